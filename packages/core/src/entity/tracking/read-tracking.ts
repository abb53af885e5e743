import type { EntityState } from '../entity-state';

/** How many units of work are open in this process, and how many of those have a guard. Without any, a read costs nothing. */
export const openUnits = { all: 0, guarded: 0 };

/** Tells the ambient unit that the program reads a property, or without a name, all of them. */
export function noteRead(state: EntityState, name?: string): void {
  if (openUnits.guarded === 0) {
    // Only a version is remembered then, and only of an entity that the unit may not have loaded itself.
    if (state.table?.roles.version === undefined) return;
    if (openUnits.all === 1 && state.unit?.transaction.isOpen) return;
  }
  if (!state.isStored) return;
  const property = name === undefined ? undefined : state.table!.properties.get(name);
  if (name === undefined || property) state.currentAuthor()?.unit?.firstReads.noteRead(state, property);
}
