import { createMysqlSite } from './databases/mysql';
import { createPostgresSite } from './databases/postgres';
import { createSqliteSite } from './databases/sqlite';
import { testDatabaseAt, type DatabaseSite, type TestDatabase } from './databases/test-database';
import { driverNames, readRunPlan, runsOnMariaDb, type DriverName } from './run/run-plan';
import { hasGalera } from './servers/galera';
import { hasMysqlOrMariaDb } from './servers/mysql';
import { hasPgBouncer } from './servers/pgbouncer';
import { hasPostgres } from './servers/postgres';

export type DialectName = 'sqlite' | 'postgres' | 'mysql';

export interface TestDriver {
  readonly name: DriverName;
  readonly dialect: DialectName;
  /** As `dialect`, but it tells MariaDB from MySQL. */
  readonly database: DialectName | 'mariadb';
  /** Creates an empty database that no other test shares. */
  createDatabase(): Promise<TestDatabase>;
}

const drivers: Record<DriverName, { dialect: DialectName; createSite(location: string): Promise<DatabaseSite> }> = {
  'better-sqlite3': { dialect: 'sqlite', createSite: (folder) => createSqliteSite('better-sqlite3', folder) },
  sqlite3: { dialect: 'sqlite', createSite: (folder) => createSqliteSite('sqlite3', folder) },
  pg: { dialect: 'postgres', createSite: createPostgresSite },
  mysql2: { dialect: 'mysql', createSite: createMysqlSite },
};

interface SuiteOptions {
  readonly only?: readonly DriverName[];
  /** What the suite starts by itself. Where that is not installed it is skipped, or fails under SLUICE_TEST_REQUIRE_ALL. */
  readonly starts?: 'server' | 'pgbouncer' | 'galera';
}

function canStart(what: SuiteOptions['starts'], driver: DriverName): boolean {
  if (what === undefined || process.env.SLUICE_TEST_REQUIRE_ALL === '1') return true;
  return { server: driver === 'pg' ? hasPostgres : hasMysqlOrMariaDb, pgbouncer: hasPgBouncer, galera: hasGalera }[
    what
  ];
}

/** Declares `suite` once for each driver, as `<title> (<driver>)`. It is skipped for a driver that the run lacks. */
export function describeEachDriver(
  title: string,
  suite: (driver: TestDriver) => void,
  { only = driverNames, starts }: SuiteOptions = {},
): void {
  const plan = readRunPlan();
  for (const name of only) {
    if (!(name in drivers)) throw new Error(`'${name}' is not a driver. The drivers are ${driverNames.join(', ')}.`);
    const driver: TestDriver = {
      name,
      dialect: drivers[name].dialect,
      database: name === 'mysql2' && runsOnMariaDb() ? 'mariadb' : drivers[name].dialect,
      createDatabase: async () => testDatabaseAt(await createSite(name)),
    };
    (plan[name] && canStart(starts, name) ? describe : describe.skip)(`${title} (${name})`, () => {
      suite(driver);
    });
  }
}

export async function createSite(name: DriverName): Promise<DatabaseSite> {
  const location = readRunPlan()[name];
  if (location === undefined) throw new Error(`This run has no database for ${name}.`);
  return drivers[name].createSite(location);
}
