import type { Unit } from '../../ports/unit';
import { perTable, type TableModel } from '../../schema/tables/table-model';
import { selectEntity } from '../loading/layout';
import type { EntityState } from '../state-access';
import {
  type IncludePlan,
  type IncludeTree,
  type LinkProperty,
  treeOfLayout,
  treeOfPlan,
  unionOf,
} from './include-tree';
import { currentTime, edgeOf, FROM_PROGRAM, nextTime, Origin } from './origin';

const latestOrigins = perTable((table) => {
  const joins = treeOfLayout(selectEntity(table, table.source, true).layout);
  return { origin: new Origin(joins, currentTime()) };
});

/** Returns the origin of the table's entities that a unit reads now. */
export function originOfRead(table: TableModel): Origin {
  const latest = latestOrigins(table);
  if (latest.origin.readAt !== currentTime()) latest.origin = new Origin(latest.origin.joins, currentTime());
  return latest.origin;
}

const planTrees = new WeakMap<IncludePlan, IncludeTree>();

function cachedTreeOf(plan: IncludePlan): IncludeTree {
  let tree = planTrees.get(plan);
  if (!tree) {
    tree = treeOfPlan(plan);
    planTrees.set(plan, tree);
  }
  return tree;
}

/** An include has loaded a reference of `parent`, or a relation with these members. */
export function noteInclude(
  parent: EntityState,
  { name }: LinkProperty,
  plan: IncludePlan,
  unit: Unit | undefined,
  members?: readonly EntityState[],
): void {
  if (!unit && !parent.origin) return;
  const edge = edgeOf(parent, name);
  edge.tree = unionOf(edge.tree, cachedTreeOf(plan));
  if (edge.loadedAt === 0) edge.loadedAt = nextTime();
  if (!members) return;
  edge.addLoaded(members);
  if (unit) for (const member of members) member.origin ??= FROM_PROGRAM;
}

/** `db.load` has loaded a property of these entities. It was called at the time `calledAt`. */
export function noteRequest(
  states: readonly EntityState[],
  { property, plan }: IncludePlan['includes'][number],
  calledAt: number,
): void {
  for (const { origin } of states) {
    const edge = origin?.edge(property.name);
    if (!edge) continue;
    edge.requestedTree = unionOf(edge.requestedTree, cachedTreeOf(plan));
    edge.requestedAt = Math.max(edge.requestedAt, calledAt);
  }
}

export function noteRefresh(state: EntityState): void {
  const { origin } = state;
  if (origin) state.origin = new Origin(origin.joins, origin.readAt, nextTime(), origin.edges);
}
