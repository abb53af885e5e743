import { setImmediate as nextTurn } from 'node:timers/promises';
import { enter } from '../../connection/context';
import { exclusively } from '../../connection/transactions/atomic';
import { stateOf } from '../../entity/state-access';
import { isInUnit, type UnitContext } from '../../entity/tracking/author';
import { Watchlist } from '../../entity/tracking/watchlist';
import { UsageError } from '../../errors/errors';
import type { Store } from '../../ports/store';
import { modelOf } from '../../schema/tables/meta';
import type { EntityTable } from '../../schema/tables/table-types';
import { onDemand } from '../../support/on-demand';
import { ALL_IS_FINAL } from '../../unit-of-work/postponed';
import { scheduleAdd, scheduleDelete } from '../../unit-of-work/scheduling';

const bodies = onDemand(() => require('./body') as typeof import('./body'));

const EVERYTHING = { ofUnit: 'all', isFinal: ALL_IS_FINAL } as const;

/** What the callback of `db.unitOfWork` is given. `add` and `delete` run no SQL: they wait for the flush. */
export class UnitOfWork {
  /** @internal */
  constructor(
    private readonly store: Store,
    private readonly own: UnitContext,
  ) {}

  /** Inserts new entities at the next flush, with all new ones that they reach. */
  add<E extends object>(table: EntityTable<E>, ...entities: readonly NoInfer<E>[]): void {
    const context = this.context();
    const model = modelOf(table);
    for (const entity of entities) scheduleAdd(model, entity, this.store, context);
  }

  /** Deletes entities at the next flush. */
  delete(...entities: readonly object[]): void {
    const context = this.context();
    for (const entity of entities) scheduleDelete(entity, context);
  }

  /** Makes entities that were loaded elsewhere part of this unit, with the changes that they have pending. */
  attach(...entities: readonly object[]): void {
    const context = this.context();
    context.transaction.live.assertOpen();
    for (const state of entities.map((entity) => stateOf(entity))) {
      if (!state.isStored) throw new UsageError('Only a stored entity can be attached. Add a new one.');
      context.unit.attach(state, context);
    }
  }

  /** Writes all that is pending now, and resolves to the number of rows. The transaction goes on. */
  flushChanges(): Promise<number> {
    return bodies().flushUnit(this.store, this.context(), EVERYTHING);
  }

  /**
   * Writes all that is pending, and lets go of every entity, so that a long import or scan takes constant memory. Those
   * that the program still holds are then as entities from elsewhere. A rollback restores them all the same.
   */
  async clear(): Promise<void> {
    const context = this.context();
    if (context.flush) throw new UsageError('A unit of work cannot be cleared from inside a hook.');
    await exclusively(context, context.transaction, async ({ transaction }) => {
      await bodies().flushUnit(this.store, { ...context, transaction }, EVERYTHING);
      context.unit.releaseEntities(transaction);
      Watchlist.of(transaction)?.release();
      transaction.weakenUndoLog();
      // What a WeakRef was made for stays alive until the event loop turns, which a synchronous driver never lets it do.
      await nextTurn();
    });
  }

  /** Runs `work` inside this unit, from code that has lost its async context. */
  run<T>(work: () => T): T {
    return enter(this.context(), work);
  }

  /** Inside a savepoint of this unit, that savepoint's context. */
  private context(): UnitContext {
    const ambient = this.store.executor.context();
    return isInUnit(ambient) && ambient.unit === this.own.unit ? ambient : this.own;
  }
}
