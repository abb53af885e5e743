import knex, { type Knex } from 'knex';
import { Executor, type Logging } from '../connection/executor';
import { transactionOwnedBy } from '../connection/knex/bridge';
import { clientOf, connectionFailure, type KnexClient } from '../connection/pool';
import { Replicas } from '../connection/replicas/replicas';
import { mysqlDialect } from '../databases/mysql/dialect';
import { mysql2Driver } from '../databases/mysql/drivers/mysql2';
import { postgresDialect } from '../databases/postgres/dialect';
import { pgDriver } from '../databases/postgres/drivers/pg';
import { sqliteDialect } from '../databases/sqlite/dialect';
import { betterSqlite3Driver } from '../databases/sqlite/drivers/better-sqlite3';
import { sqlite3Driver } from '../databases/sqlite/drivers/sqlite3';
import { UsageError } from '../errors/errors';
import { kindOf, wholeNumber } from '../errors/misfit';
import { optionsCheck } from '../errors/options';
import type { Dialect } from '../ports/dialect';
import type { Connection, Driver, DriverOptions } from '../ports/driver';
import { plainStatement } from '../sql/compiler/compiler';
import { type DriverName, driverNamed, knexConfig } from './connection-config';

/** A URL, a knex configuration, or the application's own knex instance or transaction. */
export type ConnectTarget = string | Knex.Config | Knex;

/** Options of `Database.connect`. */
export interface ConnectOptions extends Logging {
  /** The size and timeouts of the pool, when Sluice makes it. */
  readonly pool?: Knex.PoolConfig | undefined;
  /**
   * `false` sends unnamed statements to PostgreSQL, as a pooler in transaction mode needs. A URL can say the same with
   * `?preparedStatements=false`.
   */
  readonly preparedStatements?: boolean | undefined;
  /** Copies of the database, which serve the reads outside transactions and units of work. */
  readonly replicas?: readonly ConnectTarget[] | undefined;
  /** A replica that has not answered for this long, or on PostgreSQL is this far behind, gets no reads. 10,000 unless given. */
  readonly maxReplicaLagMs?: number | undefined;
}

const checkOptions = optionsCheck<ConnectOptions>('Database.connect', {
  pool: true,
  preparedStatements: true,
  replicas: true,
  maxReplicaLagMs: true,
  onQuery: true,
  logValues: true,
});

const DRIVERS: Readonly<Record<DriverName, (options: DriverOptions) => Driver>> = {
  'better-sqlite3': betterSqlite3Driver,
  sqlite3: sqlite3Driver,
  pg: pgDriver,
  mysql2: mysql2Driver,
};

async function dialectFor(name: DriverName, driver: Driver, connection: Connection): Promise<Dialect> {
  if (name === 'pg') return postgresDialect();
  if (name !== 'mysql2') return sqliteDialect({ hasBigInt: name !== 'sqlite3', givesArrays: name !== 'sqlite3' });
  const { rows } = await driver.run(connection, plainStatement('select version()'), []);
  return mysqlDialect(/mariadb/i.test(String(rows[0]![0])));
}

/** A knex instance, and what Sluice needs to run statements on its connections. */
interface Server {
  readonly instance: Knex;
  readonly ownsPool: boolean;
  readonly name: DriverName;
  readonly driver: Driver;
}

function allowsPreparing(settings: KnexClient['connectionSettings']): boolean {
  const inUrl = /[?&]preparedStatements=([^&]*)/.exec(settings?.connectionString ?? '')?.[1];
  return (inUrl ?? settings?.preparedStatements) !== 'false';
}

function serverAt(target: ConnectTarget, options: ConnectOptions): Server {
  if (!target || !['string', 'object', 'function'].includes(typeof target)) {
    throw new UsageError(
      `Database.connect needs a URL, a knex configuration or a knex instance, not ${target === '' ? 'an empty string' : kindOf(target)}.`,
    );
  }
  const ownsPool = typeof target !== 'function';
  if (!ownsPool && options.pool)
    throw new UsageError("The pool of the application's own knex instance is configured there.");
  if (!ownsPool && !target.client)
    throw new UsageError('Database.connect was given a function that is not a knex instance.');
  const instance = ownsPool ? knex(knexConfig(target, options.pool)) : target;
  const { driverName, connectionSettings } = clientOf(instance);
  const name = driverNamed(driverName);
  const preparedStatements = options.preparedStatements ?? allowsPreparing(connectionSettings);
  const driver = DRIVERS[name]({ ownsPool, preparedStatements, stream: connectionSettings?.stream });
  return { instance, ownsPool, name, driver };
}

/** Takes one connection first, so that a wrong address fails here and not at the first query. */
async function open({ instance, ownsPool, name, driver }: Server, options: ConnectOptions): Promise<Executor> {
  const client = clientOf(instance);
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
  checkOptions(options);
  const maxLagMs = wholeNumber('maxReplicaLagMs', options.maxReplicaLagMs ?? 10_000, 100);
  if (!Array.isArray(options.replicas ?? [])) throw new UsageError('The option replicas is a list.');
  if (options.onQuery && typeof options.onQuery !== 'function')
    throw new UsageError('The option onQuery is a function, such as (event) => console.log(event.sql).');
  const servers: Server[] = [];
  try {
    for (const each of [target, ...(options.replicas ?? [])]) servers.push(serverAt(each, options));
    const [primary, ...copies] = servers as [Server, ...Server[]];
    if (copies.some(({ name }) => name !== primary.name))
      throw new UsageError(`Every replica must use the primary's driver, ${primary.name}.`);
    const executor = await open(primary, options);
    if (copies.length === 0) return executor;
    const replicas = copies.map(
      ({ instance, driver, ownsPool }, index) =>
        new Executor(instance, executor.dialect, driver, ownsPool, options, index),
    );
    executor.replicas = new Replicas(executor, replicas, maxLagMs);
    await executor.replicas.start();
    return executor;
  } catch (error) {
    for (const { instance, ownsPool } of servers) if (ownsPool) await instance.destroy();
    throw connectionFailure(error);
  }
}
