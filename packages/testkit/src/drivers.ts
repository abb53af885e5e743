import { createMysqlSite } from './databases/mysql';
import { createPgliteSite } from './databases/pglite';
import { createPostgresSite } from './databases/postgres';
import { createSqliteSite } from './databases/sqlite';
import { testDatabaseAt, type DatabaseSite, type TestDatabase } from './databases/test-database';
import { driverNames, readRunPlan, runsOnMariaDb, type DriverName } from './run/run-plan';
import { hasGalera } from './servers/galera';
import { hasMysqlOrMariaDb } from './servers/mysql';
import { hasPgBouncer } from './servers/pgbouncer';
import { hasPostgres } from './servers/postgres';

export type DialectName = 'sqlite' | 'postgres' | 'mysql';

/** What a test may need that not every driver offers. */
interface Capabilities {
  /** A second connection, or another process, can work on the database while the first is in a transaction. */
  readonly hasManyConnections: boolean;
  /** The database is a server, which is reached over a socket. */
  readonly hasServer: boolean;
  /** The event loop goes on while a statement runs, so the statement can be stopped. */
  readonly canCancel: boolean;
}

export interface TestDriver extends Capabilities {
  readonly name: DriverName;
  readonly dialect: DialectName;
  /** As `dialect`, but it tells MariaDB from MySQL. */
  readonly database: DialectName | 'mariadb';
  /** Creates an empty database that no other test shares. */
  createDatabase(): Promise<TestDatabase>;
}

interface DriverEntry {
  readonly dialect: DialectName;
  readonly capabilities: Capabilities;
  readonly createSite: (location: string) => Promise<DatabaseSite>;
}

const SERVER: Capabilities = { hasManyConnections: true, hasServer: true, canCancel: true };
const IN_PROCESS: Capabilities = { hasManyConnections: true, hasServer: false, canCancel: false };

const drivers: Record<DriverName, DriverEntry> = {
  'better-sqlite3': {
    dialect: 'sqlite',
    capabilities: IN_PROCESS,
    createSite: (folder) => createSqliteSite('better-sqlite3', folder),
  },
  sqlite3: {
    dialect: 'sqlite',
    capabilities: { ...IN_PROCESS, canCancel: true },
    createSite: (folder) => createSqliteSite('sqlite3', folder),
  },
  'node:sqlite': {
    dialect: 'sqlite',
    capabilities: IN_PROCESS,
    createSite: (folder) => createSqliteSite('node:sqlite', folder),
  },
  pg: { dialect: 'postgres', capabilities: SERVER, createSite: createPostgresSite },
  pglite: {
    dialect: 'postgres',
    capabilities: { ...IN_PROCESS, hasManyConnections: false },
    createSite: createPgliteSite,
  },
  mysql2: { dialect: 'mysql', capabilities: SERVER, createSite: createMysqlSite },
};

export interface SuiteOptions {
  /** The drivers that the suite is about. A dialect stands for all of its drivers. */
  readonly only?: readonly (DriverName | DialectName)[];
  /** The suite is skipped for a driver without this capability. */
  readonly needs?: keyof Capabilities;
  /** What the suite starts by itself. Where that is not installed it is skipped, or fails under SLUICE_TEST_REQUIRE_ALL. */
  readonly starts?: 'server' | 'pgbouncer' | 'galera';
}

function canStart(what: SuiteOptions['starts'], driver: DriverName): boolean {
  if (what === undefined || process.env.SLUICE_TEST_REQUIRE_ALL === '1') return true;
  return { server: driver === 'pg' ? hasPostgres : hasMysqlOrMariaDb, pgbouncer: hasPgBouncer, galera: hasGalera }[
    what
  ];
}

function driversCalled(wanted: DriverName | DialectName): DriverName[] {
  const names = driverNames.filter((name) => name === wanted || drivers[name].dialect === wanted);
  if (names.length > 0) return names;
  throw new Error(`'${wanted}' is neither a driver nor a dialect. The drivers are ${driverNames.join(', ')}.`);
}

/** Declares `suite` once for each driver, as `<title> (<driver>)`. It is skipped for a driver that the run lacks. */
export function describeEachDriver(
  title: string,
  suite: (driver: TestDriver) => void,
  { only = driverNames, needs, starts }: SuiteOptions = {},
): void {
  const plan = readRunPlan();
  for (const name of only.flatMap(driversCalled)) {
    const { dialect, capabilities } = drivers[name];
    const driver: TestDriver = {
      ...capabilities,
      name,
      dialect,
      database: name === 'mysql2' && runsOnMariaDb() ? 'mariadb' : dialect,
      createDatabase: async () => testDatabaseAt(await createSite(name)),
    };
    const isAble = needs === undefined || capabilities[needs];
    (plan[name] && isAble && canStart(starts, name) ? describe : describe.skip)(`${title} (${name})`, () => {
      suite(driver);
    });
  }
}

/** Jest's `test` if the condition holds, and otherwise `test.skip`. */
export const testIf = (condition: boolean): jest.It => (condition ? test : test.skip);

export async function createSite(name: DriverName): Promise<DatabaseSite> {
  const location = readRunPlan()[name];
  if (location === undefined) throw new Error(`This run has no database for ${name}.`);
  return drivers[name].createSite(location);
}
