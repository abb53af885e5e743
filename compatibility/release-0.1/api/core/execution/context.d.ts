import type { Statement } from '../dialects/compiler';
import type { ScopeValues } from '../dialects/renderer';
import type { Executor } from './executor';
import type { Transaction } from './transaction';
/** Limits on every statement that runs inside a callback. */
export interface Limits {
    /** A statement that runs longer is cancelled, with `QueryTimeoutError`. */
    readonly statementTimeoutMs?: number | undefined;
    /** Cancels the running statement and refuses later ones, with `QueryAbortedError`. */
    readonly signal?: AbortSignal | undefined;
}
/** A unit of work, as the layers below it see one. */
export interface PendingWork {
    /** Flushes, if something pending could change what the statement does. */
    flushBefore(statement: Statement | undefined, context: Context): Promise<unknown> | undefined;
}
/** What is ambient for one `Database`. */
export interface Context {
    readonly executor: Executor;
    readonly transaction: Transaction | undefined;
    readonly unit: PendingWork | undefined;
    /** The flush that is running, during which queries do not start another. */
    readonly flush: object | undefined;
    readonly scopes: ScopeValues;
    readonly unscoped: readonly string[];
    readonly limits: Limits | undefined;
    /** Set for work that has outlived a transaction which is still committing. It waits for that, and fails with it. */
    readonly after?: Promise<void> | undefined;
    /** Reads stay off the replicas. */
    readonly onPrimary?: boolean;
    /** This follows from a transaction that `close` waits for, so it may go on while the `Database` closes. */
    readonly isAdmitted?: boolean;
}
export declare function withoutTransaction(context: Context): Context;
export declare function ambientContext(executor: Executor | undefined): Context | undefined;
export declare function enter<T>(context: Context, work: () => T): T;
