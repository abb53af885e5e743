import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Context, enter } from '../../connection/context';
import { aborted } from '../../connection/limits';
import type { Author } from '../../entity/tracking/author';
import { openUnits } from '../../entity/tracking/read-tracking';
import { Watchlist } from '../../entity/tracking/watchlist';
import { flush, type FlushHost, type FlushJob } from '../../flush/flush';
import { removedIn } from '../../flush/gather/finality';
import type { Guard } from '../../unit-of-work/first-reads';
import { ALL_IS_FINAL, type Finality, Unit, unitIn } from '../../unit-of-work/unit';
import { guardUnsavedEntities } from '../../unit-of-work/unsaved-entities';

/** The unit of work that a callback needs, unless it runs inside one. */
export interface UnitRequest {
  readonly guard: Guard | undefined;
}

const isPromiseLike = (value: unknown): boolean =>
  typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';

type Callback<T> = (context: Context) => T | Promise<T>;

/** Writes what the ambient unit has pending, and resolves to the number of rows. */
export function flushUnit(host: FlushHost, context: Context, job: Omit<FlushJob, 'requests'>): Promise<number> {
  const unit = unitIn(context)!;
  const transaction = context.transaction!;
  // Most units only read. A flush with nothing to write would still wait for its turn, or report a spoiled transaction.
  const isIdle = transaction.isAtRest && unit.isClean && unit.postponed.isEmpty;
  if (isIdle && !Watchlist.of(transaction) && unit.firstReads.read.size === 0) return Promise.resolve(0);
  return flush(host, { requests: [], ...job }, context);
}

/** Runs the callback of a unit of work, and flushes it. */
async function runUnit<T>(host: FlushHost, outer: Author, { guard }: UnitRequest, work: Callback<T>): Promise<T> {
  const { transaction } = outer;
  const flushBeforeQuery = (context: Context, isFinal: Finality): Promise<number> =>
    flush(host, { requests: [], ofUnit: 'known', isFinal }, context);
  const unit = new Unit(outer, guard, flushBeforeQuery);
  const { context } = unit;
  transaction.callback = context;
  transaction.onRollback(() => unit.end());
  transaction.onCommit(() => unit.end());
  openUnits.all++;
  if (guard) openUnits.guarded++;
  try {
    const value = await enter(context, () => work(context));
    Watchlist.of(transaction)?.compareWeaklyHeld();
    await flushUnit(host, context, { ofUnit: 'all', isFinal: ALL_IS_FINAL, isLast: true });
    // The transaction around it has no unit that would write what changes in these entities later.
    if (transaction.parent) Watchlist.of(transaction)?.release(transaction.id);
    return value;
  } finally {
    openUnits.all--;
    if (guard) openUnits.guarded--;
  }
}

/** Runs the callback of a savepoint inside a unit of work, and flushes what it has changed. */
async function runSavepoint<T>(host: FlushHost, context: Author, unit: Unit, work: Callback<T>): Promise<T> {
  const { transaction } = context;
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
  if (!isDone) value = await value;
  await flushUnit(host, context, { ofUnit: 'all', isFinal: removedIn(transaction), isCompared: isDone });
  return value;
}

/** Runs the callback of a transaction or savepoint that has no unit of work. Its changes stay pending. */
async function runPlain<T>(context: Author, work: Callback<T>): Promise<T> {
  const { transaction } = context;
  transaction.callback = context;
  const value = await work(context);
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
export async function runBody<T>(
  host: FlushHost,
  context: Author,
  wanted: UnitRequest | undefined,
  work: Callback<T>,
): Promise<T> {
  const { transaction, limits } = context;
  const unit = unitIn(context);
  if (!transaction.parent) noteStarter(context);
  let value: T;
  if (unit) value = await runSavepoint(host, context, unit, work);
  else if (wanted) value = await runUnit(host, context, wanted, work);
  else value = await runPlain(context, work);
  if (limits?.signal?.aborted) throw aborted(limits.signal);
  // From here on it only commits, so it can no longer be the author of a change.
  if (!transaction.parent) Watchlist.of(transaction)?.release();
  return value;
}
