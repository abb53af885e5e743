import { setImmediate as nextTurn } from 'node:timers/promises';
import { aborted } from '../../connection/abort';
import { type Context, enter } from '../../connection/context';
import { unlessAbandoned } from '../../connection/transactions/abandoning';
import { type Author, isInUnit, type UnitContext } from '../../entity/tracking/author';
import { openUnits } from '../../entity/tracking/read-tracking';
import { Watchlist } from '../../entity/tracking/watchlist';
import type { FlushJob } from '../../flush/flush';
import { flushing } from '../../flush/on-demand';
import type { Store } from '../../ports/store';
import type { Guard } from '../../unit-of-work/first-reads';
import { OpenUnit } from '../../unit-of-work/open-unit';
import { ALL_IS_FINAL, type Finality } from '../../unit-of-work/postponed';
import { guardUnsavedEntities } from '../../unit-of-work/unsaved-entities';

type UnitWork<T> = (context: UnitContext) => T | Promise<T>;

/** The program's callback: that of `useTransaction`, or that of `unitOfWork` with its guard. */
export type Callback<T> =
  | { readonly needsUnit: false; readonly work: () => T | Promise<T> }
  | { readonly needsUnit: true; readonly guard: Guard | undefined; readonly work: UnitWork<T> };

const isPromiseLike = (value: unknown): boolean =>
  typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';

/** Writes what the ambient unit has pending, and resolves to the number of rows. */
export function flushUnit(store: Store, context: UnitContext, job: Omit<FlushJob, 'requests'>): Promise<number> {
  const { unit, transaction } = context;
  // Most units only read. A flush with nothing to write would still wait for its turn, or report a spoiled transaction.
  const isIdle = transaction.isAtRest && unit.dirty.isEmpty && unit.postponed.isEmpty;
  if (isIdle && !Watchlist.of(transaction) && unit.firstReads.read.size === 0) return Promise.resolve(0);
  return flushing().flush(store, { requests: [], ...job }, context);
}

/** Runs the callback of a unit of work, and flushes it. */
async function runUnit<T>(store: Store, outer: Author, guard: Guard | undefined, work: UnitWork<T>): Promise<T> {
  const { transaction } = outer;
  const flushBeforeQuery = (context: Context, isFinal: Finality): Promise<number> =>
    flushing().flush(store, { requests: [], ofUnit: 'known', isFinal }, context);
  const unit = new OpenUnit(outer, guard, flushBeforeQuery);
  const { context } = unit;
  transaction.callback = context;
  transaction.onRollback(() => unit.end());
  transaction.onCommit(() => unit.end());
  openUnits.all++;
  if (guard) openUnits.guarded++;
  try {
    const value = await unlessAbandoned(
      transaction,
      enter(context, () => work(context)),
    );
    Watchlist.of(transaction)?.compareWeaklyHeld();
    await flushUnit(store, context, { ofUnit: 'all', isFinal: ALL_IS_FINAL, isLast: true });
    // The transaction around it has no unit that would write what changes in these entities later.
    if (transaction.parent) Watchlist.of(transaction)?.release(transaction.id);
    return value;
  } finally {
    openUnits.all--;
    if (guard) openUnits.guarded--;
  }
}

/** Runs the callback of a savepoint inside a unit of work, and flushes what it has changed. */
async function runSavepoint<T>(store: Store, context: UnitContext, work: UnitWork<T>): Promise<T> {
  const { unit, transaction } = context;
  // Whoever awaited the sibling before this one is about to go on, and what it changes at once is not this one's.
  if (transaction.hasWaited && Watchlist.of(transaction)) await nextTurn();
  transaction.isOverlapped ||= transaction.hasWaited;
  Watchlist.of(transaction)?.compareAll();
  guardUnsavedEntities(unit, transaction);
  transaction.callback = context;
  transaction.isStarting = true;
  let value: T | Promise<T>;
  try {
    value = work(context);
  } finally {
    Watchlist.of(transaction)?.compareAll();
    transaction.isStarting = false;
  }
  const isDone = !isPromiseLike(value);
  if (!isDone) value = await unlessAbandoned(transaction, value);
  await flushUnit(store, context, { ofUnit: 'all', isFinal: flushing().removedIn(transaction), isCompared: isDone });
  return value;
}

/** Runs the callback of a transaction or savepoint that has no unit of work. Its changes stay pending. */
async function runPlain<T>(context: Author, work: () => T | Promise<T>): Promise<T> {
  const { transaction } = context;
  transaction.callback = context;
  const value = await unlessAbandoned(transaction, work());
  const watchlist = Watchlist.of(transaction);
  // A change that another transaction may have made must be found while this one can still be refused.
  if (transaction.parent) watchlist?.compareRecent();
  else watchlist?.compareAll((hold) => hold.next !== undefined || hold.subject.holds !== hold);
  return value;
}

/** As with a savepoint, what changes while an independent transaction is only awaited is that one's change. */
function noteStarter({ transaction, startedIn }: Author): void {
  const outer = startedIn?.transaction?.top;
  if (!outer?.isOpen) return;
  Watchlist.of(outer)?.compareAll();
  // It is a sign of life to any other that the same transaction has started.
  outer.activity++;
  transaction.starter = { transaction: outer, activity: outer.activity };
}

/** Runs the user's callback in a transaction or savepoint that has just been opened. */
export async function runBody<T>(store: Store, context: Author, callback: Callback<T>): Promise<T> {
  const { transaction, limits } = context;
  if (!transaction.parent) noteStarter(context);
  let value: T;
  if (isInUnit(context)) value = await runSavepoint(store, context, callback.work);
  else if (callback.needsUnit) value = await runUnit(store, context, callback.guard, callback.work);
  else value = await runPlain(context, callback.work);
  if (limits?.signal?.aborted) throw aborted(limits.signal);
  // From here on it only commits, so it can no longer be the author of a change.
  if (!transaction.parent) Watchlist.of(transaction)?.release();
  return value;
}
