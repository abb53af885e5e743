import type { Transaction } from '../connection/transactions/transaction';
import type { EntityState } from '../entity/entity-state';
import { tryStateOf } from '../entity/state-access';
import type { Unit } from '../ports/unit';
import type { Property } from '../schema/mapping/properties';
import type { TableModel } from '../schema/tables/table-model';
import type { Statement } from '../sql/compiler/compiler';
import { isScheduledFor } from './scheduling';

/** Whether flushing the entity may write rows of other tables than its own. */
function writesOtherTables(state: EntityState, flusher: Transaction): boolean {
  const table = state.table!;
  if (state.status === 'deleting' || table.options.hooks) return true;
  const written = state.isTracked ? state.pendingFor(flusher) : table.properties.values();
  for (const { kind, name, columns } of written) {
    const value = state.values[name];
    // The database may carry the new value over to the rows that refer to it.
    if (state.isTracked && columns.some((column) => column.isReferredTo)) return true;
    if (kind === 'relation' && value !== undefined) return true;
    if (kind === 'reference' && value && tryStateOf(value)?.isStored !== true) return true;
  }
  return false;
}

/** The entities of a unit of work that may have something to write. An entity can stay on it after it is clean again. */
export class DirtyList {
  /** Rises whenever an entity is put on the list. */
  changeCount = 0;
  /** The entities from elsewhere whose changes the unit writes. */
  readonly guests = new Set<EntityState>();
  private readonly byTable = new Map<TableModel, Set<EntityState>>();
  /** The entities that may also write other tables than their own, and have not been checked for that yet. */
  private unchecked: EntityState[] = [];

  constructor(private readonly unit: Unit) {}

  get isEmpty(): boolean {
    for (const states of this.byTable.values()) if (states.size > 0) return false;
    return true;
  }

  /** `property` is the one that has changed, if only one has. */
  add(state: EntityState, property: Property | undefined): void {
    const table = state.table!;
    this.changeCount++;
    this.statesOf(table).add(state);
    const staysInTable = property?.kind === 'value' && !property.column.isReferredTo && !table.options.hooks;
    if (!staysInTable && this.unchecked.at(-1) !== state) this.unchecked.push(state);
  }

  /** Returns the entities that a flush must look at, by table. */
  entities(): [TableModel, EntityState[]][] {
    const tables: [TableModel, EntityState[]][] = [];
    for (const [table, states] of this.byTable) {
      const members: EntityState[] = [];
      for (const state of states) if (this.isMember(state)) members.push(state);
      if (members.length > 0) tables.push([table, members]);
    }
    return tables;
  }

  /** Whether an entity of one of these tables has something to write. Without tables, any entity counts. */
  hasPendingIn(tables: Statement['tables']): boolean {
    for (const [table, states] of this.byTable) {
      if (states.size === 0 || (tables && ![...tables].some(({ name }) => name === table.name))) continue;
      for (const state of states) {
        if (this.isPending(state)) return true;
        states.delete(state);
      }
    }
    return false;
  }

  /** Whether a flush may write other tables than those of the entities on the list. */
  reachesOtherTables(): boolean {
    for (let state = this.unchecked.at(-1); state; state = this.unchecked.at(-1)) {
      if (!this.isPending(state)) this.unit.postponed.forgetOwner(state);
      else if (writesOtherTables(state, this.unit.transaction)) return true;
      this.unchecked.pop();
    }
    return false;
  }

  /** After a flush of the whole list, keeps only the entities that are still pending and have not been set aside. */
  prune(setAside: ReadonlyMap<EntityState, unknown>, changeCountBefore: number): void {
    this.unchecked = [];
    if (this.changeCount !== changeCountBefore) {
      for (const states of this.byTable.values()) {
        for (const state of states)
          if (state.status !== 'deleted' && !setAside.has(state) && this.isPending(state)) this.unchecked.push(state);
      }
    }
    this.byTable.clear();
    for (const state of this.unchecked) this.statesOf(state.table!).add(state);
  }

  /** Makes guests of all entities on the list, so that they are written although the unit has let go of them. */
  keepAllAsGuests(): void {
    for (const states of this.byTable.values()) for (const state of states) this.guests.add(state);
  }

  clear(): void {
    this.byTable.clear();
    this.guests.clear();
    this.unchecked = [];
  }

  private isMember(state: EntityState): boolean {
    return state.unit === this.unit || this.guests.has(state);
  }

  private isPending(state: EntityState): boolean {
    const { transaction } = this.unit;
    if (!this.isMember(state)) return false;
    if (isScheduledFor(state, transaction)) return true;
    return state.isTracked && state.pendingFor(transaction).length > 0;
  }

  private statesOf(table: TableModel): Set<EntityState> {
    let states = this.byTable.get(table);
    if (!states) {
      states = new Set();
      this.byTable.set(table, states);
    }
    return states;
  }
}
