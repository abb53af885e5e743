import type { Store } from '../ports/store';

// The ways in which a program asks for a flush of particular entities.
import { authorIn } from '../entity/tracking/author';
import type { EntityState } from '../entity/entity-state';
import { UsageError } from '../errors/errors';
import type { Context } from '../connection/context';
import type { AnyUpsertOptions } from '../rows/upsert';
import type { TableModel } from '../schema/tables/table-model';
import { ALL_IS_FINAL } from '../unit-of-work/postponed';
import { NOTHING_IS_FINAL } from '../unit-of-work/postponed';
import { unlessMovedWithin } from './gather/finality';
import { flush } from './flush';
import type { Request } from './values';

/** Inserts or upserts new entities. What the ambient unit has pending goes with them. */
export function insertEntities(
  store: Store,
  table: TableModel,
  states: readonly EntityState[],
  options: { readonly isBatch: boolean; readonly upsert?: AnyUpsertOptions },
): Promise<number> {
  const context = store.executor.context();
  const request = { states, table, intent: options.upsert ? 'upsert' : 'insert', scope: context } as const;
  const isFinal = context.unit ? NOTHING_IS_FINAL : ALL_IS_FINAL;
  return flush(store, { requests: [request], ofUnit: 'known', isFinal, ...options }, context);
}

/** The unit's other changes go first, as they may move rows away from this one. */
export async function deleteEntity(
  store: Store,
  state: EntityState,
  intent: 'delete' | 'purge' | 'restore',
): Promise<number> {
  const context = store.executor.context();
  if (intent === 'restore') context.unit?.takeBack(state, authorIn(context)!);
  const request = { states: [state], table: state.table!, intent, scope: context };
  await flush(
    store,
    { requests: [request], ofUnit: 'known', isFinal: context.unit ? NOTHING_IS_FINAL : ALL_IS_FINAL },
    context,
  );
  return 1;
}

/** Code that has left a transaction, and is asked to write that one's changes, would write nothing. */
function refuseOuterChanges(state: EntityState, { transaction, startedIn }: Context): void {
  const outer = startedIn?.transaction;
  if (!outer?.top.isOpen || !state.isStored) return;
  state.compare();
  if (state.pendingFor(transaction).length > 0 || state.pendingFor(outer).length === 0) return;
  throw new UsageError(
    `The changes of this ${state.table!.label} belong to the transaction in which they were made, which this call has left. Make them where they are written.`,
  );
}

/** Writes these entities alone. */
export async function saveEntities(
  store: Store,
  requests: readonly Request[],
  { isBatch }: { isBatch: boolean },
): Promise<number> {
  const context = store.executor.context();
  const { unit } = context;
  const scoped = requests.map(({ states, table, intent }) => ({ states, table, intent, scope: context }));
  const isFinal = unit ? unlessMovedWithin(unit) : ALL_IS_FINAL;
  const count = await flush(store, { requests: scoped, ofUnit: 'nothing', isFinal, isBatch }, context);
  if (count === 0 && context.startedIn)
    for (const { states } of requests) for (const state of states) refuseOuterChanges(state, context);
  return count;
}
