import type { Knex } from 'knex';
import { ISOLATION_LEVELS, type IsolationLevel } from '../dialects/dialect';
import { UnsupportedError, UsageError } from '../errors/errors';
import { expected, invalidValue, kindOf, oneOf } from '../errors/misfit';
import { optionsCheck } from '../errors/options';
import { atomically, inNewTransaction, keepingOpen, type Work } from '../execution/atomic';
import { type Context, enter, type Limits, withoutTransaction } from '../execution/context';
import { transactionOwnedBy } from '../execution/knex-bridge';
import { aborted, narrowed } from '../execution/limits';
import { flush, type FlushHost } from './flush';
import { retrying, type RetryOptions } from './retry';
import { Unit } from './unit';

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

const checkOptions = optionsCheck<TransactionOptions>('a transaction', {
  isolation: true,
  readOnly: true,
  retry: true,
  independent: true,
  join: true,
  scope: true,
  lateWork: true,
  statementTimeoutMs: true,
  signal: true,
});

export function flushUnit(host: FlushHost, context: Context, isLast = false): Promise<number> {
  // Most units only read. A flush with nothing to write would still wait for its turn, or report a spoiled transaction.
  if (context.transaction?.isAtRest && (context.unit as Unit | undefined)?.isEmpty) return Promise.resolve(0);
  return flush(host, { requests: [], includesUnit: true, isLast }, context);
}

export function withScopeValues(context: Context, scope: Scope): Context {
  if (typeof scope !== 'object' || scope === null)
    throw new UsageError(`Expected scope values by name, such as { tenant: 7 }, got ${kindOf(scope)}.`);
  const entries = Object.entries(scope);
  for (const [name, value] of entries)
    if (value === undefined || value === null) throw invalidValue(`the scope '${name}'`, expected('a value', value));
  return {
    ...context,
    scopes: new Map([...context.scopes, ...entries]),
    unscoped: context.unscoped.filter((name) => !Object.hasOwn(scope, name)),
  };
}

/** A pending change is written under the scope in which it was made, so a unit is flushed at both borders. */
export async function acrossScopes<T>(
  host: FlushHost,
  outer: Context,
  inner: Context,
  work: () => T | Promise<T>,
): Promise<T> {
  if (!outer.unit) return enter(inner, work);
  await flushUnit(host, outer);
  return atomically(inner, (context) => runBody(host, context, false, work));
}

async function runBody<T>(
  host: FlushHost,
  outer: Parameters<Work<T>>[0],
  needsUnit: boolean,
  work: (context: Context) => T | Promise<T>,
): Promise<T> {
  const { transaction } = outer;
  const own = needsUnit && !outer.unit ? new Unit(transaction, (context) => flushUnit(host, context)) : undefined;
  const context = own ? { ...outer, unit: own } : outer;
  const unit = context.unit as Unit | undefined;
  if (own) transaction.onRollback(() => own.clear());
  if (own) transaction.onCommit(() => own.clear());
  unit?.checkpoint(transaction);
  const value = await (own ? enter(context, () => work(context)) : work(context));
  if (unit) await flushUnit(host, context, own !== undefined);
  if (context.limits?.signal?.aborted) throw aborted(context.limits.signal);
  return value;
}

function contextFor(ambient: Context, { independent, join, scope, ...limits }: TransactionOptions): Context {
  const { executor, transaction } = ambient;
  if (
    independent &&
    transaction?.live.isOpen &&
    transaction.session.begun &&
    (!executor.dialect.locksRows || executor.pool.size === 1)
  ) {
    const why = executor.dialect.locksRows
      ? 'the pool has one connection'
      : `${executor.dialect.label} has one writer at a time`;
    throw new UnsupportedError(`An independent transaction would wait forever for the one around it, as ${why}.`);
  }
  if (independent && join) throw new UsageError('A transaction cannot both be independent and join another.');
  if (independent && executor.root.transaction)
    throw new UnsupportedError('This Database was connected to a knex transaction, so it has no other connection.');
  let context = independent ? withoutTransaction(ambient) : ambient;
  if (join && transaction?.session.owner !== join)
    context = { ...withoutTransaction(ambient), transaction: transactionOwnedBy(join, executor, transaction) };
  return { ...(scope ? withScopeValues(context, scope) : context), limits: narrowed(ambient.limits, limits) };
}

/** Runs `work` in a transaction, or in a savepoint of the ambient one. */
export async function runTransaction<T>(
  host: FlushHost,
  needsUnit: boolean,
  work: (context: Context) => T | Promise<T>,
  options: TransactionOptions,
): Promise<T> {
  checkOptions(options);
  const ambient = host.executor.context();
  const context = contextFor(ambient, options);
  const { readOnly, retry } = options;
  const isolation = options.isolation && oneOf('isolation', options.isolation, ISOLATION_LEVELS);
  const lateWork = oneOf('lateWork', options.lateWork ?? 'refuse', ['refuse', 'autocommit']);
  const body: Work<T> = async (inner) => {
    if (inner.limits?.signal?.aborted) throw aborted(inner.limits.signal);
    if (isolation) await inner.transaction.connection();
    return runBody(host, inner, needsUnit, work);
  };
  if (!context.transaction) {
    const handingOver: Work<T> = (inner) => (inner.transaction.handOverLateWork(), body(inner));
    const attempt = (outer: Context): Promise<T> =>
      inNewTransaction(
        outer,
        { isolation, readOnly },
        !needsUnit || isolation !== undefined,
        lateWork === 'autocommit' ? handingOver : body,
      );
    if (!retry) return attempt(context);
    return keepingOpen(context, (admitted) => retrying(retry, host.executor.dialect, () => attempt(admitted)));
  }
  const { session } = context.transaction;
  if (isolation && isolation !== session.mode.isolation) {
    throw new UsageError(
      `A nested transaction cannot ask for '${isolation}'. Ask in the outermost one, or pass { independent: true }.`,
    );
  }
  if (options.scope && context.unit) await flushUnit(host, ambient);
  session.eager ||= !needsUnit;
  return atomically(context, body);
}
