import { UsageError } from '../errors/errors';
import type { TableModel } from '../schema/table-model';
import { parentsFirst } from '../schema/table-order';
import { groupBy } from '../values/grouping';
import type { Action, Change } from './change';
import { dependencies, type Edge } from './dependencies';

/** Rows of one table that can be written together. `unlink` first empties the foreign keys in `edges`. */
export type Step =
  | { readonly kind: Action; readonly table: TableModel; readonly changes: readonly Change[] }
  | { readonly kind: 'unlink'; readonly edges: readonly Edge[] };

interface Group {
  readonly kind: Action;
  readonly table: TableModel;
  ready: Change[];
  readonly blocked: Map<Change, Set<Edge>>;
}

const isNullable = ({ link }: Edge): boolean => link?.columns.some((column) => column.nullable) ?? false;

/**
 * Orders changes so that every constraint holds after each step, in as few steps as it can: inserts with parents
 * first, then updates, then deletes with children first, except where an edge says otherwise.
 */
class Scheduler {
  private readonly steps: Step[] = [];
  private readonly groups: Group[];
  private readonly groupOf = new Map<Change, Group>();
  private readonly outgoing = new Map<Change, Edge[]>();

  constructor(byTable: ReadonlyMap<TableModel, readonly Change[]>) {
    const tables = parentsFirst(byTable.keys());
    const byKind = new Map(tables.map((table) => [table, groupBy(byTable.get(table)!, (change) => change.statement)]));
    const group = (kind: Action, table: TableModel): Group => ({
      kind,
      table,
      ready: byKind.get(table)!.get(kind)?.slice() ?? [],
      blocked: new Map(),
    });
    this.groups = [
      ...tables.map((table) => group('insert', table)),
      ...tables.map((table) => group('update', table)),
      ...tables.toReversed().map((table) => group('delete', table)),
    ];
    for (const edge of dependencies(byTable)) {
      const { after, before } = edge;
      const own =
        this.groupOf.get(after) ??
        this.groups.find(({ kind, table }) => kind === after.statement && table === after.table)!;
      this.groupOf.set(after, own);
      own.blocked.set(after, (own.blocked.get(after) ?? new Set()).add(edge));
      if (!this.outgoing.get(before)?.push(edge)) this.outgoing.set(before, [edge]);
    }
    for (const own of this.groups)
      if (own.blocked.size > 0) own.ready = own.ready.filter((change) => !own.blocked.has(change));
  }

  run(): Step[] {
    for (;;) {
      const next = this.groups.find((group) => group.ready.length > 0);
      // A row may be deleted early only if something waits for that, since the rows that refer to it may be unknown.
      const isEarly =
        next?.kind === 'delete' && this.groups.some(({ kind, blocked }) => kind !== 'delete' && blocked.size > 0);
      if (next && !isEarly) this.emit(next, next.ready);
      else if (!(isEarly && this.emitNeededDeletes()) && !this.breakCycles()) return this.steps;
    }
  }

  private emit(group: Group, changes: Change[]): void {
    const emitted = changes === group.ready ? undefined : new Set(changes);
    group.ready = emitted ? group.ready.filter((change) => !emitted.has(change)) : [];
    this.steps.push({ kind: group.kind, table: group.table, changes });
    if (this.outgoing.size > 0)
      for (const change of changes) for (const edge of this.outgoing.get(change) ?? []) this.release(edge);
  }

  private emitNeededDeletes(): boolean {
    const needed = new Set<Change>();
    const waiting = this.groups.filter(({ kind }) => kind !== 'delete').flatMap(({ blocked }) => [...blocked.keys()]);
    for (const change of waiting) {
      for (const { before } of this.groupOf.get(change)?.blocked.get(change) ?? [])
        if (needed.size < needed.add(before).size) waiting.push(before);
    }
    const group = this.groups.find(({ ready }) => ready.some((change) => needed.has(change)));
    if (group)
      this.emit(
        group,
        group.ready.filter((change) => needed.has(change)),
      );
    return group !== undefined;
  }

  private release(edge: Edge): void {
    const group = this.groupOf.get(edge.after)!;
    const edges = group.blocked.get(edge.after);
    if (!edges?.delete(edge) || edges.size > 0) return;
    group.blocked.delete(edge.after);
    group.ready.push(edge.after);
  }

  /** Frees every row of the first group that only such edges hold back, so that they still share a statement. */
  private free(canBreak: (edge: Edge) => boolean): Edge[] {
    for (const { blocked } of this.groups) {
      const edges = [...blocked.values()]
        .map((set) => [...set])
        .filter((all) => all.every(canBreak))
        .flat();
      for (const edge of edges) this.release(edge);
      if (edges.length > 0) return edges;
    }
    return [];
  }

  private breakCycles(): boolean {
    const stuck = this.groups.filter(({ blocked }) => blocked.size > 0);
    if (stuck.length === 0) return false;
    const deferred = this.free((edge) => edge.reason === 'parent' && isNullable(edge));
    for (const { after, before, link } of deferred) (after.deferred ??= []).push({ link: link!, parent: before });
    if (deferred.length > 0) return true;
    const unlinked = this.free((edge) => edge.reason === 'child' && isNullable(edge));
    if (unlinked.length > 0) return this.steps.push({ kind: 'unlink', edges: unlinked }) > 0;
    // What is left is for the database to judge: it may cascade, or check at commit. But a key must exist to be written.
    const isOptional = ({ reason, after, before }: Edge): boolean =>
      reason !== 'parent' || !after.waits?.some(({ parent }) => parent === before && after !== before);
    const knowsOwnKey = ({ after, before, link }: Edge): boolean =>
      after !== before ||
      after.intent !== 'insert' ||
      link!.targetColumns.every(({ index }) => after.cells[index] !== undefined);
    if (this.free((edge) => isOptional(edge) && knowsOwnKey(edge)).length > 0) return true;
    const labels = stuck.flatMap(({ blocked }) =>
      [...blocked.values()].flatMap((edges) => [...edges].flatMap(({ link }) => link?.columns[0]!.label ?? [])),
    );
    throw new UsageError(
      `New entities refer to each other in a circle, and none of ${[...new Set(labels)].join(', ')} is nullable, so none can be inserted first.`,
    );
  }
}

export function orderChanges(changes: readonly Change[]): Step[] {
  const [first] = changes;
  const mayWaitForItself = ({ waits, statement, table }: Change): boolean =>
    waits !== undefined || (statement === 'delete' && table.links.some(({ target }) => target === table));
  if (changes.length === 1 && !mayWaitForItself(first!))
    return [{ kind: first!.statement, table: first!.table, changes }];
  return new Scheduler(groupBy(changes, (change) => change.table)).run();
}
