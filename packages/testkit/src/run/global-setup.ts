import { publishRunPlan } from './run-plan';
import { startTestRun, type TestRun } from './test-run';
import { requireVersions, versionsOf } from './versions';

declare global {
  /** Jest shares only globals between its setup and its teardown. */
  var sluiceTestRun: TestRun | undefined;
}

export default async function globalSetup(): Promise<void> {
  globalThis.sluiceTestRun = await startTestRun(process.env);
  const { plan } = globalThis.sluiceTestRun;
  const versions = await versionsOf(plan);
  const known = Object.entries(versions).filter(([, version]) => version !== undefined);
  process.stderr.write(`\nTesting on ${known.map((entry) => entry.join(' ')).join(', ')}.\n`);
  if (process.env.SLUICE_TEST_VERSIONS) requireVersions(process.env.SLUICE_TEST_VERSIONS, versions);
  publishRunPlan(plan, versions);
}
