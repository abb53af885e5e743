import type { RelationProperty } from '../../schema/mapping/properties';
import type { EntityState } from '../entity-state';
import type { Author } from '../tracking/author';
import { Kept } from '../values/property-values';
import { MemberList } from './member-list';
import { hasMember, memberChanges, memberIdentity, membersOf, refill, withChanges } from './members';

type Members = readonly unknown[];

function inOrderOf(model: Members, members: Members): Members {
  if (model.every((member, position) => member === members[position])) return members;
  const positions = new Map(model.map((member, position) => [member, position]));
  return members.toSorted((a, b) => (positions.get(a) ?? model.length) - (positions.get(b) ?? model.length));
}

/** What the property holds when it has these members. A collection stays the same array where it can. */
function valueWith(relation: RelationProperty, live: unknown, members: Members): unknown {
  if (!relation.many) return members.at(-1) ?? null;
  return Array.isArray(live) ? refill(live, members) : [...members];
}

/** The stored value of a relation. That of a `hasOne` has two members while the delete of the earlier one is postponed. */
export function keptMembers(relation: RelationProperty, value: unknown, members: Members): Kept {
  if (relation.many) return new Kept(value, MemberList.of(members));
  const last = members.at(-1) ?? null;
  return new Kept(last, members.length > 1 ? MemberList.of(members) : last);
}

/** A collection that is first read after a write may hold rows that a rollback takes away. */
function unloadOnRollback(state: EntityState, { name }: RelationProperty, { transaction }: Author): void {
  if (!transaction.physical.begun || state.isStreamed) return;
  const undo = (): void => {
    const track = state.findTrack(name);
    // Somebody else has edited it meanwhile.
    if (track?.valueLayers || track?.isChanged) return;
    if (track) state.dropTrack(track);
    state.put(name, undefined);
  };
  transaction.onRollback({ subject: state, undo });
}

/**
 * Changes a loaded relation to follow the database. `edit` is applied to what is stored, and pending edits stay on top.
 * Unless it `isLoad`, members that stay also stay where the user has put them.
 */
export function editMembers(
  state: EntityState,
  relation: RelationProperty,
  edit: (stored: Members) => Members,
  author: Author | undefined,
  { isLoad }: { readonly isLoad: boolean },
): void {
  const { name } = relation;
  state.pull();
  const live = state.values[name];
  if (!state.findTrack(name) && (live === undefined || !author)) {
    state.put(name, valueWith(relation, live, edit(membersOf(live))));
    if (author) unloadOnRollback(state, relation, author);
    return;
  }
  const track = state.trackOf(name, relation);
  track.compare();
  const { added, removed } = memberChanges(live === undefined ? live : track.stored.copy, live);
  const edited = edit(membersOf(track.stored.copy));
  // A query does not see a child whose delete is postponed, and a filter may leave out any. Their removals still stand.
  const stored = isLoad && removed.length > 0 ? withChanges(edited, { added: removed, removed: [] }) : edited;
  const pending = new Set([...added, ...removed].map(memberIdentity));
  const withPending =
    pending.size === 0 ? stored : [...stored.filter((member) => !pending.has(memberIdentity(member))), ...added];
  const members = isLoad ? withPending : inOrderOf(membersOf(live), withPending);
  const value = valueWith(relation, live, members);
  const now = new Kept(value, relation.many ? MemberList.of(members) : value);
  const storedNow = keptMembers(relation, value, stored);
  track.store(pending.size === 0 ? now : storedNow, author);
  track.receive(now, author);
}

/** Adds stored members to a loaded collection without going through the others. Gives `false` where edits are pending. */
export function appendMembers(
  state: EntityState,
  relation: RelationProperty,
  members: Members,
  author: Author | undefined,
): boolean {
  const track = state.trackOf(relation.name, relation);
  const stored = track.stored.copy;
  if (!(stored instanceof MemberList)) return false;
  const missing = members.filter((member) => !hasMember(stored, member));
  if (missing.length === 0) return true;
  state.pull();
  track.compare();
  const live = track.value as unknown[];
  if (track.current.copy !== stored || !Object.isExtensible(live)) return false;
  for (const member of missing) live.push(member);
  const now = new Kept(live, stored.plus(missing));
  track.store(now, author);
  track.receive(now, author);
  return true;
}
