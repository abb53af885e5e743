import { leafOf } from '../../entity/values/parts';
import { copyOf, isMutable } from '../../entity/values/property-values';
import { hasReadInexactNumbers, inheritInexactNumbers } from '../../types/inexact-numbers';
import { staleColumn } from '../stale';
import type { EntityWrite } from '../values';
import type { RowDraft } from './row-draft';

// Reads the values that a row writes from its entity, with a copy of each that can be changed in place.

/** A JSON value that replaces another, such as a spread of it, may hold the inexact numbers of that one. */
function passOnInexactNumbers({ values, copies }: RowDraft, { state, known, properties }: EntityWrite): void {
  properties.forEach((property, i) => {
    if (property.kind !== 'value' && property.kind !== 'part') return;
    const leaves = property.kind === 'part' ? property.leaves : [{ column: property.column, path: [] }];
    const stored = (known ?? state).storedValue(property.name);
    for (const { path } of leaves.filter(({ column }) => column.type.kind === 'json'))
      for (const written of [values[i], copies[i]]) inheritInexactNumbers(leafOf(stored, path), leafOf(written, path));
  });
}

/** Reads the present values of an entity that is written whole. */
export function readWhole(draft: RowDraft, write: EntityWrite): void {
  const { state, properties } = write;
  const values = (properties as readonly unknown[]).slice();
  for (let i = 0; i < properties.length; i++) values[i] = state.values[properties[i]!.name];
  let copies = values;
  for (let i = 0; i < properties.length; i++) {
    if (!isMutable(properties[i]!, values[i])) continue;
    if (copies === values) copies = values.slice();
    copies[i] = copyOf(properties[i]!, values[i]);
  }
  draft.values = values;
  draft.copies = copies;
  if (hasReadInexactNumbers()) passOnInexactNumbers(draft, write);
}

/** Reads the changed values of a stored entity, without what other transactions have changed in them. */
export function readChanges(draft: RowDraft, write: EntityWrite): void {
  const { state, properties } = write;
  const values = (properties as readonly unknown[]).slice();
  let copies = values;
  for (let i = 0; i < properties.length; i++) {
    const property = properties[i]!;
    const track = state.findTrack(property.name)!;
    if (draft.firstReads?.hasReadUncommitted(state, property)) throw staleColumn(property.columns[0]!);
    const kept = track.valueFor(draft.flusher);
    if (kept.copy !== kept.value && copies === values) copies = values.slice();
    // The object itself may hold another transaction's edit by now.
    values[i] = kept.copy === kept.value || kept === track.seen ? kept.value : copyOf(property, kept.copy);
    copies[i] = kept.copy;
  }
  draft.values = values;
  draft.copies = copies;
  if (hasReadInexactNumbers()) passOnInexactNumbers(draft, write);
}
