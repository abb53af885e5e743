import type { EntityState } from '../entity/entity-state';
import { identityOfState } from '../entity/values/cells';
import type { Unit } from '../ports/unit';
import type { TableModel } from '../schema/tables/table-model';
import { RecentEntities } from './recent-entities';

/** The one object that a unit of work has for each row. An identity is a row's key as one comparable value. */
export class IdentityMap {
  private readonly byTable = new Map<TableModel, Map<unknown, EntityState>>();
  private streamed: RecentEntities | undefined;

  constructor(private readonly unit: Unit) {}

  find(table: TableModel, identity: unknown): EntityState | undefined {
    return this.byTable.get(table)?.get(identity);
  }

  /** Makes the entity the unit's own, and its object for the row. */
  register(state: EntityState, identity: unknown): void {
    this.entitiesOf(state.table!).set(identity, state);
    state.unit = this.unit;
  }

  /** Makes the entity the object for its row, unless there is one. It goes on belonging to the unit that loaded it. */
  registerIfAbsent(state: EntityState, identity: unknown = identityOfState(state)): void {
    const entities = this.entitiesOf(state.table!);
    if (identity !== undefined && !entities.has(identity)) entities.set(identity, state);
  }

  forget(state: EntityState, identity: unknown): void {
    const entities = this.byTable.get(state.table!);
    if (entities?.get(identity) === state) entities.delete(identity);
  }

  /** Remembers an entity of a stream, but only for a while, since a stream may be longer than memory. */
  noteStreamed(state: EntityState, identity: unknown): void {
    this.streamed ??= new RecentEntities();
    this.streamed.add(state, identity);
  }

  /** Returns the entity that a stream has lately made for the row, and registers it for good. */
  keepStreamed(table: TableModel, identity: unknown): EntityState | undefined {
    const state = this.streamed?.find(table, identity);
    if (!state?.isStored) return undefined;
    this.register(state, identity);
    return state;
  }

  /** Returns the latest streamed entities, if some of them are of this table. */
  streamedWith(table: TableModel): RecentEntities | undefined {
    return this.streamed?.hasAnyOf(table) ? this.streamed : undefined;
  }

  /** Returns the tables that the unit has loaded or streamed entities of. */
  tables(): Iterable<TableModel> {
    return this.streamed ? new Set([...this.byTable.keys(), ...this.streamed.tables]) : this.byTable.keys();
  }

  /** Returns the table's registered entities by identity. */
  entitiesOf(table: TableModel): Map<unknown, EntityState> {
    let entities = this.byTable.get(table);
    if (!entities) {
      entities = new Map();
      this.byTable.set(table, entities);
    }
    return entities;
  }

  forEach(visit: (state: EntityState) => void): void {
    for (const entities of this.byTable.values()) for (const state of entities.values()) visit(state);
  }

  clear(): void {
    this.byTable.clear();
    this.streamed = undefined;
  }
}
