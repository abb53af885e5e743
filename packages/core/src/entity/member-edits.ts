import type { Transaction } from '../execution/transaction';
import type { RelationProperty } from '../schema/properties';
import type { EntityState } from './entity-state';
import { keep, memberChanges, memberIdentity, membersOf, refill } from './property-values';

type Members = readonly unknown[];

function inOrderOf(model: Members, members: Members): Members {
  if (model.every((member, position) => member === members[position])) return members;
  const positions = new Map(model.map((member, position) => [member, position]));
  return members.toSorted((a, b) => (positions.get(a) ?? model.length) - (positions.get(b) ?? model.length));
}

/** Whose collection each array was, and in which transaction or savepoint, when it was last copied for a rollback. */
const lastCopies = new WeakMap<object, { state: EntityState; relation: RelationProperty; scopeId: number }>();

/** A rollback ends at the first copy. One for each edit would make a loop of adds take memory by the square. */
function isFirstEdit(list: Members, state: EntityState, relation: RelationProperty, { scope }: Transaction): boolean {
  const last = lastCopies.get(list);
  if (last?.state === state && last.relation === relation && last.scopeId === scope.id) return false;
  lastCopies.set(list, { state, relation, scopeId: scope.id });
  return true;
}

function keepForRollback(state: EntityState, relation: RelationProperty, transaction: Transaction): void {
  const { name } = relation;
  const live = state.values[name];
  // A collection that was first read before any write holds nothing that a rollback takes away.
  if (live === undefined && !transaction.session.begun) return;
  if (Array.isArray(live) && !isFirstEdit(live, state, relation, transaction)) return;
  const baseline = state.baseline(name);
  const before = keep(relation, live);
  transaction.onRollback(() => {
    state.put(name, Array.isArray(live) ? refill(live, before.copy as Members) : live);
    if (live === undefined) state.setBaseline(relation, undefined);
    else if (state.isTracked) state.setBaseline(relation, baseline ?? before);
  });
}

/**
 * Changes a loaded relation to follow the database. `edit` is applied to what is stored, and pending edits stay on top.
 * With `keepsOrder`, members that stay also stay where the user has put them.
 */
export function editMembers(
  state: EntityState,
  relation: RelationProperty,
  edit: (stored: Members) => Members,
  transaction: Transaction | undefined,
  keepsOrder = false,
): void {
  const { name } = relation;
  const live = state.values[name];
  const baseline = state.baseline(name);
  if (transaction) keepForRollback(state, relation, transaction);
  const stored = edit(membersOf(baseline ? baseline.copy : live));
  const { added, removed } = memberChanges(baseline ? baseline.copy : live, live);
  const pending = new Set([...added, ...removed].map(memberIdentity));
  const withPending =
    pending.size === 0 ? stored : [...stored.filter((member) => !pending.has(memberIdentity(member))), ...added];
  const members = keepsOrder && baseline ? inOrderOf(membersOf(live), withPending) : withPending;
  const value = !relation.many ? (members.at(-1) ?? null) : Array.isArray(live) ? refill(live, members) : [...members];
  if (baseline)
    state.setBaseline(relation, {
      ...baseline,
      value: relation.many ? value : (stored[0] ?? null),
      copy: relation.many ? [...stored] : (stored[0] ?? null),
    });
  state.put(name, value);
}
