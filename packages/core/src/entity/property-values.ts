import { expected, invalidValue } from '../errors/misfit';
import type { ColumnModel } from '../schema/column-model';
import type { PartProperty, Property, RelationProperty } from '../schema/properties';
import { perTable } from '../schema/table-model';
import { isPlainObject } from '../values/json';
import { cloneData, identityOf, overwriteData, sameValue, snapshotValue } from '../values/snapshot';
import { type EntityState, tryStateOf } from './state-access';

type Data = Record<string, unknown>;

/** A property's value at some moment. `copy` keeps its content, in case `value` is changed in place. */
export class Kept {
  /** The transaction in which the value was last handed out, and the transaction clock at that time. */
  declare heldIn?: number;
  declare heldAt?: number;
  /** The transaction in which this took the place of an earlier baseline. */
  declare writtenIn?: number;

  constructor(
    readonly value: unknown,
    readonly copy: unknown,
  ) {}
}

export function isMutable(property: Property, value: unknown): boolean {
  return (
    typeof value === 'object' &&
    value !== null &&
    property.kind !== 'reference' &&
    (property.kind !== 'relation' || property.many)
  );
}

/** `null` below a part that is `null`, and `undefined` below one that is unset. */
export function leafOf(part: unknown, path: readonly string[]): unknown {
  let value = part;
  for (const step of path) if (value !== null && value !== undefined) value = (value as Data)[step];
  return value;
}

function setLeaf(part: Data, path: readonly string[], value: unknown): void {
  let owner = part;
  for (const step of path.slice(0, -1)) owner = (owner[step] ??= {}) as Data;
  owner[path.at(-1)!] = value;
}

function copyPart({ leaves }: PartProperty, part: unknown): unknown {
  if (tryStateOf(part)?.entity === part && !isPlainObject(part)) return part;
  const copy = (isPlainObject(part) ? cloneData(part) : {}) as Data;
  for (const { column, path } of leaves) {
    const owner = leafOf(part, path.slice(0, -1));
    const leaf = leafOf(part, path);
    // An instance inside the part is shared with the copy, so it is replaced before a leaf is written to it.
    if (path.length > 1 && owner !== null && owner === leafOf(copy, path.slice(0, -1)) && owner !== undefined)
      setLeaf(copy, path.slice(0, -1), {});
    if (leaf !== undefined && owner !== null) setLeaf(copy, path, snapshotValue(column.type, leaf));
  }
  return copy;
}

export function copyOf(property: Property, value: unknown): unknown {
  if (!isMutable(property, value)) return value;
  if (property.kind === 'value') return snapshotValue(property.column.type, value);
  return property.kind === 'part' ? copyPart(property, value) : Array.isArray(value) ? value.slice() : value;
}

export function keep(property: Property, value: unknown): Kept {
  return new Kept(value, copyOf(property, value));
}

export function refill(list: unknown[], items: readonly unknown[]): unknown[] {
  if (!Object.isExtensible(list)) return [...items];
  list.length = items.length;
  items.forEach((item, i) => (list[i] = item));
  return list;
}

/** The kept value with its kept content: the very object where possible, so that references to it stay tracked. */
export function revive(property: Property, { value, copy }: Kept): unknown {
  if (value === copy || sameProperty(property, value, copy)) return value;
  if (property.kind === 'relation') return refill(value as unknown[], copy as unknown[]);
  return overwriteData(value, copyOf(property, copy));
}

export function membersOf(value: unknown): readonly unknown[] {
  return Array.isArray(value) ? value : value === null || value === undefined ? [] : [value];
}

/** Equal for two objects that stand for one row. */
export function memberIdentity(member: unknown): unknown {
  const state = tryStateOf(member);
  return (state?.isStored ? identityOfState(state) : undefined) ?? state ?? member;
}

