import { membersOf } from '../relations/members';
import { type EntityState, tryStateOf } from '../state-access';
import type { IncludeTree } from './include-tree';

let clock = 0;

/** Returns a time that is later than any before it. Times only order loads and assignments; 0 stands for never. */
export function nextTime(): number {
  clock += 1;
  return clock;
}

export function currentTime(): number {
  return clock;
}

/** How one reference or relation of one entity came by its value. */
export class Edge {
  /** The union of the trees that it was loaded with, and when it was first loaded. */
  tree: IncludeTree | undefined = undefined;
  loadedAt = 0;
  /** The union of the trees that `db.load` asked for, and when that was last called. */
  requestedTree: IncludeTree | undefined = undefined;
  requestedAt = 0;
  /** When the program last assigned it, and for a reference, which entity. */
  assignedAt = 0;
  assigned: EntityState | undefined = undefined;
  /** The members that were loaded. They stay in the loader's list until one has to be searched for. */
  private members: readonly EntityState[] | Set<EntityState> | undefined = undefined;

  constructor(
    readonly name: string,
    readonly next: Edge | undefined,
  ) {}

  /** Earlier members are remembered too, since a rollback may bring them back. */
  addLoaded(members: readonly EntityState[]): void {
    if (!this.members) {
      this.members = members;
      return;
    }
    for (let position = 0; position < members.length; position++) {
      if (!this.hasLoaded(members[position]!, position)) this.memberSet().add(members[position]!);
    }
  }

  /** `position` is where the member stands in the collection now. */
  hasLoaded(member: EntityState, position: number): boolean {
    if (!this.members) return false;
    if (!(this.members instanceof Set) && this.members[position] === member) return true;
    return this.memberSet().has(member);
  }

  private memberSet(): Set<EntityState> {
    if (!(this.members instanceof Set)) this.members = new Set(this.members);
    return this.members;
  }
}

/**
 * How an entity of a unit of work was loaded, which decides what its JSON holds. An origin never changes, so the
 * entities of one query share one until something is included on them.
 */
export class Origin {
  constructor(
    /** The references that a query of its table joins. It is unset where the entity came from the program. */
    readonly joins: IncludeTree | undefined,
    readonly readAt: number,
    readonly refreshedAt = 0,
    readonly edges?: Edge,
  ) {}

  edge(name: string): Edge | undefined {
    let edge = this.edges;
    while (edge && edge.name !== name) edge = edge.next;
    return edge;
  }
}

/** The origin of an entity that was added, or loaded outside the unit, when a unit's include first meets it. */
export const FROM_PROGRAM = new Origin(undefined, 0);

/** Returns the entity's edge for a property, which is made if there is none. */
export function edgeOf(state: EntityState, name: string): Edge {
  const origin = state.origin ?? FROM_PROGRAM;
  const known = origin.edge(name);
  if (known) return known;
  const edge = new Edge(name, origin.edges);
  state.origin = new Origin(origin.joins, origin.readAt, origin.refreshedAt, edge);
  return edge;
}

function holdsOnlyLoaded(edge: Edge, value: unknown): boolean {
  return membersOf(value).every((member, position) => {
    const state = tryStateOf(member);
    return state !== undefined && edge.hasLoaded(state, position);
  });
}

/** The program assigns a property. That counts even if the value is the same, as it would not be outside a unit. */
export function noteAssignment(state: EntityState, name: string, value: unknown): void {
  if (!state.origin || typeof value !== 'object') return;
  const kind = state.table?.properties.get(name)?.kind;
  if (kind !== 'reference' && kind !== 'relation') return;
  const edge = edgeOf(state, name);
  // A loaded collection that is only filtered or sorted is still the one that was loaded.
  if (kind === 'relation' && edge.tree && holdsOnlyLoaded(edge, value)) return;
  edge.assignedAt = nextTime();
  if (kind === 'reference') edge.assigned = tryStateOf(value);
}
