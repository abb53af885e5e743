import type { Context, RunningFlush } from '../connection/context';
import { unlessAbandoned } from '../connection/transactions/abandoning';
import { atomically, exclusively, inNewTransaction } from '../connection/transactions/atomic';
import type { EntityState } from '../entity/entity-state';
import { authorIn, isInUnit } from '../entity/tracking/author';
import { Watchlist } from '../entity/tracking/watchlist';
import { StaleEntityError, UsageError } from '../errors/errors';
import type { Store } from '../ports/store';
import type { Unit } from '../ports/unit';
import type { AnyUpsertOptions } from '../rows/upsert';
import { groupBy } from '../support/grouping';
import { type Finality, NOTHING_IS_FINAL, type Removal } from '../unit-of-work/postponed';
import { alreadyStored } from '../unit-of-work/scheduling';
import { encode } from './encode/encode';
import { gather } from './gather/gather';
import { compareRelated, removalsInTheWay } from './gather/related-changes';
import { endlessHooks, hookedIn, Hooks } from './hooks';
import { markInFlight, writeInFlight } from './in-flight';
import { order } from './order/order';
import { settle } from './settle/settle';
import type { Gathered, Ordered, Request, Written } from './values';
import { verifyReads } from './write/guard';
import { isSingleStatement, write, writeSingle } from './write/write';
import { checkUpserts } from './write/write-upserts';

/** What to write. */
export interface FlushJob {
  readonly requests: readonly Request[];
  /**
   * How much of the ambient unit goes with them: nothing, what it knows to be pending, or all that a comparison of
   * everything it watches can find.
   */
  readonly ofUnit: 'nothing' | 'known' | 'all';
  readonly isFinal: Finality;
  /** The options of the requests, where they are upserts. */
  readonly upsert?: AnyUpsertOptions;
  /** The requests are a list that the user gave, so an error says which one it is about. */
  readonly isBatch?: boolean;
  /** Everything has been compared just now, with no chance for anything to change since. */
  readonly isCompared?: boolean;
  /** The unit ends with this flush. */
  readonly isLast?: boolean;
}

const MOST_ROUNDS = 100;
const MOST_NESTED = 16;

/** One call to write entities. Nothing about them changes until all the statements of a round have succeeded. */
class Flush implements RunningFlush {
  readonly depth: number;
  /** Whether new entities that are referred to are inserted too, as they are when the call is made inside a unit. */
  private readonly cascades: boolean;
  private hooks: Hooks | undefined;
  /** What it last gathered from. */
  private requests: readonly Request[] | undefined;
  private changeCountAtGathering = 0;
  private hasWritten = false;
  /** Removals that other writes have made final. */
  private readonly urgentRemovals = new Map<EntityState, Removal>();

  constructor(
    private readonly store: Store,
    private readonly job: FlushJob,
    outer: Context,
  ) {
    this.cascades = outer.unit !== undefined;
    this.depth = (outer.flush?.depth ?? 0) + 1;
    if (this.depth > MOST_NESTED) throw endlessHooks();
  }

  /** Whether a failure may have left part of the work in the transaction. */
  get isPartial(): boolean {
    return this.hasWritten || this.hooks?.hasRun === true;
  }

