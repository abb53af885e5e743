import type { Transaction } from '../connection/transactions/transaction';
import type { EntityState } from '../entity/entity-state';
import { storeOf } from '../entity/kinds/proxy-entity';
import { stateOf } from '../entity/state-access';
import { type Author, type UnitContext, writesFor } from '../entity/tracking/author';
import { setStatus } from '../entity/tracking/status';
import { UsageError } from '../errors/errors';
import type { Store } from '../ports/store';
import type { TableModel } from '../schema/tables/table-model';

export function alreadyStored(table: TableModel): UsageError {
  return new UsageError(
    `This ${table.label} is already stored. Call flushChanges() to write its changes, or add a copy() of it.`,
  );
}

export function scheduledElsewhere({ table, status }: EntityState): UsageError {
  return new UsageError(
    `This ${table!.label} is being ${status === 'adding' ? 'added' : 'deleted'} by another unit of work.`,
  );
}

/** Whether the entity has a pending add or delete that a flush in this transaction writes. */
export function isScheduledFor(state: EntityState, flusher: Transaction | undefined): boolean {
  return (state.status === 'adding' || state.status === 'deleting') && writesFor(flusher, state.scheduledBy!);
}

function checkMayBeScheduled(state: EntityState, { transaction }: Author): void {
  transaction.live.assertOpen();
  transaction.live.noteActivity();
  const isScheduled = state.status === 'adding' || state.status === 'deleting';
  if (isScheduled && !isScheduledFor(state, transaction)) throw scheduledElsewhere(state);
}

/** Makes the unit's next flush insert the entity. A pending delete of it is cancelled instead. */
export function scheduleAdd(table: TableModel, entity: unknown, store: Store, author: UnitContext): void {
  const { unit } = author;
  const state = stateOf(entity, table);
  table.requireWritable();
  if (unit.takeBack(state, author)) return;
  if (state.status === 'stored' && state.unit === unit && state.table === table) return;
  if (state.status === 'stored') throw alreadyStored(table);
  checkMayBeScheduled(state, author);
  if (state.status === 'adding') return;
  if (state.status === 'deleting') {
    setStatus(state, 'stored', author);
  } else {
    setStatus(state, 'adding', author);
    state.bindTo(table);
    state.store = store;
    state.unit = unit;
    state.scheduledBy = author;
  }
  if (state.isSilent) state.hold(author);
  unit.noteChange(state, undefined, author.transaction);
}

/** Makes the unit's next flush delete the entity. A pending add of it is cancelled instead. */
export function scheduleDelete(entity: unknown, author: UnitContext): void {
  const state = stateOf(entity);
  storeOf(state, 'delete');
  state.table!.requireWritable();
  checkMayBeScheduled(state, author);
  if (state.isSilent) state.hold(author);
  author.unit.noteChange(state, undefined, author.transaction);
  // An entity that only waits to be added has no row, and now never gets one.
  setStatus(state, state.status === 'adding' ? 'deleted' : 'deleting', author);
  state.scheduledBy = author;
}

/** It was added and deleted again before any flush, so nothing was ever written for it. */
export const isCancelled = (state: EntityState): boolean =>
  state.status === 'deleted' && state.scheduledBy !== undefined;
