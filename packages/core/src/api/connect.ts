import type { Knex } from 'knex';
import { Executor } from '../connection/executor';
import { clientOf, givenPoolOf } from '../connection/knex/client';
import { transactionOwnedBy } from '../connection/knex/joined-transactions';
import { openInTime } from '../connection/opening';
import { connectionFailure } from '../connection/pool';
import type { Logging } from '../connection/query-log';
import { Replicas } from '../connection/replicas/replicas';
import { adviceAbout } from '../connection/urls/advice';
import { UsageError } from '../errors/errors';
import { kindOf, wholeNumber } from '../errors/misfit';
import { optionsCheck } from '../errors/options';
import type { DriverKind } from '../ports/database';
import type { Driver } from '../ports/driver';
import { configFromPool, configFromUrl, driverFor, knexFrom } from './connection-config';

/** A URL, a knex configuration, or the application's own knex instance or transaction. */
export type ConnectTarget = string | Knex.Config | Knex;

/** The application's own `pg.Pool`, mysql2 pool or PGlite database. */
export type ApplicationPool =
  | { readonly totalCount: number; readonly connect: (...args: never[]) => unknown }
  | { readonly getConnection: (...args: never[]) => unknown }
  | { readonly execProtocol: (...args: never[]) => unknown };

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
  readonly replicas?: readonly (ConnectTarget | ApplicationPool)[] | undefined;
  /** A replica that has not answered for this long, or on PostgreSQL is this far behind, gets no reads. 10,000 unless given. */
  readonly maxReplicaLagMs?: number | undefined;
  /** Stops the attempt to connect, with `QueryAbortedError`. It has no effect on the `Database` afterwards. */
  readonly signal?: AbortSignal | undefined;
}

const checkOptions = optionsCheck<ConnectOptions>('Database.connect', {
  pool: true,
  preparedStatements: true,
  replicas: true,
  maxReplicaLagMs: true,
  signal: true,
  onQuery: true,
  logValues: true,
});

/** One database server or file, before its first connection. */
interface Server {
  readonly kind: DriverKind;
  readonly driver: Driver;
}

function ownKnexFor(target: string | object, { pool }: ConnectOptions): Knex {
  if (typeof target === 'string') return knexFrom(configFromUrl(target), pool);
  const borrowing = configFromPool(target);
  if (borrowing && pool) throw new UsageError("The application's own pool is configured where it is made.");
  return knexFrom(borrowing ?? target, pool);
}

function serverAt(target: ConnectTarget | ApplicationPool, options: ConnectOptions): Server {
  if (!target || !['string', 'object', 'function'].includes(typeof target)) {
    throw new UsageError(
      `Database.connect needs a URL, a pool, a knex configuration or a knex instance, not ${target === '' ? 'an empty string' : kindOf(target)}.`,
    );
  }
  const ownsKnex = typeof target !== 'function';
  if (!ownsKnex && options.pool)
    throw new UsageError("The pool of the application's own knex instance is configured there.");
  if (!ownsKnex && !target.client)
    throw new UsageError('Database.connect was given a function that is not a knex instance.');
  const knex = ownsKnex ? ownKnexFor(target, options) : target;
  const client = clientOf(knex);
  const kind = driverFor(client);
  const ownsConnections = ownsKnex && !givenPoolOf(client.config);
  const { preparedStatements } = options;
  return { kind, driver: kind.create(knex, { ownsKnex, ownsConnections, preparedStatements }) };
}

async function open(driver: Driver, options: ConnectOptions): Promise<Executor> {
  const executor = new Executor(driver, await openInTime(driver, options.signal), options);
  if (driver.knex.isTransaction)
    executor.root = { ...executor.root, transaction: transactionOwnedBy(driver.knex as Knex.Transaction, executor) };
  return executor;
}

export async function connect(target: ConnectTarget | ApplicationPool, options: ConnectOptions): Promise<Executor> {
  checkOptions(options);
  const maxLagMs = wholeNumber('maxReplicaLagMs', options.maxReplicaLagMs ?? 10_000, 100);
  if (!Array.isArray(options.replicas ?? [])) throw new UsageError('The option replicas is a list.');
  if (options.onQuery && typeof options.onQuery !== 'function')
    throw new UsageError('The option onQuery is a function, such as (event) => console.log(event.sql).');
  const servers: Server[] = [];
  try {
    for (const each of [target, ...(options.replicas ?? [])]) servers.push(serverAt(each, options));
    const [primary, ...copies] = servers as [Server, ...Server[]];
    if (copies.some(({ kind }) => kind.name !== primary.kind.name))
      throw new UsageError(`Every replica must use the primary's driver, ${primary.kind.name}.`);
    const executor = await open(primary.driver, options);
    if (copies.length === 0) return executor;
    const replicas = copies.map(({ driver }, index) => new Executor(driver, executor.dialect, options, index));
    executor.replicas = new Replicas(executor, replicas, maxLagMs);
    await executor.replicas.start();
    return executor;
  } catch (error) {
    for (const { driver } of servers) await driver.close();
    throw connectionFailure(error, typeof target === 'string' ? adviceAbout(target, error) : undefined);
  }
}
