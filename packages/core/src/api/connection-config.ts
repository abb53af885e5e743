import type { Knex } from 'knex';
import { BUSY_TIMEOUT_MS } from '../connection/driver-support';
import { UsageError } from '../errors/errors';

export type DriverName = 'better-sqlite3' | 'sqlite3' | 'pg' | 'mysql2';

const ALIASES: Readonly<Record<string, DriverName>> = {
  'better-sqlite3': 'better-sqlite3',
  sqlite3: 'sqlite3',
  sqlite: 'sqlite3',
  pg: 'pg',
  postgres: 'pg',
  postgresql: 'pg',
  mysql2: 'mysql2',
};

/** Long enough for a burst to drain, and short enough to tell of a pool that is stuck. */
const ACQUIRE_TIMEOUT_MS = 30_000;

export function driverNamed(client: unknown): DriverName {
  const name = typeof client === 'function' ? (client.prototype as { driverName?: unknown }).driverName : client;
  if (typeof name === 'string' && Object.hasOwn(ALIASES, name)) return ALIASES[name]!;
  throw new UsageError(
    `Sluice works with the knex clients better-sqlite3, sqlite3, pg and mysql2, not ${String(name)}.`,
  );
}

/** Looks where knex will look. */
function isInstalled(driver: DriverName): boolean {
  try {
    require.resolve(driver, { paths: [require.resolve('knex')] });
    return true;
  } catch {
    return false;
  }
}

function configFromUrl(url: string): Knex.Config {
  const scheme = /^([a-z][a-z0-9+]*):/i.exec(url)?.[1]?.toLowerCase();
  if (scheme === 'sqlite') {
    const filename = url.replace(/^sqlite:(\/\/)?/i, '');
    if (filename === '') throw new UsageError('A SQLite URL names a file, as in sqlite:app.db, or is sqlite::memory:.');
    return {
      client: isInstalled('better-sqlite3') || !isInstalled('sqlite3') ? 'better-sqlite3' : 'sqlite3',
      connection: { filename },
    };
  }
  const client =
    scheme === 'postgres' || scheme === 'postgresql'
      ? 'pg'
      : scheme === 'mysql' || scheme === 'mariadb'
        ? 'mysql2'
        : undefined;
  // The URL is never quoted, since it may hold a password.
  if (!client) throw new UsageError('A database URL starts with sqlite:, postgres:// or mysql://.');
  if (!URL.canParse(url))
    throw new UsageError(
      'The database URL is malformed. Percent-encode characters such as @, / and # in its password.',
    );
  return { client, connection: client === 'pg' ? { connectionString: url } : url };
}

interface SqliteConnection {
  exec(sql: string, callback?: (error: Error | null) => void): void;
}

type AfterCreate = (connection: SqliteConnection, done: (error?: Error | null) => void) => void;

/** The sqlite3 driver starts with foreign keys off, and gives up on a busy file after a second. */
function withSqlite3Defaults(afterCreate: AfterCreate | undefined): AfterCreate {
  return (connection, done) =>
    connection.exec(`pragma foreign_keys = on; pragma busy_timeout = ${BUSY_TIMEOUT_MS}`, (error) =>
      error || !afterCreate ? done(error) : afterCreate(connection, done),
    );
}

/** The configuration of a knex instance that Sluice owns. */
export function knexConfig(target: string | Knex.Config, pool: Knex.PoolConfig | undefined): Knex.Config {
  const given = typeof target === 'string' ? configFromUrl(target) : target;
  if (given.client === undefined) {
    throw new UsageError(
      "Database.connect was given an object without a client. Pass a URL as a string, or a knex configuration such as { client: 'pg', connection: { … } }.",
    );
  }
  const driver = driverNamed(given.client);
  if (!isInstalled(driver)) throw new UsageError(`The driver ${driver} is not installed. Run: npm install ${driver}`);
  if (!given.connection && !('connectionPool' in given))
    throw new UsageError('The knex configuration has no connection.');
  // Each connection to an in-memory database has its own, and takes it along when it closes.
  const inMemory = (given.connection as { filename?: string } | undefined)?.filename === ':memory:';
  const ownPool = { ...given.pool, ...pool, ...(inMemory && { min: 1, max: 1 }) };
  const timeout = ownPool.acquireTimeoutMillis ?? ACQUIRE_TIMEOUT_MS;
  return {
    compileSqlOnError: false,
    acquireConnectionTimeout: timeout,
    // knex warns of a lost connection on the console. Sluice reports it to the caller.
    log: { warn: () => undefined },
    ...(driver.includes('sqlite') && { useNullAsDefault: true }),
    ...given,
    pool: {
      ...(ownPool.max === 1 && { min: 1 }),
      ...ownPool,
      ...(driver === 'sqlite3' && { afterCreate: withSqlite3Defaults(ownPool.afterCreate as AfterCreate | undefined) }),
    },
  };
}
