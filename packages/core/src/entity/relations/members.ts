import { tryStateOf } from '../state-access';
import { identityOfState } from '../values/cells';
import { MemberList } from './member-list';

export interface MemberChanges {
  readonly added: readonly unknown[];
  readonly removed: readonly unknown[];
}

const NO_CHANGES: MemberChanges = { added: [], removed: [] };

/** The members of a relation's value, or of a copy of it. */
export function membersOf(value: unknown): readonly unknown[] {
  if (value instanceof MemberList) return value.toArray();
  if (Array.isArray(value)) return value;
  return value === null || value === undefined ? [] : [value];
}

/** Equal for two objects that stand for one row. */
export function memberIdentity(member: unknown): unknown {
  const state = tryStateOf(member);
  return (state?.isStored ? identityOfState(state) : undefined) ?? state ?? member;
}

/** The members that are not among the others, each once. */
function without(members: readonly unknown[], others: readonly unknown[]): unknown[] {
  const known = new Set(others.map(memberIdentity));
  return members.filter((member) => {
    const identity = memberIdentity(member);
    const isUnknown = !known.has(identity);
    known.add(identity);
    return isUnknown;
  });
}

/** For the items that several lists share: where each stored member, and each identity, first stands, as far as they have been indexed. */
const indexes = new WeakMap<unknown[], { readonly positions: Map<unknown, number>; length: number }>();

/** Whether a list of stored members has one for this row. A loop of pushes asks this of ever longer lists. */
export function hasMember({ items, length }: MemberList, member: unknown): boolean {
  let index = indexes.get(items);
  if (!index) {
    index = { positions: new Map(), length: 0 };
    indexes.set(items, index);
  }
  for (; index.length < length; index.length++) {
    const item = items[index.length];
    for (const key of [item, memberIdentity(item)])
      if (!index.positions.has(key)) index.positions.set(key, index.length);
  }
  if ((index.positions.get(member) ?? length) < length) return true;
  const identity = memberIdentity(member);
  const position = index.positions.get(identity) ?? length;
  // A member that was rolled back and inserted again may have another key by now.
  return position < length && memberIdentity(items[position]) === identity;
}

/** Which members a relation has gained and lost. Their order does not count. */
export function memberChanges(before: unknown, after: unknown): MemberChanges {
  if (before === after) return NO_CHANGES;
  const [was, is] = [membersOf(before), membersOf(after)];
  if (was.length === is.length && was.every((member, i) => member === is[i])) return NO_CHANGES;
  return { added: without(is, was), removed: without(was, is) };
}

/** As `memberChanges`, where `stored` is what the database holds. It costs no more than what was pushed since. */
export function changesSinceStored(stored: unknown, now: unknown): MemberChanges {
  const pushed = stored instanceof MemberList && now instanceof MemberList ? now.pushedSince(stored) : undefined;
  if (!pushed) return memberChanges(stored, now);
  const isThere = (member: unknown): boolean =>
    tryStateOf(member)?.isTracked === true && hasMember(stored as MemberList, member);
  return { added: without(pushed, []).filter((member) => !isThere(member)), removed: [] };
}

export function withChanges(members: readonly unknown[], { added, removed }: MemberChanges): unknown[] {
  const gone = new Set(removed.map(memberIdentity));
  const staying = members.filter((member) => !gone.has(memberIdentity(member)));
  return [...staying, ...without(added, staying)];
}

/** Gives an array these items, in place where it can. */
export function refill(list: unknown[], items: readonly unknown[]): unknown[] {
  if (!Object.isExtensible(list)) return [...items];
  list.length = items.length;
  items.forEach((item, i) => (list[i] = item));
  return list;
}
