import type { Knex } from 'knex';
import { SluiceError, UsageError } from '../errors/errors';
import type { Connection, Driver } from './driver';
interface TarnPool {
    max?: number;
    acquire(): {
        promise: Promise<Connection>;
    };
    release(connection: Connection): void;
    numUsed?(): number;
    numPendingAcquires?(): number;
    numPendingValidations?(): number;
}
/** The parts of knex's client that Sluice uses; its own declarations leave them untyped. */
export interface KnexClient {
    driverName: string;
    pool?: TarnPool;
    connectionSettings?: {
        connectionString?: string;
        preparedStatements?: unknown;
        stream?: unknown;
    };
    acquireConnection(): Promise<Connection>;
    releaseConnection(connection: Connection): Promise<void>;
    acquireRawConnection(): Promise<Connection>;
    destroyRawConnection(connection: Connection): Promise<void>;
    query(connection: Connection, query: unknown): Promise<unknown>;
}
export declare const clientOf: (knex: Knex) => KnexClient;
export declare function connectionFailure(error: unknown): SluiceError;
/** Lends the connections of knex's pool. */
export declare class Pool {
    private readonly knex;
    private readonly driver;
    private readonly owned;
    /** Everything runs inside a test's transaction, where a transaction is a savepoint. */
    readonly isSandbox: boolean;
    private last;
    private lent;
    private closing;
    private isDrained;
    private onIdle;
    private readonly client;
    constructor(knex: Knex, driver: Driver, owned: boolean);
    get size(): number | undefined;
    /** A connection for one synchronous statement, if nobody holds or awaits one. It is not taken, and not given back. */
    idle(): Connection | undefined;
    /** `continues` is set for work that began before `close` was called. */
    acquire(continues?: boolean, signal?: AbortSignal): Promise<Connection>;
    release(connection: Connection): void;
    /** Keeps `close` waiting until the matching `letGo`. */
    hold(): void;
    letGo(): void;
    assertOpen(continues?: boolean): void;
    /** Opens a connection outside the pool, which may be exhausted. */
    withExtraConnection(use: (connection: Connection) => Promise<unknown>): Promise<void>;
    /** Waits for work in flight. */
    close(): Promise<void>;
    protected take(): Promise<Connection>;
    protected giveBack(connection: Connection): void;
    protected closedError(): UsageError;
    private takeUnless;
}
export {};