  /** Runs the stages in rounds, since hooks may leave more to write. Resolves to the number of rows. */
  async run(context: Context): Promise<number> {
    const { unit } = context;
    const { job } = this;
    let asked = job.requests;
    let count = 0;
    let hasComparedRelated = false;
    let round = 0;
    while (round < MOST_ROUNDS) {
      // Gather. Anything may change during an await, so the loop starts again after each.
      let gathered = this.gather(asked, context);
      if (unit && job.ofUnit === 'known' && !hasComparedRelated) {
        hasComparedRelated = true;
        const mayBeMore = this.findRelatedChanges(gathered, unit, context);
        if (mayBeMore) {
          await mayBeMore;
          continue;
        }
      }
      while (unit && this.findUrgentRemovals(gathered, unit)) gathered = this.gather(asked, context);
      const otherFlush = writeInFlight(gathered, context);
      if (otherFlush) {
        await otherFlush;
        continue;
      }
      round++;
      this.refuseUnwritable(gathered, context);

      // Run the before hooks. They need a unit of work, so without one the flush starts again inside a new one.
      const hooked = hookedIn(gathered);
      if (hooked.length > 0) {
        if (!isInUnit(context)) return this.store.inUnit((inner) => start(this, inner));
        this.hooks ??= new Hooks(this.store, context, gathered.entities.length);
      }
      const beforeHooks = this.hooks?.before(hooked);
      if (beforeHooks) {
        await beforeHooks;
        hasComparedRelated = false;
        continue;
      }
      const afterHooksDue = this.hooks?.note(hooked) ?? [];

      // Encode and order. Nothing may be awaited from gathering to marking, or another flush would gather the same.
      const listBatch = job.isBatch ? () => asked.flatMap(({ states }) => states) : undefined;
      const ordered = order(encode(gathered, context, listBatch));
      const unmark = markInFlight(gathered);

      // Write and settle.
      try {
        const written = await this.writeAtomically(ordered, context);
        settle(written, this.store, context, { isWatchedAfterwards: !job.isLast || afterHooksDue.length > 0 });
      } catch (error) {
        if (unit && error instanceof StaleEntityError) noteReported(gathered, unit);
        throw error;
      } finally {
        unmark();
      }
      count += ordered.encoded.rows.length;
      if (unit) this.updateUnitLists(gathered, unit);

      // Run the after hooks. The last flush of a unit also writes what was assigned while it was in flight.
      if (afterHooksDue.length > 0) await this.hooks!.after(afterHooksDue);
      const hasMore = afterHooksDue.length > 0 || (job.isLast && unit?.dirty.isEmpty === false);
      if (job.ofUnit === 'nothing' || !hasMore) return count;
      asked = [];
      hasComparedRelated = false;
    }
    throw endlessHooks();
  }

  private gather(asked: readonly Request[], context: Context): Gathered {
    const { ofUnit, isFinal } = this.job;
    const unit = ofUnit === 'nothing' ? undefined : context.unit;
    const watchlist = unit && Watchlist.of(unit.transaction);
    const isCompared = this.job.isCompared && !this.requests && !context.transaction!.hasWaited;
    if (ofUnit === 'all' && !isCompared) watchlist?.compareAll();
    else watchlist?.compareRecent();
    const requests = unit && !this.job.upsert ? [...asked, ...pendingIn(unit, isFinal)] : [...asked];
    for (const { owner } of this.urgentRemovals.values())
      requests.push({ states: [owner], table: owner.table!, intent: 'save' });
    this.requests = requests;
    this.changeCountAtGathering = unit?.dirty.changeCount ?? 0;
    const gathered = gather(requests, context, {
      cascades: this.cascades,
      isFinal: (removal) => this.urgentRemovals.has(removal.member) || isFinal(removal),
      isCompared: ofUnit === 'all' && asked.length === 0,
    });
    // A comparison may have found a change that nobody can answer for.
    context.transaction?.assertUnspoiled();
    return gathered;
  }

  /** Finds the changes that the rows depend on. Gives `false` if the rows are still all that there is to write. */
  private findRelatedChanges(gathered: Gathered, unit: Unit, context: Context): Promise<unknown> | boolean {
    const { upsert } = this.job;
    const watchlist = Watchlist.of(unit.transaction);
    const changesBefore = unit.dirty.changeCount;
    const lookups = watchlist && compareRelated(gathered, watchlist, upsert, context);
    if (!upsert) return lookups ?? unit.dirty.changeCount !== changesBefore;
    // An upsert that fails spoils nothing, so the unit's changes go first, in a flush of their own.
    const job = { requests: [], ofUnit: 'known', isFinal: NOTHING_IS_FINAL } as const;
    return Promise.resolve(lookups).then(() => start(new Flush(this.store, job, context), context));
  }

  /** Says whether it has found further removals that cannot wait. */
  private findUrgentRemovals(gathered: Gathered, { postponed }: Unit): boolean {
    if (gathered.postponed.length === 0 && postponed.isEmpty) return false;
    const found = removalsInTheWay(() => [...gathered.postponed, ...postponed.removals], gathered);
    const further = found.filter(({ member }) => !this.urgentRemovals.has(member));
    for (const removal of further) this.urgentRemovals.set(removal.member, removal);
    return further.length > 0;
  }

  private refuseUnwritable({ entities, changedAfterDelete }: Gathered, { transaction }: Context): void {
    const twice = entities.find(({ state, action }) => action === 'insert' && state.isStored);
    if (twice) throw alreadyStored(twice.table);
    const isFinal = this.job.ofUnit === 'all' && this.job.isFinal !== NOTHING_IS_FINAL;
    // The parent of a savepoint may still add the entity again.
    const gone = changedAfterDelete.find(
      (state) => isFinal && (this.job.isLast || state.wasEditedIn(transaction!.owner)),
    );
    if (gone)
      throw new UsageError(
        `One ${gone.table!.label} was changed after its row was deleted, so the change cannot be written. Add it again, or change it before deleting it.`,
      );
  }

