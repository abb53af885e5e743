import type { Knex } from 'knex';
import { type Database, type Ddl } from 'sluice-orm';
import type { Dialect } from '../dialects/dialect';
import { type KnexQuery, type Send } from './pinned-knex';
/** One connection, held for as long as its locks and settings are needed. */
export declare class Session {
    private readonly client;
    private readonly connection;
    readonly send: Send;
    readonly dialect: Dialect;
    readonly ddl: Ddl;
    /** The connection's own schema, as it was before any migration ran. */
    schema: string;
    /** Called for each pause while another process holds a lock. It throws to give up. */
    onWait: (() => void) | undefined;
    private constructor();
    static use<T>(db: Database, work: (session: Session) => Promise<T>): Promise<T>;
    /** The same connection, with every statement passing through `send`. */
    through(send: Send): Session;
    /** Runs SQL exactly as it is written. Placeholders are the driver's own. */
    query<Row = Record<string, unknown>>(sql: string, bindings?: readonly unknown[]): Promise<Row[]>;
    knex(transacting: boolean): Knex;
    /** What the driver would answer if a statement found and changed nothing. */
    emptyAnswer(query: KnexQuery): KnexQuery;
    /** Runs `work` between `begin` and a commit, or a rollback if it fails. */
    transaction<T>(begin: string, work: () => Promise<T>): Promise<T>;
    /** Has the pool close the connection once the session ends. */
    discard(): void;
    /** Undoes a lock, setting or transaction. If that fails the pool drops the connection, which undoes it as well. */
    restore(...statements: string[]): Promise<void>;
    pause(): Promise<void>;
    private sendPatiently;
}
