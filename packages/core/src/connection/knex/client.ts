import type { Knex } from 'knex';
import type { Connection } from '../../ports/driver';

/** A statement as knex hands it to the driver. The answer comes back on the same object. */
export interface KnexQuery {
  readonly sql: string;
  readonly bindings?: readonly unknown[];
  readonly method?: string;
  readonly options?: object;
  response?: unknown;
  context?: object;
}

/** What knex needs of a pool. Its own, from the package tarn, also counts its connections. */
export interface KnexPool {
  readonly max?: number;
  readonly acquireTimeoutMillis?: number;
  readonly createTimeoutMillis?: number;
  readonly used?: readonly { readonly resource: Connection }[];
  readonly free?: readonly { readonly resource: Connection }[];
  acquire(): { promise: Promise<Connection> };
  release(connection: Connection): boolean;
  destroy(): Promise<unknown>;
  numUsed?(): number;
  numPendingAcquires?(): number;
  numPendingValidations?(): number;
}

/** The parts of knex's client that Sluice uses. knex's own declarations leave them out, or untyped. */
export interface KnexClient {
  readonly config: Knex.Config;
  readonly driverName: string;
  /** The library, such as the exports of `pg`. */
  driver: unknown;
  pool?: KnexPool;
  readonly connectionSettings?: Readonly<Record<string, unknown>>;
  _driver(): unknown;
  initializePool(config: Knex.Config): void;
  acquireConnection(): Promise<Connection>;
  releaseConnection(connection: Connection): Promise<void>;
  validateConnection(connection: Connection): unknown;
  acquireRawConnection(): Promise<Connection>;
  destroyRawConnection(connection: Connection): Promise<void>;
  /** Places the bindings, tells the listeners, and calls `_query`. */
  query(connection: Connection, query: KnexQuery | string): Promise<KnexQuery>;
  _query(connection: Connection, query: KnexQuery): Promise<KnexQuery>;
}

export interface KnexClientClass {
  new (config: Knex.Config): KnexClient;
  readonly prototype: KnexClient;
}

export const clientOf = (knex: Knex): KnexClient => knex.client as KnexClient;

/** The `client` of a knex configuration. */
export const asConfigured = (Client: KnexClientClass): typeof Knex.Client => Client as unknown as typeof Knex.Client;

/** The name of the driver behind a knex instance, or behind the `client` of a configuration. */
export function driverNameOf(client: unknown): unknown {
  if (typeof client === 'function') return (client as KnexClientClass).prototype.driverName;
  return typeof client === 'object' ? (client as KnexClient | null)?.driverName : client;
}

/** The pool that a knex instance was given, if it did not make its own. */
export const givenPoolOf = (config: Knex.Config): unknown => config.connectionPool;

/** The configuration under which knex borrows from a library's own pool. */
export const configForPool = (client: string, pool: object): Knex.Config => ({
  client,
  connectionPool: pool as Knex.Config['connectionPool'],
});

interface Marked {
  __knex__disposed?: unknown;
}

/** knex's pools close a connection with this mark, in place of lending it again. */
export function markDiscarded(connection: Connection, reason: unknown): void {
  (connection as Marked).__knex__disposed = reason;
}

export const isMarkedDiscarded = (connection: Connection): boolean => Boolean((connection as Marked).__knex__disposed);

/** The connection that a transaction of knex's runs on. */
export const connectionOf = (transaction: Knex.Transaction): Promise<Connection> =>
  clientOf(transaction).acquireConnection();
