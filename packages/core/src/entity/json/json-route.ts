import type { Property, ReferenceProperty, RelationProperty } from '../../schema/mapping/properties';
import type { EntityState } from '../state-access';
import { EMPTY_TREE, type IncludeTree, type LinkProperty, unionOf } from './include-tree';
import type { Edge } from './origin';

/**
 * How the JSON came to an entity of a unit of work. There one object stands for all the objects that its row would have
 * outside a unit, and the route says which of them is being written.
 */
export class Route {
  constructor(
    /** What was loaded along this route. A root has no tree, and writes all that was loaded on it. */
    readonly tree: IncludeTree | undefined,
    /** When the program could first come this way. What it did to the entity earlier, it did to another object. */
    readonly since: number,
    /** The property that led here. */
    readonly via: LinkProperty | undefined,
    /** The properties on the way here that were followed because of a `db.load`, a `refresh()` or an assignment. */
    readonly requested: readonly LinkProperty[],
    /** For each request that is followed only once, the visit that did so. All routes from one root share it. */
    readonly followed: { visits?: Map<object, Visit> },
    /** Outside a unit, the entity would hold only the columns that `via` refers to. */
    readonly isKeyOnly = false,
  ) {}
}

/** An entity that is being written, and the route that led to it. */
export interface Visit {
  readonly item: object;
  readonly route: Route | undefined;
}

const NO_PROPERTIES: readonly LinkProperty[] = [];

/** Returns the route of a root, or none for an entity that no unit has loaded anything of. */
export function rootRoute({ origin }: EntityState): Route | undefined {
  return origin && new Route(undefined, origin.readAt, undefined, NO_PROPERTIES, {});
}

/**
 * A property that comes up again on one route is followed once for each entity. So a tree that was loaded level by
 * level is written whole, and a graph with cycles is not written along each of its paths.
 */
function mayFollow(request: object, property: LinkProperty, visit: Visit): boolean {
  const { requested, followed } = visit.route!;
  if (!requested.includes(property)) return true;
  followed.visits ??= new Map();
  if (!followed.visits.has(request)) followed.visits.set(request, visit);
  return followed.visits.get(request) === visit;
}

function onward(from: Route, property: LinkProperty, tree: IncludeTree, since: number, isRequested: boolean): Route {
  const isNew = isRequested && !from.requested.includes(property);
  const requested = isNew ? [...from.requested, property] : from.requested;
  return new Route(tree, Math.max(from.since, since), property, requested, from.followed);
}

/** Returns the route to the members that were loaded, or none if the relation is left out. */
export function routeToMembers(relation: RelationProperty, edge: Edge | undefined, visit: Visit): Route | undefined {
  const from = visit.route!;
  if (from.isKeyOnly) return undefined;
  if (!from.tree) {
    const isRequested = edge?.requestedTree !== undefined;
    return onward(from, relation, edge?.tree ?? EMPTY_TREE, edge?.loadedAt ?? 0, isRequested);
  }
  const branch = from.tree.branches.get(relation.name);
  const isAssigned = edge !== undefined && edge.assignedAt > from.since;
  if (isAssigned && !edge.tree) return onward(from, relation, EMPTY_TREE, 0, false);
  if (edge && (isAssigned || edge.requestedAt > from.since) && mayFollow(edge, relation, visit)) {
    const tree = isAssigned ? edge.tree! : edge.requestedTree!;
    return onward(from, relation, unionOf(branch, tree), edge.loadedAt, true);
  }
  return branch && onward(from, relation, branch, edge?.loadedAt ?? 0, false);
}

/** Whether the reference is a member's way back to the entity whose relation led to it. */
export function leadsBack({ link }: ReferenceProperty, { via }: Route): boolean {
  return via?.kind === 'relation' && via.link === link;
}

function keyOnlyRoute(reference: ReferenceProperty, from: Route): Route {
  return new Route(EMPTY_TREE, from.since, reference, from.requested, from.followed, true);
}

/** Whether a key-only entity at the end of this route has the property. */
export function isInKey({ kind, columns }: Property, { via }: Route): boolean {
  return kind !== 'relation' && columns.every((column) => via!.link.targetColumns.includes(column));
}

/** Returns the route to the entity referred to, or none if the program put it there, so that it counts as a root. */
export function routeToReferent(reference: ReferenceProperty, referent: EntityState, visit: Visit): Route | undefined {
  const from = visit.route!;
  if (from.isKeyOnly) return keyOnlyRoute(reference, from);
  const origin = (visit.item as EntityState).origin!;
  const edge = origin.edge(reference.name);
  const isAssigned = edge?.assigned === referent && edge.assignedAt > from.since;
  const holderTree = from.tree ?? origin.joins;
  if (isAssigned || !holderTree || !referent.isTracked) return undefined;

  let tree = holderTree.branches.get(reference.name);
  if (!from.tree && edge?.tree) tree = unionOf(tree, edge.tree);
  const isRequested = edge !== undefined && edge.requestedAt > from.since && mayFollow(edge, reference, visit);
  if (isRequested) tree = unionOf(tree, edge.requestedTree!);
  const since = tree?.isJoined ? origin.readAt : (edge?.loadedAt ?? 0);
  if (tree) return onward(from, reference, tree, since, isRequested);

  const { refreshedAt = 0, joins = EMPTY_TREE } = referent.origin ?? {};
  if (refreshedAt > Math.max(from.since, origin.readAt) && mayFollow(referent, reference, visit))
    return onward(from, reference, joins, refreshedAt, true);
  return keyOnlyRoute(reference, from);
}
