// Runs the tier of tests that the first argument names. The other arguments go to Jest.
import { run } from 'jest';

const [tier, ...jestArguments] = process.argv.slice(2);
process.env.SLUICE_TEST_TIER = tier;
if (tier === 'sqlite') process.env.SLUICE_TEST_DRIVERS = 'better-sqlite3';
if (tier === 'pglite') {
  process.env.SLUICE_TEST_DRIVERS = 'pglite';
  // The other tiers run the tests that use no driver.
  jestArguments.push('--testNamePattern', String.raw`\(pglite\)`);
  // The databases that a worker keeps for its next file each have a timer, which would delay its end by ten seconds.
  jestArguments.push('--forceExit');
}
await run(jestArguments);
