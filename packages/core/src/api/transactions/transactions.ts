import type { Knex } from 'knex';
import { aborted } from '../../connection/abort';
import { type Attempts, type Context, enter, type Limits, withoutTransaction } from '../../connection/context';
import { transactionOwnedBy } from '../../connection/knex/joined-transactions';
import { narrowed } from '../../connection/limits';
import { atomically, inNewTransaction, keepingOpen, type Work } from '../../connection/transactions/atomic';
import { ISOLATION_LEVELS, type IsolationLevel } from '../../connection/transactions/mode';
import { isInUnit, type UnitContext } from '../../entity/tracking/author';
import { UnsupportedError, UsageError } from '../../errors/errors';
import { expected, invalidValue, kindOf, oneOf } from '../../errors/misfit';
import { optionsCheck } from '../../errors/options';
import type { Store } from '../../ports/store';
import { onDemand } from '../../support/on-demand';
import type { Guard } from '../../unit-of-work/first-reads';
import { NOTHING_IS_FINAL } from '../../unit-of-work/postponed';
import type { Callback } from './body';
import { retrying, type RetryOptions } from './retry';

const bodies = onDemand(() => require('./body') as typeof import('./body'));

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

/** Options of `unitOfWork`. */
export interface UnitOfWorkOptions extends TransactionOptions {
  /**
   * Prevents lost updates on tables without a version column. With `writes`, each update and delete requires that the
   * columns it overwrites still hold what the unit first read. With `reads`, a unit that writes also requires that of every
   * column that the program has read. Otherwise the unit fails with `StaleEntityError`.
   */
  readonly guard?: 'writes' | 'reads' | undefined;
}

const TRANSACTION_OPTIONS = {
  isolation: true,
  readOnly: true,
  retry: true,
  independent: true,
  join: true,
  scope: true,
  lateWork: true,
  statementTimeoutMs: true,
  signal: true,
} as const;

const checkTransactionOptions = optionsCheck<TransactionOptions>('a transaction', TRANSACTION_OPTIONS);
const checkUnitOptions = optionsCheck<UnitOfWorkOptions>('a unit of work', { ...TRANSACTION_OPTIONS, guard: true });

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

/** Flushes the unit first, so that an error in what it has pending is not taken for one of the savepoint's. */
async function inScopedSavepoint<T>(store: Store, outer: UnitContext, inner: Context, body: Work<T>): Promise<T> {
  const mustWait = !outer.transaction.live.isAtRest;
  await bodies().flushUnit(store, outer, { ofUnit: 'all', isFinal: NOTHING_IS_FINAL });
  return atomically(inner, (context) => {
    context.transaction.hasWaited ||= mustWait;
    return body(context);
  });
}

/** Inside a unit, other scope values get a savepoint. That tells under which of them a change without a trace was made. */
export async function acrossScopes<T>(
  store: Store,
  outer: Context,
  inner: Context,
  work: () => T | Promise<T>,
): Promise<T> {
  if (!isInUnit(outer)) return enter(inner, work);
  return inScopedSavepoint(store, outer, inner, (context) =>
    bodies().runBody(store, context, { needsUnit: false, work }),
  );
}

function contextFor(ambient: Context, { independent, join, scope, ...limits }: TransactionOptions): Context {
  const { executor, transaction } = ambient;
  if (
    independent &&
    transaction?.live.isOpen &&
    transaction.physical.begun &&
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
  let context: Context = independent ? { ...withoutTransaction(ambient), startedIn: ambient } : ambient;
  // Work that was sent outside, such as a timer's, has nothing to do with the transaction that it came from.
  if (!independent && !transaction && context.startedIn) context = { ...context, startedIn: undefined };
  if (join && transaction?.physical.knexTransaction !== join)
    context = { ...withoutTransaction(ambient), transaction: transactionOwnedBy(join, executor, transaction) };
  return { ...(scope ? withScopeValues(context, scope) : context), limits: narrowed(ambient.limits, limits) };
}

/** Runs `work` in a transaction, or in a savepoint of the ambient one. */
export async function runTransaction<T>(
  store: Store,
  work: () => T | Promise<T>,
  options: TransactionOptions,
): Promise<T> {
  checkTransactionOptions(options);
  return run(store, { needsUnit: false, work }, options);
}

/** As `runTransaction`, with a unit of work: the ambient one, or else a new one. */
export async function runUnitOfWork<T>(
  store: Store,
  work: (context: UnitContext) => T | Promise<T>,
  options: UnitOfWorkOptions,
): Promise<T> {
  checkUnitOptions(options);
  const guard = options.guard === undefined ? undefined : oneOf<Guard>('guard', options.guard, ['writes', 'reads']);
  return run(store, { needsUnit: true, guard, work }, options);
}

function checkNestedGuard(guard: Guard | undefined, context: Context): void {
  const { unit } = context;
  if (!guard || !unit || unit.firstReads.guard === guard || unit.firstReads.guard === 'reads') return;
  throw new UsageError(
    `A nested unit of work cannot ask for guard: '${guard}'. Ask in the outermost one, or pass { independent: true }.`,
  );
}

/** Opens a transaction for the callback, or a savepoint inside the ambient one. */
async function run<T>(store: Store, callback: Callback<T>, options: TransactionOptions): Promise<T> {
  const ambient = store.executor.context();
  const context = contextFor(ambient, options);
  const { readOnly, retry } = options;
  const isolation = options.isolation && oneOf('isolation', options.isolation, ISOLATION_LEVELS);
  const lateWork = oneOf('lateWork', options.lateWork ?? 'refuse', ['refuse', 'autocommit']);
  const body: Work<T> = async (inner) => {
    if (inner.limits?.signal?.aborted) throw aborted(inner.limits.signal);
    if (isolation) await inner.transaction.begin();
    return bodies().runBody(store, inner, callback);
  };
  if (!context.transaction) {
    const handingOver: Work<T> = (inner) => {
      inner.transaction.handOverLateWork();
      return body(inner);
    };
    const attempt = (outer: Context): Promise<T> =>
      inNewTransaction(outer, lateWork === 'autocommit' ? handingOver : body, {
        mode: { isolation, readOnly },
        isLazy: callback.needsUnit && isolation === undefined,
      });
    if (!retry) return attempt(context);
    const attempts: Attempts = { isRepeat: false, unexplained: new WeakMap() };
    const noteAttempt = (): void => {
      attempts.isRepeat = true;
    };
    return keepingOpen({ ...context, attempts }, (admitted) =>
      retrying(retry, store.executor.dialect, () => attempt(admitted).finally(noteAttempt)),
    );
  }
  const { physical } = context.transaction;
  if (isolation && isolation !== physical.mode.isolation) {
    throw new UsageError(
      `A nested transaction cannot ask for '${isolation}'. Ask in the outermost one, or pass { independent: true }.`,
    );
  }
  if (callback.needsUnit) checkNestedGuard(callback.guard, context);
  physical.eager ||= !callback.needsUnit;
  if (options.scope && context.unit && isInUnit(ambient)) return inScopedSavepoint(store, ambient, context, body);
  return atomically(context, body);
}