  private writeAtomically(ordered: Ordered, context: Context): Promise<Written> {
    const { upsert } = this.job;
    const firstReads = context.unit?.firstReads;
    const isSingle = isSingleStatement(ordered, context);
    const send = (inner: Context): Promise<Written> =>
      isSingle ? writeSingle(ordered, inner) : write(ordered, upsert, inner);
    if (upsert && ordered.steps.some(({ kind }) => kind === 'upsert')) {
      const rows = ordered.encoded.rows.filter(({ entity }) => entity?.intent === 'upsert');
      checkUpserts(rows[0]!.table, rows, upsert);
      return atomically(context, send);
    }
    if (!context.transaction) return isSingle ? send(context) : inNewTransaction(context, send);
    // A guard may object only after its statement has run.
    this.hasWritten ||= !isSingle || firstReads?.isGuarded === true;
    const hasWrites = ordered.steps.length > 0 || context.transaction.physical.hasWritten;
    if (this.job.isLast && firstReads?.guard === 'reads' && hasWrites)
      return verifyReads(ordered.encoded.rows, firstReads, context).then(() => send(context));
    return send(context);
  }

  /** Brings the unit's lists up to date. */
  private updateUnitLists({ entities, relations, postponed, changedAfterDelete }: Gathered, unit: Unit): void {
    this.hasWritten ||= entities.length + relations.length > 0 && !this.job.upsert;
    this.urgentRemovals.clear();
    if (!unit.postponed.isEmpty) {
      // The flush has judged the removals of these owners again. Those that must still wait are put back below.
      for (const { states } of this.requests!) for (const state of states) unit.postponed.forgetOwner(state);
      for (const { owner } of relations) unit.postponed.forgetOwner(owner);
    }
    const waiting = groupBy(postponed, ({ owner }) => owner);
    for (const state of changedAfterDelete) waiting.set(state, []);
    for (const [owner, removals] of waiting) unit.postponed.set(owner, removals);
    if (this.job.ofUnit !== 'nothing' && !this.job.upsert) unit.dirty.prune(waiting, this.changeCountAtGathering);
  }
}

function noteReported({ entities }: Gathered, unit: Unit): void {
  for (const { state } of entities) unit.firstReads.noteReported(state);
}

/** What the unit has to write. The entities that it has set aside matter only to a flush that may make their changes final. */
function pendingIn(unit: Unit, isFinal: Finality): Request[] {
  const requests: Request[] = unit.dirty.entities().map(([table, states]) => ({ states, table, intent: 'save' }));
  if (isFinal === NOTHING_IS_FINAL) return requests;
  for (const owner of unit.postponed.owners) requests.push({ states: [owner], table: owner.table!, intent: 'save' });
  return requests;
}

/** Inside a transaction, no other statement may come between those of the flush. */
function start(running: Flush, context: Context): Promise<number> {
  const { transaction } = context;
  if (!transaction) return running.run(context);
  return exclusively({ ...context, flush: running, isInHook: false }, transaction, (inner) => {
    const flushing = running.run(inner).catch((error: unknown) => {
      if (running.isPartial) inner.transaction.spoil(error);
      throw error;
    });
    // The section watches the signal of its transaction. `withLimits` may have given the flush another.
    const signal = context.limits?.signal;
    if (!signal || signal === transaction.limits?.signal) return flushing;
    return Promise.resolve(unlessAbandoned(inner.transaction, flushing, signal));
  });
}

/** An instance that is handed to Sluice is in the hands of the caller, whoever else has it. */
function holdInstances(requests: readonly Request[], context: Context): void {
  const author = authorIn(context);
  for (const { states, table } of requests) {
    for (const state of states) {
      if (!state.isSilent) break;
      if (!state.isTracked) state.bindTo(table);
      if (author) state.hold(author);
      else state.compare(state.currentAuthor());
    }
  }
}

/** Writes entities, and resolves to the number of rows. */
export async function flush(store: Store, job: FlushJob, context: Context): Promise<number> {
  holdInstances(job.requests, context);
  // A hook's own writes must not set off the flush that it is part of.
  const own = context.flush ? { ...job, ofUnit: 'nothing' as const } : job;
  return start(new Flush(store, own, context), context);
}
