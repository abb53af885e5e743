// Under a collation that ignores case, a child may spell its parent's key differently from the parent.
import type { Link } from '../../schema/tables/links';
import { identityOf } from '../../types/snapshot';
import { storedCells } from '../values/cells';
import type { EntityState } from '../entity-state';

/** For a child, the identities of such foreign keys, each with that of the key which the database has matched it to. */
const spellings = new WeakMap<EntityState, Map<unknown, unknown>>();

export function noteSpelling(child: EntityState, foreignKey: unknown, parentKey: unknown): void {
  spellings.set(child, new Map(spellings.get(child)).set(foreignKey, parentKey));
}

/** The identity of the parent that the child's row names, as that parent spells it. */
export function storedParentOf(child: EntityState, link: Link): unknown {
  const cells = storedCells(child, link.columns);
  const identity = cells && identityOf(cells);
  return spellings.get(child)?.get(identity) ?? identity;
}
