import type { EntityState, Store } from '../entity/entity-state';
import { keep } from '../entity/property-values';
import { UsageError } from '../errors/errors';
import { atPosition } from '../errors/misfit';
import { exclusively, inNewTransaction } from '../execution/atomic';
import { type Context, enter } from '../execution/context';
import { modelOf } from '../schema/meta';
import type { HookContext } from '../schema/table-options';
import type { Change } from './change';
import { Encoding } from './encoding';
import { Gathering, type Request } from './gathering';
import { orderChanges } from './ordering';
import { confirmOnPrimary, restsOnReplica } from './replica-guard';
import { alreadyStored, scheduleAdd, scheduleDelete } from './scheduling';
import { Settling } from './settling';
import type { Unit } from './unit';
import { isSingleStatement, Writing } from './writing';

/** What to write: these entities, and with `includesUnit` whatever else the ambient unit has pending. */
export interface FlushJob {
  readonly requests: readonly Request[];
  readonly includesUnit: boolean;
  /** The requests are a list that the user gave, so an error says which one it is about. */
  readonly isBatch?: boolean;
  /** The unit ends with this flush, so its dirty list need not be tidied unless hooks cause another round. */
  readonly isLast?: boolean;
}

/** What a flush needs from its `Database`. */
export interface FlushHost extends Store {
  /** Runs `work` in a unit of work, which hooks need. */
  inUnit<T>(work: (context: Context) => Promise<T>): Promise<T>;
}

const MOST_ROUNDS = 100;
const MOST_NESTED = 16;
/** How many more entities hooks may write than were asked for. */
const MOST_FROM_HOOKS = 100_000;

const HOOKS = {
  before: { insert: 'beforeInsert', update: 'beforeUpdate', delete: 'beforeDelete' },
  after: { insert: 'afterInsert', update: 'afterUpdate', delete: 'afterDelete' },
} as const;

function endlessHooks(): UsageError {
  return new UsageError('Hooks keep causing further writes. Make each one stop when its change is already there.');
}

const hasHooks = ({ table, state }: Change): boolean => state !== undefined && table.options.hooks !== undefined;

/** One call to write entities. Nothing about them changes until all its statements have succeeded. */
class Flush {
  readonly depth: number;
  private readonly prepared = new Map<EntityState, Change['action']>();
  private hooksLeft: number | undefined;
  private hasWritten = false;

  constructor(
    private readonly host: FlushHost,
    private readonly job: FlushJob,
    private readonly cascades: boolean,
    outer: Context,
  ) {
    this.depth = ((outer.flush as Flush | undefined)?.depth ?? 0) + 1;
    if (this.depth > MOST_NESTED) throw endlessHooks();
  }

