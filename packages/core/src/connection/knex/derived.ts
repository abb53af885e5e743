import { EventEmitter } from 'node:events';
import type { Knex } from 'knex';
import { UsageError } from '../../errors/errors';
import type { Connection } from '../../ports/driver';
import { clientOf, type KnexClient, type KnexQuery } from './client';
import { knexAround } from './instances';
import { releaseStreamsOnce } from './streams';

type Around = (query: KnexQuery | string, connection: Connection, send: () => Promise<KnexQuery>) => Promise<KnexQuery>;

/** Where the queries of a derived knex instance go. */
export interface Route {
  /** Its connection is in a transaction, so the transactions that knex starts on it are savepoints. */
  readonly isInTransaction: boolean;
  acquire(): Promise<Connection>;
  release?(connection: Connection): void | Promise<void>;
  /** Stands around each query. The queries of a transaction that knex starts do not pass through it. */
  around?(sql: string, connection: Connection, send: () => Promise<KnexQuery>): Promise<KnexQuery>;
  /** Stands around each query of a transaction that knex starts, at any depth, from its BEGIN to its end. */
  readonly aroundInTransaction?: Around | undefined;
  /** Takes the driver's place for every query, also in knex's transactions. */
  readonly send?: (query: KnexQuery) => Promise<KnexQuery>;
  /** `destroy()` does nothing. Otherwise it is refused. */
  readonly ignoresDestroy?: boolean;
  /** Replaces parts of the configuration. */
  readonly config?: Knex.Config;
}

const refuseDestroy = (): Promise<never> =>
  Promise.reject(new UsageError('The pool cannot be destroyed from here. Use db.close().'));

/** A knex instance like `base`, whose queries go by `route`. */
export function derivedKnex(base: Knex, route: Route): Knex {
  const baseClient = clientOf(base);
  const client = Object.create(route.send ? withSender(baseClient, route.send) : baseClient) as KnexClient;
  // Listeners that knex adds to this client must not pile up on the application's.
  Reflect.apply(EventEmitter, client, []);
  Object.assign(client, {
    transacting: route.isInTransaction,
    acquireConnection: () => route.acquire(),
    releaseConnection: async (connection: Connection) => route.release?.(connection),
    destroy: route.ignoresDestroy ? () => Promise.resolve() : refuseDestroy,
  });
  if (route.config) Object.assign(client, { config: { ...baseClient.config, ...route.config } });
  if (route.around) {
    client.query = (connection, query) =>
      route.around!(typeof query === 'string' ? query : query.sql, connection, () =>
        baseClient.query(connection, query),
      );
  }
  if (route.aroundInTransaction)
    Object.assign(client, { constructor: transactionClientClass(client, route.aroundInTransaction) });
  return releaseStreamsOnce(knexAround(client));
}

/** knex makes the client of a transaction from `constructor.prototype`, and that of a savepoint likewise from that one. */
function transactionClientClass(client: KnexClient, around: Around): { prototype: KnexClient } {
  const base = client.constructor.prototype as KnexClient;
  const prototype = Object.create(base) as KnexClient;
  prototype.query = function (connection, query) {
    return around(query, connection, () => base.query.call(this, connection, query));
  };
  return Object.assign(prototype, { constructor: { prototype } }).constructor;
}

/** knex makes the client of a transaction from `constructor.prototype`, so what must reach it stands there. */
function withSender(base: KnexClient, send: NonNullable<Route['send']>): object {
  const prototype = Object.create(base) as object;
  return Object.assign(prototype, {
    constructor: { prototype },
    // Otherwise a transaction's client would share the listeners of the application's.
    _events: undefined,
    _query: (_: Connection, query: KnexQuery) => send(query),
  });
}
