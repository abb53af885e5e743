export const driverNames = ['better-sqlite3', 'sqlite3', 'node:sqlite', 'pg', 'pglite', 'mysql2'] as const;

export type DriverName = (typeof driverNames)[number];

/** Where each driver of this run keeps its databases: a server's URL, a folder for SQLite, or PGlite's template. */
export type RunPlan = Partial<Record<DriverName, string>>;

/** The version of each program that a run uses, by the program's name. */
export type Versions = Record<string, string | undefined>;

/** Whether this run reaches PostgreSQL through PgBouncer, where no session outlasts its transaction. */
export const behindPgBouncer: boolean = process.env.SLUICE_TEST_PGBOUNCER === '1';

const [nodeMajor = 0, nodeMinor = 0] = process.versions.node.split('.').map(Number);

/** Whether this version of Node has a `node:sqlite` that Sluice works with. */
export const hasNodeSqlite: boolean = nodeMajor > 23 || (nodeMajor === 22 && nodeMinor >= 13);

/** Jest's workers inherit the environment, and nothing else, from the global setup. */
export function publishRunPlan(plan: RunPlan, versions: Versions): void {
  process.env.SLUICE_TEST_RUN_PLAN = JSON.stringify(plan);
  process.env.SLUICE_TEST_RUN_VERSIONS = JSON.stringify(versions);
}

const readVersions = (): Versions => JSON.parse(process.env.SLUICE_TEST_RUN_VERSIONS ?? '{}') as Versions;

/** Whether the server of this run's mysql2 driver is MariaDB, and not MySQL. */
export const runsOnMariaDb = (): boolean => readVersions().mariadb !== undefined;

/** Whether this run's PostgreSQL server offers the extension `vector`. */
export const hasPgvector = (): boolean => readVersions().pgvector !== undefined;

export function readRunPlan(): RunPlan {
  const plan = process.env.SLUICE_TEST_RUN_PLAN;
  if (plan === undefined) throw new Error("Test databases need the global setup of the repository's jest.config.js.");
  return JSON.parse(plan) as RunPlan;
}
