import knex, { type Knex } from 'knex';
import { plainStatement } from '../dialects/compiler';
import type { Dialect } from '../dialects/dialect';
import { mysqlDialect } from '../dialects/mysql/dialect';
import { postgresDialect } from '../dialects/postgres/dialect';
import { sqliteDialect } from '../dialects/sqlite/dialect';
import { SluiceError, UsageError } from '../errors/errors';
import { kindOf } from '../errors/misfit';
import type { Connection, Driver, DriverOptions } from '../execution/driver';
import { betterSqlite3Driver } from '../execution/drivers/better-sqlite3';
import { mysql2Driver } from '../execution/drivers/mysql2';
import { pgDriver } from '../execution/drivers/pg';
import { sqlite3Driver } from '../execution/drivers/sqlite3';
import { Executor, type Logging } from '../execution/executor';
import { transactionOwnedBy } from '../execution/knex-bridge';
import { clientOf, connectionFailure } from '../execution/pool';
import { type DriverName, driverNamed, knexConfig } from './connection-config';

/** A URL, a knex configuration, or the application's own knex instance or transaction. */
export type ConnectTarget = string | Knex.Config | Knex;

/** Options of `Database.connect`. */
export interface ConnectOptions extends Logging {
  /** The size and timeouts of the pool, when Sluice makes it. */
  readonly pool?: Knex.PoolConfig | undefined;
}

const DRIVERS: Readonly<Record<DriverName, (options: DriverOptions) => Driver>> = {
  'better-sqlite3': betterSqlite3Driver,
  sqlite3: sqlite3Driver,
  pg: pgDriver,
  mysql2: mysql2Driver,
};

async function dialectFor(name: DriverName, driver: Driver, connection: Connection): Promise<Dialect> {
  if (name === 'pg') return postgresDialect();
  if (name !== 'mysql2') return sqliteDialect(name);
  const { rows } = await driver.run(connection, plainStatement('select version()'), []);
  return mysqlDialect(/mariadb/i.test(String(rows[0]![0])));
}

/** Takes one connection first, so that a wrong address fails here and not at the first query. */
async function open(instance: Knex, ownsPool: boolean, options: ConnectOptions): Promise<Executor> {
  const client = clientOf(instance);
  const name = driverNamed(client.driverName);
  const driver = DRIVERS[name]({ ownsPool });
  const connection = await client.acquireConnection();
  try {
    const executor = new Executor(instance, await dialectFor(name, driver, connection), driver, ownsPool, options);
    if (instance.isTransaction)
      executor.root = { ...executor.root, transaction: transactionOwnedBy(instance as Knex.Transaction, executor) };
    return executor;
  } finally {
    await client.releaseConnection(connection);
  }
}

export async function connect(target: ConnectTarget, options: ConnectOptions): Promise<Executor> {
  if (!target || !['string', 'object', 'function'].includes(typeof target)) {
    throw new UsageError(
      `Database.connect needs a URL, a knex configuration or a knex instance, not ${target === '' ? 'an empty string' : kindOf(target)}.`,
    );
  }
  const ownsPool = typeof target !== 'function';
  if (!ownsPool && options.pool)
    throw new UsageError("The pool of the application's own knex instance is configured there.");
  let instance: Knex | undefined;
  try {
    instance = ownsPool ? knex(knexConfig(target, options.pool)) : target;
    return await open(instance, ownsPool, options);
  } catch (error) {
    if (ownsPool) await instance?.destroy();
    throw error instanceof SluiceError ? error : connectionFailure(error);
  }
}
