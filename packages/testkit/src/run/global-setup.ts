import { isMariaDb } from '../databases/mysql';
import { publishRunPlan } from './run-plan';
import { startTestRun, type TestRun } from './test-run';

declare global {
  /** Jest shares only globals between its setup and its teardown. */
  var sluiceTestRun: TestRun | undefined;
}

export default async function globalSetup(): Promise<void> {
  globalThis.sluiceTestRun = await startTestRun(process.env);
  const { plan } = globalThis.sluiceTestRun;
  publishRunPlan(plan, plan.mysql2 !== undefined && (await isMariaDb(plan.mysql2)));
}
