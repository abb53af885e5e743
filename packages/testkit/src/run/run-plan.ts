export const driverNames = ['better-sqlite3', 'sqlite3', 'pg', 'mysql2'] as const;

export type DriverName = (typeof driverNames)[number];

/** Where each driver of this run keeps its databases: a server's URL, or a folder for SQLite. */
export type RunPlan = Partial<Record<DriverName, string>>;

/** Whether this run reaches PostgreSQL through PgBouncer, where no session outlasts its transaction. */
export const behindPgBouncer: boolean = process.env.SLUICE_TEST_PGBOUNCER === '1';

/** Jest's workers inherit the environment, and nothing else, from the global setup. */
export function publishRunPlan(plan: RunPlan, isMariaDb: boolean): void {
  process.env.SLUICE_TEST_RUN_PLAN = JSON.stringify(plan);
  process.env.SLUICE_TEST_RUN_ON_MARIADB = String(isMariaDb);
}

/** Whether the server of this run's mysql2 driver is MariaDB, and not MySQL. */
export const runsOnMariaDb = (): boolean => process.env.SLUICE_TEST_RUN_ON_MARIADB === 'true';

export function readRunPlan(): RunPlan {
  const plan = process.env.SLUICE_TEST_RUN_PLAN;
  if (plan === undefined) throw new Error("Test databases need the global setup of the repository's jest.config.js.");
  return JSON.parse(plan) as RunPlan;
}
