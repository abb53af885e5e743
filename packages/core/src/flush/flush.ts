import type { Context } from '../connection/context';
import { atomically, exclusively, inNewTransaction } from '../connection/transactions/atomic';
import type { EntityState, Store } from '../entity/entity-state';
import { authorIn } from '../entity/tracking/author';
import { Watchlist } from '../entity/tracking/watchlist';
import { StaleEntityError, UsageError } from '../errors/errors';
import type { AnyUpsertOptions } from '../rows/upsert';
import { groupBy } from '../support/grouping';
import type { Removal } from '../unit-of-work/postponed';
import { alreadyStored } from '../unit-of-work/scheduling';
import { type Finality, NOTHING_IS_FINAL, type Unit, unitIn } from '../unit-of-work/unit';
import { encode } from './encode/encode';
import { gather } from './gather/gather';
import { compareSurroundings, removalsInTheWay } from './gather/related-changes';
import { endlessHooks, hookedIn, Hooks } from './hooks';
import { markInFlight, writeInFlight } from './in-flight';
import { order } from './order/order';
import { settle } from './settle/settle';
import type { Gathered, Ordered, Request, Written } from './values';
import { verifyReads } from './write/guard';
import { isSingleStatement, write } from './write/write';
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

/** What a flush needs from its `Database`. */
export interface FlushHost extends Store {
  /** Runs `work` in a unit of work, which hooks need. */
  inUnit<T>(work: (context: Context) => Promise<T>): Promise<T>;
}

const MOST_ROUNDS = 100;
const MOST_NESTED = 16;

/** One call to write entities. Nothing about them changes until all the statements of a round have succeeded. */
class Flush {
  readonly depth: number;
  private hooks: Hooks | undefined;
  /** What it last gathered from. */
  private requests: readonly Request[] | undefined;
  private changeCountAtGathering = 0;
  private hasWritten = false;
  /** Removals that other writes have made final. */
  private readonly hastened = new Map<EntityState, Removal>();

  constructor(
    private readonly host: FlushHost,
    private readonly job: FlushJob,
    /** New entities that are referred to are inserted too. */
    private readonly cascades: boolean,
    outer: Context,
  ) {
    this.depth = ((outer.flush as Flush | undefined)?.depth ?? 0) + 1;
    if (this.depth > MOST_NESTED) throw endlessHooks();
  }

  /** Whether a failure may have left part of the work in the transaction. */
  get isPartial(): boolean {
    return this.hasWritten || this.hooks?.hasRun === true;
  }

  /** Hooks may leave more to write, so the stages run in rounds. */
  async run(context: Context): Promise<number> {
    const unit = unitIn(context);
    let asked = this.job.requests;
    let count = 0;
    let hasLookedAround = false;
    for (let round = 0; round < MOST_ROUNDS;) {
      let gathered = this.gather(asked, context);
      if (unit && this.job.ofUnit === 'known' && !hasLookedAround) {
        hasLookedAround = true;
        const looking = this.lookAround(gathered, unit, context);
        if (looking) {
          await looking;
          continue;
        }
      }
      while (unit && this.hasten(gathered, unit)) gathered = this.gather(asked, context);
      const inFlight = writeInFlight(gathered, context);
      if (inFlight) {
        await inFlight;
        continue;
      }
      round++;
      this.refuseUnwritable(gathered, context);
      const hooked = hookedIn(gathered);
      if (hooked.length > 0 && !unit) return this.host.inUnit((inner) => start(this, inner));
      if (hooked.length > 0) this.hooks ??= new Hooks(this.host, gathered.entities.length);
      const preparing = this.hooks?.before(hooked, context);
      if (preparing) {
        await preparing;
        hasLookedAround = false;
        continue;
      }

      // From gathering to marking nothing may be awaited, or another flush would gather the same changes.
      const noted = this.hooks?.note(hooked, context) ?? [];
      const listed = this.job.isBatch ? () => asked.flatMap(({ states }) => states) : undefined;
      const ordered = order(encode(gathered, context, listed));
      const unmark = markInFlight(gathered);
      try {
        const written = await this.send(ordered, context);
        settle(written, this.host, context, { isWatchedAfterwards: !this.job.isLast || noted.length > 0 });
      } catch (error) {
        if (unit && error instanceof StaleEntityError) noteReported(gathered, unit);
        throw error;
      } finally {
        unmark();
      }
      count += ordered.encoded.rows.length;
      if (unit) this.tidy(gathered, unit);
      if (noted.length > 0) await this.hooks!.after(noted, context);

      // The last flush also takes what was assigned while it was in flight.
      const hasMore = noted.length > 0 || (this.job.isLast && !unit!.isClean);
      if (this.job.ofUnit === 'nothing' || !hasMore) return count;
      asked = [];
      hasLookedAround = false;
    }
    throw endlessHooks();
  }

