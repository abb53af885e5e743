import type { Knex } from 'knex';
import { type Statement } from '../dialects/compiler';
import type { TransactionMode } from '../dialects/dialect';
import type { Limits } from './context';
import type { Connection, Result } from './driver';
import { type Executor } from './executor';
/** A transaction's hold on its connection, which it takes only when it first needs one. */
export declare class Session {
    readonly executor: Executor;
    readonly mode: TransactionMode;
    /** Reads belong to the transaction from the start, and not only after its first write. */
    eager: boolean;
    /** The application's own transaction, which it begins and ends. */
    readonly owner?: Knex.Transaction | undefined;
    /** These end the waits for a connection and for SQLite's write lock. COMMIT and ROLLBACK are never cut short. */
    limits: Limits | undefined;
    private readonly pool;
    private beginning;
    private connection;
    private earlyReads;
    constructor(executor: Executor, mode: TransactionMode, 
    /** Reads belong to the transaction from the start, and not only after its first write. */
    eager: boolean, 
    /** The application's own transaction, which it begins and ends. */
    owner?: Knex.Transaction | undefined);
    get begun(): boolean;
    get carriesReads(): boolean;
    begin(): Connection | Promise<Connection>;
    /** Notes a read that runs outside the transaction. Its rows must not arrive after a write has outdated them. */
    before<T>(read: Promise<T>): Promise<T>;
    control(connection: Connection, sql: string | Statement, limits?: Limits): Result | Promise<Result>;
    commit(): Promise<void>;
    /** Also follows a COMMIT that failed, after which SQLite is still inside the transaction. */
    rollback(): Promise<void>;
    private get endings();
    private sendBegin;
    private open;
    private release;
}
