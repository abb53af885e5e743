import type { Knex } from 'knex';
import { type Bound, Compiler, type Statement } from '../dialects/compiler';
import type { Dialect } from '../dialects/dialect';
import { CommitUnknownError, ConnectionError } from '../errors/errors';
import type { StatementNode } from '../expression/write-node';
import { type Context, type Limits } from './context';
import type { Connection, Driver, Result, ValueLists } from './driver';
import { type QueryEvent } from './events';
import { Pool } from './pool';
import type { Replicas } from './replicas';
export interface Logging {
    /** Hears of each statement once it has run. An error that it throws becomes a process warning. */
    readonly onQuery?: ((event: QueryEvent) => void) | undefined;
    /** Gives `onQuery` the bound values, which may be personal data. */
    readonly logValues?: boolean | undefined;
}
type Send = (connection: Connection) => Result | Promise<Result>;
/** For a COMMIT, or a write outside a transaction, that was sent and got no answer. */
export declare function outcomeUnknown({ cause }: ConnectionError): CommitUnknownError;
/** Runs statements: on the ambient transaction, or on a connection borrowed for each. */
export declare class Executor {
    readonly knex: Knex;
    readonly dialect: Dialect;
    readonly driver: Driver;
    private readonly logging;
    readonly replicaIndex?: number | undefined;
    readonly compiler: Compiler;
    /** A test's transaction takes its place for a while. */
    pool: Pool;
    replicas: Replicas | undefined;
    /** The context outside every callback. */
    root: Context;
    constructor(knex: Knex, dialect: Dialect, driver: Driver, ownsPool: boolean, logging: Logging, replicaIndex?: number | undefined);
    context(): Context;
    compile(node: StatementNode, context: Context): Bound;
    run(statement: Statement, values: readonly unknown[], context: Context): Result | Promise<Result>;
    /** The context in which a stream reads: on a replica, where one may serve the statement. */
    forStream(statement: Statement, context: Context): Context;
    /** Runs one statement for each list of driver values. More than one needs a transaction around it. */
    runEach(statement: Statement, lists: ValueLists, context: Context): Result | Promise<Result>;
    /** Flushes what the statement depends on, finds a connection and sends. */
    dispatch(statement: Statement, logged: readonly unknown[], context: Context, send: Send): Result | Promise<Result>;
    /** Sends on a connection that the caller holds; logs, and translates errors. */
    send(connection: Connection, statement: Statement, logged: readonly unknown[], limits: Limits | undefined, send: Send): Result | Promise<Result>;
    /** Waits for work in flight. */
    close(): Promise<void>;
    private runHere;
    private route;
    private borrow;
    /** 0 when nobody listens, so that the clock is not read. */
    private startTime;
    private succeeded;
    private failed;
    private log;
}
export {};
