import type { EntityState, Store } from '../entity/entity-state';
import { storeOf } from '../entity/proxy-entity';
import { stateOf } from '../entity/state-access';
import { UsageError } from '../errors/errors';
import type { Transaction } from '../execution/transaction';
import type { TableModel } from '../schema/table-model';
import type { Unit } from './unit';

export function alreadyStored(table: TableModel): UsageError {
  return new UsageError(
    `This ${table.label} is already stored. Call flushChanges() to write its changes, or add a copy() of it.`,
  );
}

function setStatus(
  state: EntityState,
  change: Partial<Pick<EntityState, 'status' | 'table' | 'store' | 'unit'>>,
  unit: Unit,
  transaction: Transaction,
): void {
  const { status, table, store, unit: owner } = state;
  transaction.live.assertOpen();
  Object.assign(state, change);
  transaction.onRollback(() => Object.assign(state, { status, table, store, unit: owner }));
  unit.note(state, transaction);
}

export function scheduleAdd(
  table: TableModel,
  entity: unknown,
  store: Store,
  unit: Unit,
  transaction: Transaction,
): void {
  const state = stateOf(entity, table);
  table.requireWritable();
  if (state.status === 'adding' && state.unit !== unit)
    throw new UsageError(`This ${table.label} is being added by another unit of work.`);
  if (state.status === 'stored' && state.unit === unit && state.table === table) return;
  if (state.status === 'stored') throw alreadyStored(table);
  setStatus(
    state,
    state.status === 'deleting' ? { status: 'stored' } : { status: 'adding', table, store, unit },
    unit,
    transaction,
  );
}

export function scheduleDelete(entity: unknown, unit: Unit, transaction: Transaction): void {
  const state = stateOf(entity);
  storeOf(state, 'delete');
  state.table!.requireWritable();
  // An entity that only waits to be added has no row, and now never gets one.
  setStatus(state, { status: state.status === 'adding' ? 'deleted' : 'deleting' }, unit, transaction);
}
