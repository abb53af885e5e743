import type { Context } from '../../connection/context';
import type { EntityState } from '../../entity/entity-state';
import { storeOf } from '../../entity/kinds/proxy-entity';
import { stateOf } from '../../entity/state-access';
import { authorIn } from '../../entity/tracking/author';
import { identityOfState } from '../../entity/values/cells';
import { UsageError } from '../../errors/errors';
import { expected, invalidValue } from '../../errors/misfit';
import { optionsCheck } from '../../errors/options';
import { flushing } from '../../flush/on-demand';
import type { Request } from '../../flush/values';
import type { Store } from '../../ports/store';
import { type AnyUpsertOptions, UPSERT_OPTIONS } from '../../rows/upsert';
import type { TableModel } from '../../schema/tables/table-model';
import { alreadyStored } from '../../unit-of-work/scheduling';

// The writes of a sequence that are given entities. Each checks them, and then asks for a flush.

const checkUpsert = optionsCheck<AnyUpsertOptions>('an upsert', UPSERT_OPTIONS);

interface Batching {
  /** The program gave a list, so an error says which of its entities it is about. */
  readonly isBatch: boolean;
}

function statesOf(table: TableModel, entities: Iterable<unknown>): EntityState[] {
  if (typeof entities !== 'object' || entities === null || !(Symbol.iterator in entities))
    throw invalidValue('the entities', expected('an iterable', entities));
  return [...entities].map((entity) => stateOf(entity, table));
}

/** Returns the state of an entity that must be a row of this table. `verb` is for the error. */
export function storedStateOf(table: TableModel, entity: unknown, verb: string): EntityState {
  const state = stateOf(entity, table);
  storeOf(state, verb);
  if (state.table !== table)
    throw new UsageError(`Cannot ${verb} it here: this entity is a row of ${state.table!.name}, not of ${table.name}.`);
  return state;
}

/** To the program, a child that has left its parent is as good as deleted. Adding it gives it back to that parent. */
function takeBackAll(table: TableModel, stored: readonly EntityState[], context: Context): void {
  const author = authorIn(context);
  const unit = author?.unit;
  if (!unit || stored.some((state) => !unit.postponed.removalOf(state))) throw alreadyStored(table);
  for (const state of stored) unit.takeBack(state, author);
}

/** Inserts new entities, and resolves to them. */
export async function addEntities<E>(
  store: Store,
  table: TableModel,
  entities: Iterable<E>,
  { isBatch }: Batching,
): Promise<E[]> {
  const states = statesOf(table, entities);
  const stored = states.filter((state) => state.isStored);
  if (stored.length > 0) takeBackAll(table, stored, store.executor.context());
  const unsaved = stored.length > 0 ? states.filter((state) => !state.isStored) : states;
  await flushing().insertEntities(store, table, unsaved, { isBatch });
  return states.map((state) => state.entity as E);
}

/** Upserts new entities, and resolves to the objects that stand for their rows afterwards. */
export async function upsertEntities<E>(
  store: Store,
  table: TableModel,
  entities: Iterable<E>,
  options: AnyUpsertOptions,
): Promise<E[]> {
  checkUpsert(options);
  const states = statesOf(table, entities);
  if (states.some((state) => state.status !== 'new')) throw alreadyStored(table);
  await flushing().insertEntities(store, table, states, { isBatch: states.length > 1, upsert: options });
  return states.map((state) => (state.successor ?? state).entity as E);
}

function updateRequest(table: TableModel, state: EntityState, context: Context): Request {
  if (state.status !== 'new') return { states: [storedStateOf(table, state.entity, 'update')], table, intent: 'save' };
  // Another class instance for a row that the unit knows is compared with that row, so only what differs is written.
  const known = state.isSilent ? context.unit?.identities.find(table, identityOfState(state, table.key)) : undefined;
  if (!known) return { states: [state], table, intent: 'overwrite' };
  known.takeChangesOf(state.entity, authorIn(context));
  return { states: [known], table, intent: 'save' };
}

/** Writes the changes of stored entities, and all values of those that were never loaded. */
export async function updateEntities(
  store: Store,
  table: TableModel,
  entities: Iterable<unknown>,
  batching: Batching,
): Promise<number> {
  const context = store.executor.context();
  const requests = statesOf(table, entities).map((state) => updateRequest(table, state, context));
  return flushing().saveEntities(store, requests, batching);
}

/** Both also take a soft-deleted entity, which counts as deleted but still has its row. */
export async function purgeOrRestore(
  store: Store,
  table: TableModel,
  entity: unknown,
  intent: 'purge' | 'restore',
): Promise<number> {
  const { deletedAt } = table.roles;
  if (intent === 'restore' && !deletedAt)
    throw new UsageError(`${table.name} has no deletedAt() column, so nothing can be restored.`);
  const given = stateOf(entity, table);
  const isSoftDeleted = given.isDeleted && given.table === table && deletedAt !== undefined;
  return flushing().deleteEntity(store, isSoftDeleted ? given : storedStateOf(table, entity, intent), intent);
}
