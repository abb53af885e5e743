// Runs the tier of tests that the first argument names. The other arguments go to Jest.
import { run } from 'jest';

const [tier, ...jestArguments] = process.argv.slice(2);
process.env.SLUICE_TEST_TIER = tier;
if (tier === 'sqlite') process.env.SLUICE_TEST_DRIVERS = 'better-sqlite3';
await run(jestArguments);
