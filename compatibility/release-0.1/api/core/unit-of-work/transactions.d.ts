import type { Knex } from 'knex';
import { type IsolationLevel } from '../dialects/dialect';
import { type Context, type Limits } from '../execution/context';
import { type FlushHost } from './flush';
import { type RetryOptions } from './retry';
/** Values for the scopes that columns declare with `scoped`, by name. */
export type Scope = Readonly<Record<string, unknown>>;
/** Options of `useTransaction` and `unitOfWork`. A nested call is a savepoint, and takes its mode from the outer one. */
export interface TransactionOptions extends Limits {
    readonly isolation?: IsolationLevel | undefined;
    readonly readOnly?: boolean | undefined;
    /** Runs the callback again after a deadlock, a serialization failure or a busy SQLite file. Only the outermost transaction can. */
    readonly retry?: boolean | RetryOptions | undefined;
    /** Commits by itself on a connection of its own, even inside another transaction. */
    readonly independent?: boolean | undefined;
    /** Runs inside the application's knex transaction, and leaves the commit to its owner. */
    readonly join?: Knex.Transaction | undefined;
    readonly scope?: Scope | undefined;
    /**
     * What becomes of calls that are made inside the callback's async context after it has resolved. They are refused
     * unless this is `autocommit`: then they wait for the commit, and run outside any transaction.
     */
    readonly lateWork?: 'refuse' | 'autocommit' | undefined;
}
export declare function flushUnit(host: FlushHost, context: Context, isLast?: boolean): Promise<number>;
export declare function withScopeValues(context: Context, scope: Scope): Context;
/** A pending change is written under the scope in which it was made, so a unit is flushed at both borders. */
export declare function acrossScopes<T>(host: FlushHost, outer: Context, inner: Context, work: () => T | Promise<T>): Promise<T>;
/** Runs `work` in a transaction, or in a savepoint of the ambient one. */
export declare function runTransaction<T>(host: FlushHost, needsUnit: boolean, work: (context: Context) => T | Promise<T>, options: TransactionOptions): Promise<T>;
