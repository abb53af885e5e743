import { type Home, keyOnlyEntity } from '../../entity/loading/merging';
import { holdersOf } from '../../entity/values/cells';
import { expected } from '../../errors/misfit';
import type { PartProperty, Property, ReferenceProperty, RelationProperty } from '../../schema/mapping/properties';
import type { ColumnModel } from '../../schema/tables/column-model';
import { isPlainObject } from '../../types/json';
import { decodeValue, type Place } from './wire-values';

export type StoredProperty = Exclude<Property, RelationProperty>;

export interface Decoding {
  /** For a new row, what has no default must be given. */
  readonly isNew: boolean;
  readonly home: Home;
}

/** Never what an object inherits, such as `constructor`. */
export function own(wire: unknown, key: string): unknown {
  return isPlainObject(wire) && Object.hasOwn(wire, key) ? wire[key] : undefined;
}

function needsValue({ nullable, spec }: ColumnModel): boolean {
  return !nullable && !(spec.default ?? spec.generated ?? spec.role ?? spec.scope ?? spec.computed);
}

/** Handles a value that is absent or null, and leaves any other to `decode`. */
export function decodePresent(
  { columns, kind }: Pick<StoredProperty, 'columns' | 'kind'>,
  wire: unknown,
  place: Place,
  { isNew }: Decoding,
  decode: () => unknown,
): unknown {
  if (wire !== undefined && wire !== null) return decode();
  // A composite reference may share a NOT NULL column, such as a tenant's key, which stays when the reference goes.
  const mayBeNull = columns[kind === 'reference' ? 'some' : 'every']((column) => column.nullable);
  if (wire === null) return mayBeNull ? null : place.report('it cannot be null');
  return isNew && !mayBeNull && columns.some(needsValue) ? place.report('it is required') : undefined;
}

function decodePart(leaves: PartProperty['leaves'], wire: unknown, place: Place, decoding: Decoding): unknown {
  if (leaves[0]?.path.length === 0) return decodeValue(leaves[0].column.type, wire, place);
  if (!isPlainObject(wire)) return place.report(expected('an object', wire).message);
  const part: Record<string, unknown> = {};
  for (const key of new Set(leaves.map(({ path }) => path[0]!))) {
    const below = leaves.flatMap(({ column, path }) => (path[0] === key ? [{ column, path: path.slice(1) }] : []));
    const [given, at] = [own(wire, key), place.at(key)];
    const value = decodePresent({ kind: 'part', columns: below.map(({ column }) => column) }, given, at, decoding, () =>
      decodePart(below, given, at, decoding),
    );
    if (value !== undefined) part[key] = value;
  }
  return part;
}

/** Where an entity's JSON holds a column: under the column's key, or in a property that is bound to it. */
function pathsTo(column: ColumnModel, seen: readonly ColumnModel[] = []): (readonly string[])[] {
  if (seen.includes(column)) return [];
  const throughReferences = holdersOf(column.table)[column.index]!.flatMap((holder) => {
    if (holder.kind !== 'reference') return [];
    const target = holder.link.targetColumns[holder.link.columns.indexOf(column)]!;
    return pathsTo(target, [...seen, column]).map((path) => [holder.name, ...path]);
  });
  return [...column.paths, ...throughReferences, [column.key]];
}

/** From a key, or from an object that holds it. Nothing else of that object is read. */
function decodeReference({ link }: ReferenceProperty, wire: unknown, place: Place, { home }: Decoding): unknown {
  const { target, targetColumns } = link;
  const isBareKey = !isPlainObject(wire);
  if (isBareKey && targetColumns.length > 1) return place.report(expected('an object with its key', wire).message);
  const cells = targetColumns.map((column) => {
    const paths = isBareKey ? [[]] : pathsTo(column);
    const path = paths.find((candidate) => candidate.reduce(own, wire) !== undefined);
    if (!path) return place.at(...paths[0]!).report('it is required');
    const [given, at] = [path.reduce(own, wire), place.at(...path)];
    const value = given === null ? at.report('it cannot be null') : decodeValue(column.type, given, at);
    return value === undefined ? undefined : column.check(value);
  });
  return cells.includes(undefined) ? undefined : keyOnlyEntity(target, targetColumns, cells, home).entity;
}

/** A property's value from its JSON form, which is not null. */
export function decodeProperty(property: StoredProperty, wire: unknown, place: Place, decoding: Decoding): unknown {
  if (property.kind === 'value') return decodeValue(property.column.type, wire, place);
  if (property.kind === 'reference') return decodeReference(property, wire, place, decoding);
  // Listing a part does not open the columns in it that a client is never shown.
  const open = property.leaves.filter(({ column: { spec } }) => !spec.computed && (property.hidden || !spec.hidden));
  return decodePart(open, wire, place, decoding);
}
