import type { ReferenceProperty, RelationProperty } from '../../schema/mapping/properties';
import type { EntityState } from '../entity-state';
import { tryStateOf } from '../state-access';
import type { Author } from '../tracking/author';
import { membersOf } from './members';

/** Takes back the pending removal of a child, as if the program had put it into the relation again. */
export function putBack(
  owner: EntityState,
  relation: RelationProperty,
  child: EntityState,
  author: Author | undefined,
): void {
  const track = owner.findTrack(relation.name);
  const has = (value: unknown): boolean => membersOf(value).some((member) => tryStateOf(member) === child);
  if (!track || has(track.value) || !has(track.stored.copy)) return;
  if (Array.isArray(track.value) && Object.isExtensible(track.value)) {
    if (owner.isSilent && author) owner.hold(author);
    else owner.handOut(relation, track.value, author);
    track.value.push(child.entity);
    track.compare();
  } else if (track.value === null) {
    owner.record(relation.name, relation, child.entity, author);
  }
}

/** A child that is assigned the parent which it has left goes back to it. */
export function rejoinParent(
  child: EntityState,
  { link }: ReferenceProperty,
  parent: unknown,
  author: Author | undefined,
): void {
  const owner = tryStateOf(parent);
  for (const relation of owner?.tracks ? link.target.relations : [])
    if (relation.link === link && !relation.through) putBack(owner!, relation, child, author);
}
