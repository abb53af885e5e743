import type { PartProperty, Property } from '../../schema/mapping/properties';
import type { ColumnModel } from '../../schema/tables/column-model';
import { isInstance, overwriteInstance } from '../../types/instances';
import { isPlainObject } from '../../types/json';
import { cloneData, overwriteData, sameStoredValue, sameValue, snapshotValue } from '../../types/snapshot';
import { MemberList } from '../relations/member-list';
import { changesSinceStored, membersOf, refill } from '../relations/members';
import { tryStateOf } from '../state-access';
import { identityOfState } from './cells';
import { leafOf } from './parts';

type Data = Record<string, unknown>;

/** A property's value at some moment. `copy` keeps its content, in case `value` is changed in place. */
export class Kept {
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

/** A value with the same content, which the user may be given. It takes a value, or the copy that a `Kept` has of one. */
export function copyOf(property: Property, value: unknown): unknown {
  if (!isMutable(property, value)) return value;
  if (property.kind === 'value') return snapshotValue(property.column.type, value);
  if (property.kind === 'part') return copyPart(property, value);
  return Array.isArray(value) || value instanceof MemberList ? membersOf(value).slice() : value;
}

export function keep(property: Property, value: unknown): Kept {
  const isCollection = property.kind === 'relation' && Array.isArray(value);
  return new Kept(value, isCollection ? MemberList.of(value) : copyOf(property, value));
}

/** The kept value with its kept content: the very object where possible, so that references to it stay tracked. */
export function revive(property: Property, { value, copy }: Kept): unknown {
  if (value === copy) return value;
  if (copy instanceof MemberList)
    return !Array.isArray(value) || copy.equals(value) ? value : refill(value, copy.toArray());
  if (sameStored(property, copy, value)) return value;
  const wanted = copyOf(property, copy);
  if (property.kind !== 'value' || !isInstance(value) || !isInstance(wanted)) return overwriteData(value, wanted);
  overwriteInstance(value, wanted);
  return sameStored(property, copy, value) ? value : wanted;
}

function sameReferent(columns: readonly ColumnModel[], a: unknown, b: unknown): boolean {
  const [first, second] = [tryStateOf(a), tryStateOf(b)];
  if (!first || !second) return false;
  if (first === second) return true;
  const identity = first.isStored && second.isStored ? identityOfState(first, columns) : undefined;
  return identity !== undefined && identity === identityOfState(second, columns);
}

/** Whether the database would hold the same for both values. Where one is the stored value, it comes first. */
export function sameProperty(property: Property, a: unknown, b: unknown, isSame = sameValue): boolean {
  if (a === b) return true;
  switch (property.kind) {
    case 'value':
      return isSame(property.column.type, a, b);
    case 'part':
      return property.leaves.every(({ column, path }) => isSame(column.type, leafOf(a, path), leafOf(b, path)));
    case 'reference':
      return sameReferent(property.link.targetColumns, a, b);
    case 'relation': {
      const { added, removed } = changesSinceStored(a, b);
      return added.length + removed.length === 0;
    }
  }
}

/** For two values that the database has held, which also differ if only one has digits that the program cannot see. */
export const sameStored = (property: Property, a: unknown, b: unknown): boolean =>
  sameProperty(property, a, b, sameStoredValue);
