import { type Knex } from 'knex';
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
export declare function pinnedKnex(base: KnexClient, connection: object, send: Send, transacting: boolean): Knex;
