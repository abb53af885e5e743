// A unit holds one object for each row. These functions deal with a second one that a flush has written.
import type { Author } from '../../entity/tracking/author';
import { cellIn } from '../../entity/values/cells';
import type { EntityState } from '../../entity/entity-state';
import { versionOf } from '../../entity/loading/merging';
import { copyOf, sameProperty } from '../../entity/values/property-values';
import { setStatus } from '../../entity/tracking/status';
import type { Property } from '../../schema/mapping/properties';
import { sameData } from '../../types/snapshot';
import type { DerivedValues } from './derived-values';
import type { Row } from '../values';

/** The properties that the row has written. The version counts only if `known` had the one that was replaced. */
function writtenFor(known: EntityState, row: Row, derived: DerivedValues, author: Author | undefined): Property[] {
  const { table, entity, found } = row;
  const written = [...new Set([...entity!.properties, ...derived.propertiesOf(row)])];
  const version = versionOf(table);
  if (!found || !version || version.kind === 'relation') return written;
  const first = author?.unit?.firstReads.valueOf(known, version) ?? known.storedValue(version.name);
  const wasCurrent =
    first === undefined || sameData(cellIn(version, first, table.roles.version!), found[table.roles.version!.index]);
  return wasCurrent ? written : written.filter((property) => property !== version);
}

/**
 * After an upsert: whether the row holds a value that is news to `known`, and is not the one that the upsert was given.
 * The unit must then go on checking against what it first read, in case that is somebody else's change.
 */
function missesChange(known: EntityState, { entity, copies }: Row): boolean {
  const { state, table, properties } = entity!;
  return [...table.properties.values()].some((property) => {
    if (
      property.kind === 'relation' ||
      property.columns.some(({ spec }) => spec.role ?? spec.computed ?? spec.generatedOnUpdate)
    )
      return false;
    const stored = state.storedValue(property.name);
    const expected = properties.includes(property)
      ? copies[properties.indexOf(property)]
      : known.storedValue(property.name);
    return expected !== undefined && !sameProperty(property, expected, stored);
  });
}

/** Gives the unit's object what an entity from elsewhere has written to its row. Both stay objects of their own. */
export function followWrite(known: EntityState, row: Row, derived: DerivedValues, author: Author): void {
  const { state } = row.entity!;
  const written = writtenFor(known, row, derived, author);
  known.pull();
  for (const property of written) known.receive(property, copyOf(property, state.storedValue(property.name)), author);
  author.unit?.firstReads.moveOn(known, written, author.transaction);
}

/**
 * Makes the entity that was just written, by key or by an upsert, a second face of the one that stood for the row before.
 * The write came last, so it wins over what the earlier one had pending in those properties.
 */
export function unite(known: EntityState, row: Row, derived: DerivedValues, author: Author | undefined): void {
  const { state, table } = row.entity!;
  const written = writtenFor(known, row, derived, author);
  known.compare();
  state.compare();
  const movesOn = row.entity!.intent !== 'upsert' || !missesChange(known, row);
  if (known.status === 'marked') setStatus(known, 'stored', author);
  for (const property of table.properties.values()) {
    const { name } = property;
    const value = state.values[name];
    const isLacking = known.values[name] === undefined && value !== undefined;
    if (!isLacking && !written.includes(property)) continue;
    const isPending = state.isChanged(property);
    const stored = isPending ? copyOf(property, state.storedValue(name)) : value;
    // The earlier entity keeps an array that it has handed out, unless its content is outdated.
    const isUpToDate = sameProperty(property, known.storedValue(name), stored) && !known.isChanged(property);
    if (!isUpToDate && stored !== undefined) known.replace(property, stored, author);
    if (isPending) known.record(name, property, value, author);
  }
  if (movesOn) author?.unit?.firstReads.moveOn(known, written, author.transaction);
  absorb(known, state, author);
}

export function absorb(survivor: EntityState, other: EntityState, author: Author | undefined): void {
  const separate = survivor.absorb(other);
  other.successor = survivor;
  const undo = (): void => {
    other.successor = undefined;
    separate();
  };
  author?.transaction.onRollback({ subject: survivor, undo });
  if (author?.unit) survivor.hold(author);
}
