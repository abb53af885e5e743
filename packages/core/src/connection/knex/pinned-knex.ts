import { EventEmitter } from 'node:events';
import knex, { type Knex } from 'knex';

/** A statement as knex hands it to the driver. The answer comes back on the same object. */
export interface KnexQuery {
  readonly sql: string;
  readonly bindings?: readonly unknown[];
  readonly options?: object;
  response?: unknown;
  context?: object;
}

export type Send = (query: KnexQuery) => Promise<KnexQuery>;

/** The parts of knex's client that migrations use; its own declarations leave them untyped. */
export interface KnexClient {
  readonly config: Knex.Config;
  acquireConnection(): Promise<object>;
  releaseConnection(connection: object): Promise<void>;
  _query(connection: object, query: KnexQuery): Promise<KnexQuery>;
}

/**
 * A knex instance that has one connection and passes every statement to `send`. With `transacting`, its transactions
 * are savepoints. The application's name mappers are left out, as a migration names things as the database does.
 */
export function pinnedKnex(base: KnexClient, connection: object, send: Send, transacting: boolean): Knex {
  // knex makes the client of a transaction from `constructor.prototype`, so the overrides must stand there.
  const prototype = Object.create(base) as object;
  function Client(): object {
    const client = Object.create(prototype) as object;
    Reflect.apply(EventEmitter, client, []);
    return client;
  }
  Client.prototype = Object.assign(prototype, {
    constructor: Client,
    transacting,
    config: { ...base.config, wrapIdentifier: undefined, postProcessResponse: undefined, compileSqlOnError: false },
    // Otherwise a transaction's client would share the listeners of the application's.
    _events: undefined,
    acquireConnection: () => Promise.resolve(connection),
    releaseConnection: () => Promise.resolve(),
    destroy: () => Promise.resolve(),
    _query: (_: object, query: KnexQuery) => send(query),
  });
  return knex({ client: Client as unknown as typeof Knex.Client });
}