/** Which members a relation has gained and lost. Their order does not count. */
export function memberChanges(before: unknown, after: unknown): { added: unknown[]; removed: unknown[] } {
  const [was, is] = [membersOf(before), membersOf(after)];
  if (was.length === is.length && was.every((member, i) => member === is[i])) return { added: [], removed: [] };
  const without = (members: readonly unknown[], others: readonly unknown[]): unknown[] => {
    const seen = new Set(others.map(memberIdentity));
    return [...members].filter((member) => seen.size < seen.add(memberIdentity(member)).size);
  };
  return { added: without(is, was), removed: without(was, is) };
}

function sameReferent(columns: readonly ColumnModel[], a: unknown, b: unknown): boolean {
  const [first, second] = [tryStateOf(a), tryStateOf(b)];
  if (!first || !second) return false;
  if (first === second) return true;
  const identity = first.isStored && second.isStored ? identityOfState(first, columns) : undefined;
  return identity !== undefined && identity === identityOfState(second, columns);
}

/** Whether the database would hold the same for both values. */
export function sameProperty(property: Property, a: unknown, b: unknown): boolean {
  if (a === b) return true;
  switch (property.kind) {
    case 'value':
      return sameValue(property.column.type, a, b);
    case 'part':
      return property.leaves.every(({ column, path }) => sameValue(column.type, leafOf(a, path), leafOf(b, path)));
    case 'reference':
      return sameReferent(property.link.targetColumns, a, b);
    case 'relation': {
      const { added, removed } = memberChanges(a, b);
      return added.length + removed.length === 0;
    }
  }
}

type Stored = Exclude<Property, RelationProperty>;

/** For each column, the properties that hold its value. */
export const holdersOf = perTable((table): Stored[][] =>
  table.columns.map((column) =>
    [...table.properties.values()].filter((property): property is Stored => property.columns.includes(column)),
  ),
);

export function referentOf(property: Property, value: unknown, label: string): EntityState {
  const state = tryStateOf(
    value,
    property.kind === 'reference' ? property.link.target : (property as RelationProperty).target,
  );
  if (!state) throw invalidValue(label, expected('an entity of the table that it refers to', value));
  return state;
}

/** A column's canonical value as one property holds it; `undefined` where that is not known. */
export function cellIn(property: Stored, value: unknown, column: ColumnModel): unknown {
  if (value === undefined) return undefined;
  if (property.kind === 'value') return column.check(value);
  if (property.kind === 'part') {
    const leaf = leafOf(value, property.leaves.find((candidate) => candidate.column === column)!.path);
    return leaf === undefined ? undefined : column.check(leaf);
  }
  const { link } = property;
  // A composite reference may share a NOT NULL column, such as a tenant's key, which stays when the reference goes.
  if (value === null) return column.nullable || link.columns.every((other) => !other.nullable) ? null : undefined;
  const cell = cellOf(
    referentOf(property, value, column.label),
    link.targetColumns[link.columns.indexOf(column)]!,
    false,
  );
  return cell === null || cell === undefined ? cell : asKindOf(column, cell);
}

/** An `int` column may refer to a `long` one, and the other way round. */
export function asKindOf({ type }: ColumnModel, cell: unknown): unknown {
  return type.kind === 'long' && typeof cell === 'number'
    ? BigInt(cell)
    : type.kind !== 'long' && typeof cell === 'bigint'
      ? Number(cell)
      : cell;
}

/** A column's canonical value: the stored one, or the one that the entity holds now. */
export function cellOf(state: EntityState, column: ColumnModel, stored: boolean): unknown {
  for (const property of holdersOf(column.table)[column.index]!) {
    const kept = stored ? state.baseline(property.name) : undefined;
    const cell = cellIn(property, kept ? kept.copy : state.values[property.name], column);
    if (cell !== undefined) return cell;
  }
  return undefined;
}

export function storedCells(state: EntityState, columns: readonly ColumnModel[]): unknown[] | undefined {
  const cells = columns.map((column) => cellOf(state, column, true));
  return cells.length === 0 || cells.includes(undefined) || cells.includes(null) ? undefined : cells;
}

export function identityOfState(state: EntityState, columns = state.table!.key): unknown {
  const cells = storedCells(state, columns);
  return cells && identityOf(cells);
}
