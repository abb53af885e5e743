import type { EntityState } from '../entity/entity-state';
import { StreamedHolds } from '../entity/tracking/streamed-holds';
import type { TableModel } from '../schema/tables/table-model';

type Generation = Map<TableModel, Map<unknown, EntityState>>;

/** The latest entities of a unit's streams, so that a query inside the loop finds the object that the loop has. */
export class RecentEntities {
  private newer: Generation = new Map();
  private older: Generation = new Map();
  private count = 0;

  add(state: EntityState, identity: unknown): void {
    if (this.count === StreamedHolds.WINDOW) {
      this.older = this.newer;
      this.newer = new Map();
      this.count = 0;
    }
    const table = state.table!;
    if (!this.newer.has(table)) this.newer.set(table, new Map());
    this.newer.get(table)!.set(identity, state);
    this.count++;
  }

  hasAnyOf(table: TableModel): boolean {
    return this.newer.has(table) || this.older.has(table);
  }

  find(table: TableModel, identity: unknown): EntityState | undefined {
    return this.newer.get(table)?.get(identity) ?? this.older.get(table)?.get(identity);
  }
}