  private gather(asked: readonly Request[], context: Context): Gathered {
    const { ofUnit, isFinal } = this.job;
    const unit = ofUnit === 'nothing' ? undefined : unitIn(context);
    const watchlist = unit && Watchlist.of(unit.transaction);
    const isCompared = this.job.isCompared && !this.requests && !context.transaction!.hasWaited;
    if (ofUnit === 'all' && !isCompared) watchlist?.compareAll();
    else watchlist?.compareRecent();
    const requests = unit && !this.job.upsert ? [...asked, ...pendingIn(unit, isFinal)] : [...asked];
    for (const { owner } of this.hastened.values())
      requests.push({ states: [owner], table: owner.table!, intent: 'save' });
    this.requests = requests;
    this.changeCountAtGathering = unit?.changeCount ?? 0;
    const gathered = gather(requests, context, {
      cascades: this.cascades,
      isFinal: (removal) => this.hastened.has(removal.member) || isFinal(removal),
      isCompared: ofUnit === 'all' && asked.length === 0,
    });
    // A comparison may have found a change that nobody can answer for.
    context.transaction?.assertUnspoiled();
    return gathered;
  }

  /** Finds the changes that the rows depend on. Gives `false` if the rows are still all that there is to write. */
  private lookAround(gathered: Gathered, unit: Unit, context: Context): Promise<unknown> | boolean {
    const { upsert } = this.job;
    const watchlist = Watchlist.of(unit.transaction);
    const changesBefore = unit.changeCount;
    const looking = watchlist && compareSurroundings(gathered, watchlist, upsert, context);
    if (!upsert) return looking ?? unit.changeCount !== changesBefore;
    // An upsert that fails spoils nothing, so the unit's changes go first, in a flush of their own.
    const job = { requests: [], ofUnit: 'known', isFinal: NOTHING_IS_FINAL } as const;
    return Promise.resolve(looking).then(() => start(new Flush(this.host, job, true, context), context));
  }

  /** Says whether it has found further removals that cannot wait. */
  private hasten(gathered: Gathered, { postponed }: Unit): boolean {
    if (gathered.postponed.length === 0 && postponed.isEmpty) return false;
    const found = removalsInTheWay(() => [...gathered.postponed, ...postponed.removals], gathered);
    const further = found.filter(({ member }) => !this.hastened.has(member));
    for (const removal of further) this.hastened.set(removal.member, removal);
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

  private send(ordered: Ordered, context: Context): Promise<Written> {
    const { upsert } = this.job;
    const firstReads = unitIn(context)?.firstReads;
    const send = (inner: Context): Promise<Written> => write(ordered, upsert, inner);
    if (upsert && ordered.steps.some(({ kind }) => kind === 'upsert')) {
      const rows = ordered.encoded.rows.filter(({ entity }) => entity?.intent === 'upsert');
      checkUpserts(rows[0]!.table, rows, upsert);
      return atomically(context, send);
    }
    const isSingle = isSingleStatement(ordered, context);
    if (!context.transaction) return isSingle ? send(context) : inNewTransaction(context, send);
    // A guard may object only after its statement has run.
    this.hasWritten ||= !isSingle || firstReads?.isGuarded === true;
    const hasWrites = ordered.steps.length > 0 || context.transaction.physical.hasWritten;
    if (this.job.isLast && firstReads?.guard === 'reads' && hasWrites)
      return verifyReads(ordered.encoded.rows, firstReads, context).then(() => send(context));
    return send(context);
  }

  /** Brings the unit's lists up to date. */
  private tidy({ entities, relations, postponed, changedAfterDelete }: Gathered, unit: Unit): void {
    this.hasWritten ||= entities.length + relations.length > 0 && !this.job.upsert;
    this.hastened.clear();
    // Those that the flush has looked at are set aside anew, if need be.
    for (const { states } of unit.postponed.isEmpty ? [] : this.requests!)
      for (const state of states) unit.postponed.forgetOwner(state);
    for (const { owner } of unit.postponed.isEmpty ? [] : relations) unit.postponed.forgetOwner(owner);
    const waiting = groupBy(postponed, ({ owner }) => owner);
    for (const state of changedAfterDelete) waiting.set(state, []);
    for (const [owner, removals] of waiting) unit.postponed.set(owner, removals);
    if (this.job.ofUnit !== 'nothing' && !this.job.upsert) unit.prune(waiting, this.changeCountAtGathering);
  }
}

function noteReported({ entities }: Gathered, unit: Unit): void {
  for (const { state } of entities) unit.firstReads.noteReported(state);
}

/** What the unit has to write. The entities that it has set aside matter only to a flush that may make their changes final. */
function pendingIn(unit: Unit, isFinal: Finality): Request[] {
  const requests: Request[] = unit.dirtyEntities().map(([table, states]) => ({ states, table, intent: 'save' }));
  for (const owner of isFinal === NOTHING_IS_FINAL ? [] : unit.postponed.owners)
    requests.push({ states: [owner], table: owner.table!, intent: 'save' });
  return requests;
}

function start(running: Flush, context: Context): Promise<number> {
  const { transaction } = context;
  if (!transaction) return running.run(context);
  return exclusively({ ...context, flush: running, isInHook: false }, transaction, (inner) =>
    running.run(inner).catch((error: unknown) => {
      if (running.isPartial) inner.transaction.spoil(error);
      throw error;
    }),
  );
}

/** An instance that is handed to Sluice is in the hands of the caller, whoever else has it. */
function receiveInstances(requests: readonly Request[], context: Context): void {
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
export async function flush(host: FlushHost, job: FlushJob, context: Context): Promise<number> {
  receiveInstances(job.requests, context);
  // A hook's own writes must not set off the flush that it is part of.
  const own = context.flush ? { ...job, ofUnit: 'nothing' as const } : job;
  return start(new Flush(host, own, context.unit !== undefined, context), context);
}
