import type { Transaction } from '../connection/transactions/transaction';
import type { EntityState } from '../entity/entity-state';
import { changesSinceStored } from '../entity/relations/members';
import { tryStateOf } from '../entity/state-access';
import { unknownAuthor } from '../entity/tracking/attribution';
import { guardUnsaved } from '../entity/tracking/unsaved-values';
import { addHold } from '../entity/tracking/watchlist';
import type { Unit } from '../ports/unit';
import type { Property } from '../schema/mapping/properties';
import type { TableModel } from '../schema/tables/table-model';

/** What the property newly holds, with the table of those entities. */
function newlyHeld(state: EntityState, property: Property): [readonly unknown[], TableModel] | undefined {
  const value = state.values[property.name];
  if (property.kind === 'reference') return [[value], property.link.target];
  if (property.kind !== 'relation') return undefined;
  const track = state.isTracked ? state.findTrack(property.name) : undefined;
  return [changesSinceStored(track?.stored.copy, track ? track.current.copy : value).added, property.target];
}

/** The entities that the unit's next flush would insert, each with its table. */
function unsavedEntitiesOf(unit: Unit): Map<EntityState, TableModel> {
  const reached = new Map(
    unit.dirty.entities().flatMap(([table, states]) => states.map((state) => [state, table] as const)),
  );
  for (const [state, table] of reached) {
    for (const property of state.isTracked ? state.pendingFor(unit.transaction) : table.properties.values()) {
      const [entities, target] = newlyHeld(state, property) ?? [[], table];
      for (const entity of entities) {
        const other = tryStateOf(entity, target);
        if (other && !other.isTracked && !reached.has(other)) reached.set(other, target);
      }
    }
  }
  return new Map([...reached].filter(([state]) => !state.isTracked));
}

/** Lets a rollback of the savepoint undo what it changes, without a trace, in the entities that wait to be inserted. */
export function guardUnsavedEntities(unit: Unit, savepoint: Transaction): void {
  for (const [state, table] of unit.dirty.isEmpty ? [] : unsavedEntitiesOf(unit)) {
    if (state.isSilent && !state.holds) {
      state.bindTo(table);
      state.pull();
      // It may have been within reach of every savepoint that is open.
      addHold(state, state, unit.context).since = unit.transaction.id;
    }
    for (const [name, value] of Object.entries(state.values)) {
      const property = table.properties.get(name);
      const refuseIfOverlapped = (): void => {
        if (property && savepoint.isOverlapped) savepoint.refuse(unknownAuthor(state, property));
      };
      guardUnsaved(value, savepoint, refuseIfOverlapped);
    }
  }
}