  async run(context: Context): Promise<number> {
    const unit = context.unit as Unit | undefined;
    let asked = this.job.requests;
    let count = 0;
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const requests = unit && this.job.includesUnit ? [...asked, ...unit.requests()] : asked;
      const gathering = new Gathering(requests, this.cascades);
      const changes = gathering.run();
      const inFlight =
        changes.find((change) => change.state?.writing !== undefined)?.state!.writing ??
        gathering.edited.find(({ owner }) => owner.writing !== undefined)?.owner.writing;
      if (inFlight) {
        await inFlight;
        round--;
        continue;
      }
      const twice = changes.find(({ intent, state }) => intent === 'insert' && state?.isStored);
      if (twice) throw alreadyStored(twice.table);
      const hooked = changes.filter(hasHooks);
      if (hooked.length > 0 && !unit) return this.host.inUnit((inner) => start(this, inner));
      this.hooksLeft ??= 100 * changes.length + MOST_FROM_HOOKS;
      // Nothing may be awaited between gathering and writing, or another flush would gather the same changes.
      const due = hooked.filter((change) => this.awaitsBeforeHook(change));
      if (due.length > 0) {
        await this.runBeforeHooks(due, context);
        continue;
      }

      const written = hooked.map((change) => change.state!.changes());
      await this.write(changes, gathering, context);
      count += changes.length;
      if (!this.job.isLast || hooked.length > 0) unit?.prune(requests, context.transaction!);
      if (hooked.length > 0) await this.runAfterHooks(hooked, written, context);
      if (hooked.length === 0 || !this.job.includesUnit) return count;
      asked = [];
    }
    throw endlessHooks();
  }

  /** Whether a failure may have left part of the work in the transaction. */
  get isPartial(): boolean {
    return this.hasWritten;
  }

  private async write(changes: readonly Change[], { edited }: Gathering, context: Context): Promise<void> {
    const encoding = new Encoding(changes, context);
    for (const change of changes) {
      try {
        encoding.encode(change);
      } catch (error) {
        const position = this.job.isBatch
          ? this.job.requests.flatMap(({ states }) => states).indexOf(change.state!)
          : -1;
        throw position < 0 ? error : atPosition(position, error);
      }
    }
    const relations = edited.map(({ owner, relation }) => ({
      owner,
      relation,
      kept: keep(relation, owner.values[relation.name]),
    }));
    const steps = changes.length === 0 ? [] : orderChanges(changes);
    const doubtful = context.executor.replicas ? changes.filter(restsOnReplica) : [];
    const isSingle =
      steps.length === 0 || (doubtful.length === 0 && isSingleStatement(steps, context.executor.dialect));
    const send = async (inner: Context): Promise<void> => {
      if (doubtful.length > 0) await confirmOnPrimary(doubtful, inner);
      await new Writing(inner).run(steps);
    };
    let finish!: () => void;
    const writing = new Promise<void>((resolve) => (finish = resolve));
    const mark = (value: Promise<void> | undefined): void => {
      for (const { state } of changes) if (state) state.writing = value;
      for (const { owner } of relations) owner.writing = value;
    };
    mark(writing);
    try {
      this.hasWritten ||= !isSingle;
      if (isSingle || context.transaction) await send(context);
      else await inNewTransaction(context, {}, true, send);
      this.hasWritten ||= steps.length > 0;
      new Settling(this.host, context.unit as Unit | undefined, context.transaction).run(
        changes,
        relations,
        encoding.homeless,
      );
    } finally {
      mark(undefined);
      finish();
    }
  }

  private awaitsBeforeHook({ state, action, table }: Change): boolean {
    return this.prepared.get(state!) !== action && table.options.hooks![HOOKS.before[action]] !== undefined;
  }

  /** Afterwards there may be more to write than before. */
  private async runBeforeHooks(due: readonly Change[], context: Context): Promise<void> {
    for (const change of due) {
      this.prepared.set(change.state!, change.action);
      await this.call('before', change, change.state!.changes(), context);
    }
  }

  private async runAfterHooks(changes: readonly Change[], written: readonly object[], context: Context): Promise<void> {
    this.prepared.clear();
    for (const [i, change] of changes.entries()) {
      const { afterCommit } = change.table.options.hooks!;
      const outside = { ...context, transaction: undefined, unit: undefined, flush: undefined, limits: undefined };
      if (afterCommit)
        context.transaction!.onCommit(() =>
          enter(outside, (): unknown => afterCommit(change.state!.entity, change.action)),
        );
      await this.call('after', change, written[i]!, context);
    }
  }

  private async call(
    when: 'before' | 'after',
    { table, state, action }: Change,
    changes: object,
    context: Context,
  ): Promise<void> {
    if (--this.hooksLeft! < 0) throw endlessHooks();
    const [unit, transaction] = [context.unit as Unit, context.transaction!];
    const hookContext: HookContext<object> = {
      changes,
      add: (other, entity) => scheduleAdd(modelOf(other), entity, this.host, unit, transaction),
      delete: (entity) => scheduleDelete(entity, unit, transaction),
    };
    // What a hook has done cannot be told apart from the rest, so its failure takes the whole transaction.
    this.hasWritten = true;
    state!.pull();
    try {
      await table.options.hooks![HOOKS[when][action]]?.(state!.entity, hookContext);
    } finally {
      // A rollback must undo what the hook has assigned to a class instance, or a retry would do it twice.
      state!.pull(transaction, true);
    }
  }
}

function start(running: Flush, context: Context): Promise<number> {
  const { transaction } = context;
  if (!transaction) return running.run(context);
  return exclusively({ ...context, flush: running }, transaction, (inner) =>
    running.run(inner).catch((error: unknown) => {
      if (running.isPartial) inner.transaction.spoil(error);
      throw error;
    }),
  );
}

/** Writes entities, and resolves to the number of rows. */
export async function flush(host: FlushHost, job: FlushJob, context: Context): Promise<number> {
  // A hook's own writes must not set off the flush that it is part of.
  const own = context.flush ? { ...job, includesUnit: false } : job;
  return start(new Flush(host, own, context.unit !== undefined, context), context);
}
