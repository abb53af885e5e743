import type { EntityState } from '../entity/entity-state';
import { StreamedHolds } from '../entity/tracking/streamed-holds';
import type { TableModel } from '../schema/tables/table-model';

type Generation = Map<TableModel, Map<unknown, EntityState>>;

/**
 * The latest entities of a unit's streams, so that a query inside the loop finds the object that the loop has. They are
 * kept in two generations, and the older one is dropped whenever the newer one is full.
 */
export class RecentEntities {
  /** Every table that has been streamed, even if its entities have been dropped since. */
  readonly tables = new Set<TableModel>();
  private newer: Generation = new Map();
  private older: Generation = new Map();
  private count = 0;
  /** The table of the last entity, with its part of the newer generation. The next one is nearly always of it too. */
  private last: { readonly table: TableModel; readonly entities: Map<unknown, EntityState> } | undefined;

  add(state: EntityState, identity: unknown): void {
    if (this.count === StreamedHolds.WINDOW) this.startGeneration();
    const table = state.table!;
    if (this.last?.table !== table) this.last = { table, entities: this.newerOf(table) };
    this.last.entities.set(identity, state);
    this.count++;
  }

  hasAnyOf(table: TableModel): boolean {
    return this.newer.has(table) || this.older.has(table);
  }

  find(table: TableModel, identity: unknown): EntityState | undefined {
    return this.newer.get(table)?.get(identity) ?? this.older.get(table)?.get(identity);
  }

  private startGeneration(): void {
    this.older = this.newer;
    this.newer = new Map();
    this.count = 0;
    this.last = undefined;
  }

  private newerOf(table: TableModel): Map<unknown, EntityState> {
    let entities = this.newer.get(table);
    if (!entities) {
      entities = new Map();
      this.newer.set(table, entities);
      this.tables.add(table);
    }
    return entities;
  }
}
