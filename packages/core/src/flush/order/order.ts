import { storedCell } from '../../entity/values/cells';
import { UsageError } from '../../errors/errors';
import type { ColumnModel } from '../../schema/tables/column-model';
import type { TableModel } from '../../schema/tables/table-model';
import { groupBy } from '../../support/grouping';
import type { Action, Clearing, Encoded, EntityWrite, LateLink, Ordered, Row, Step } from '../values';
import { edgesOnCycles } from './cycles';
import { dependencies, type Edge, isRow, type Vertex } from './dependencies';
import { tableOrderOf } from './table-orders';

/**
 * The kinds of step, in the order in which they are taken when nothing else decides. Updates by trial wait for each other,
 * as they must be tried together. A delete that no insert or update waits for is late, since the rows that refer to its row
 * may be unknown.
 */
const PHASES = [
  'insert',
  'upsert',
  'update',
  'delete',
  'trial that another waits for',
  'trial',
  'late delete',
] as const;

type Phase = (typeof PHASES)[number];

/** Rows that can share a step, and which of them wait for nothing any more. */
interface Group {
  readonly phase: Phase;
  readonly table: TableModel;
  ready: Row[];
}

const NO_PARENTS = new Map<EntityWrite, Row>();
const NO_VERTICES: ReadonlySet<Vertex> = new Set();
const NO_LATE_LINKS = new Map<Row, LateLink[]>();

const kindOf = (row: Row): Action | 'upsert' => (row.entity?.intent === 'upsert' ? 'upsert' : row.statement);
const isDelete = ({ statement }: Row): boolean => statement === 'delete';
const nullableOf = (columns: readonly ColumnModel[]): ColumnModel[] => columns.filter((column) => column.nullable);

/** A column in which NULL takes the row out of the unique index for a moment, with no other effect. */
function clearableColumn({ before, ...edge }: Edge): ColumnModel | undefined {
  if (!('columns' in edge) || !isRow(before) || !before.entity) return undefined;
  const { state } = before.entity;
  const candidates = nullableOf(edge.columns).filter(
    (column) => !column.spec.role && column.spec.scope === undefined && !column.isReferredTo,
  );
  return (
    candidates.find((column) => before.writes([column])) ??
    candidates.find((column) => storedCell(state, column) !== undefined)
  );
}

/** The database may accept the rows in either order: it may cascade, or check at commit. But a key must exist to be written. */
function isForTheDatabase(edge: Edge): boolean {
  if (edge.reason !== 'parent') return true;
  const { before, after, link } = edge;
  if (before === after) return link.targetColumns.every(({ index }) => after.cells[index] !== undefined);
  return !after.waits?.some(({ parent }) => parent === before.entity);
}

class Scheduler {
  readonly steps: Step[] = [];
  readonly lateLinks = new Map<Row, LateLink[]>();
  private readonly groups: Group[] = [];
  private readonly groupOf = new Map<Vertex, Group>();
  private readonly blocked = new Map<Vertex, Set<Edge>>();
  private readonly outgoing = new Map<Vertex, Edge[]>();
  private readonly uncertain: Set<Row>;
  /** What the updates by trial wait for. */
  private readonly beforeTrials: ReadonlySet<Vertex>;
  /** How many of the blocked rows are not late deletes. */
  private urgent = 0;
  private hasCycles = true;

  constructor(rows: readonly Row[], parents: ReadonlyMap<EntityWrite, Row>) {
    const byTable = groupBy(rows, (row) => row.table);
    const { edges, uncertain } = dependencies(byTable, parents);
    this.uncertain = uncertain;
    for (const edge of edges) {
      this.blocked.set(edge.after, (this.blocked.get(edge.after) ?? new Set()).add(edge));
      if (!this.outgoing.has(edge.before)) this.outgoing.set(edge.before, []);
      this.outgoing.get(edge.before)!.push(edge);
    }
    this.beforeTrials = uncertain.size === 0 ? NO_VERTICES : this.ancestorsOf([...uncertain]);
    const phaseOf = this.phases(rows);
    const tables = tableOrderOf(byTable.keys()).map((table) => ({
      table,
      byPhase: groupBy(byTable.get(table)!, phaseOf),
    }));
    const childrenFirst = tables.toReversed();
    for (const phase of PHASES) {
      for (const { table, byPhase } of phase === 'delete' || phase === 'late delete' ? childrenFirst : tables) {
        const rows = byPhase.get(phase);
        if (rows || (phase === 'trial' && uncertain.size > 0)) this.groups.push(this.group(phase, table, rows ?? []));
      }
    }
  }

  run(): void {
    for (;;) {
      const next = this.groups.find((group) => group.ready.length > 0);
      const isEarly = next?.phase === 'late delete' ? this.urgent > 0 : next?.phase.startsWith('trial');
      if ((!next || isEarly) && this.breakCycles()) continue;
      if (!next) return;
      if (next.phase !== 'trial that another waits for' || !this.letTrialWait(next)) this.emit(next);
    }
  }

  private phases(rows: readonly Row[]): (row: Row) => Phase {
    const beforeWrites = rows.some(isDelete)
      ? this.ancestorsOf([...this.blocked.keys()].filter(isRow).filter((row) => !isDelete(row)))
      : NO_VERTICES;
    return (row) => {
      if (row.statement === 'delete') return beforeWrites.has(row) ? 'delete' : 'late delete';
      if (this.uncertain.size === 0 || !this.uncertain.has(row)) return kindOf(row);
      return this.beforeTrials.has(row) ? 'trial that another waits for' : 'trial';
    };
  }

  /** All that these rows wait for, directly or through others. */
  private ancestorsOf(rows: readonly Row[]): Set<Vertex> {
    const parentsOf = (vertex: Vertex): Vertex[] => [...(this.blocked.get(vertex) ?? [])].map(({ before }) => before);
    const ancestors = new Set(rows.flatMap(parentsOf));
    for (const vertex of ancestors) for (const parent of parentsOf(vertex)) ancestors.add(parent);
    return ancestors;
  }

  private group(phase: Phase, table: TableModel, rows: readonly Row[]): Group {
    if (this.blocked.size === 0) return { phase, table, ready: rows as Row[] };
    const group: Group = { phase, table, ready: [] };
    for (const row of rows) {
      if (!this.blocked.has(row)) {
        group.ready.push(row);
        continue;
      }
      this.groupOf.set(row, group);
      if (phase !== 'late delete') this.urgent++;
    }
    return group;
  }

  private emit(group: Group): void {
    const { table, ready: rows } = group;
    group.ready = [];
    const kind = kindOf(rows[0]!);
    const isUncertain = this.uncertain.size > 0 && rows.some((row) => this.uncertain.has(row));
    this.steps.push(kind === 'upsert' ? { kind, table, rows } : { kind, table, rows, isUncertain });
    if (this.outgoing.size > 0) for (const row of rows) this.releaseFrom(row);
  }

  /** Where others wait only for a nullable value of these rows, clears that, so that all can be tried together. */
  private letTrialWait(group: Group): boolean {
    const edgesFrom = (row: Row): Edge[] =>
      (this.outgoing.get(row) ?? []).filter((edge) => this.blocked.get(edge.after)?.has(edge));
    const isInTheWay = ({ after }: Edge): boolean =>
      this.beforeTrials.has(after) || (isRow(after) && this.uncertain.has(after));
    const canWait = (row: Row): boolean => edgesFrom(row).filter(isInTheWay).every(clearableColumn);
    const waiting = group.ready.filter(canWait);
    if (waiting.length === 0) return false;
    group.ready = group.ready.filter((row) => !canWait(row));
    const trial = this.groups.find(({ phase, table }) => phase === 'trial' && table === group.table)!;
    for (const row of waiting) trial.ready.push(row);
    this.clearUniqueValues(waiting.flatMap(edgesFrom).filter(isInTheWay));
    return true;
  }

  private releaseFrom(vertex: Vertex): void {
    for (const edge of this.outgoing.get(vertex) ?? []) this.release(edge);
  }

  private release(edge: Edge): void {
    const { after } = edge;
    const edges = this.blocked.get(after);
    if (!edges?.delete(edge) || edges.size > 0) return;
    this.blocked.delete(after);
    if (!isRow(after)) return this.releaseFrom(after);
    const group = this.groupOf.get(after)!;
    group.ready.push(after);
    if (group.phase !== 'late delete') this.urgent--;
  }

  /** Releases those of the edges that hold back the first group, so that its rows still share a statement. */
  private releaseFirst<E extends Edge>(edges: readonly E[]): E[] {
    const held = new Set(edges.map(({ after }) => this.groupOf.get(after)));
    const first = this.groups.find((group) => held.has(group));
    const chosen = edges.filter(({ after }) => this.groupOf.get(after) === first);
    for (const edge of chosen) this.release(edge);
    return chosen;
  }

  /** Tries the remedies in turn, the surest first. Gives `false` if there is no cycle. */
  private breakCycles(): boolean {
    const cyclic = this.hasCycles && this.blocked.size > 0 ? edgesOnCycles<Vertex, Edge>(this.blocked) : [];
    this.hasCycles = cyclic.length > 0;
    if (!this.hasCycles) return false;
    const links = cyclic.filter((edge) => 'link' in edge);
    const nullable = links.filter(
      ({ link, after }) => nullableOf(link.columns).length > 0 && kindOf(after) !== 'upsert',
    );
    const isBroken =
      this.linkLater(nullable.filter(({ reason }) => reason === 'parent')) ||
      this.clear(
        this.releaseFirst(nullable.filter(({ reason }) => reason === 'child')).map(({ before, link }) => ({
          row: before,
          columns: nullableOf(link.columns),
        })),
      ) ||
      this.clearUniqueValues(cyclic) ||
      this.leaveToTrial(cyclic.filter(({ reason, after }) => reason === 'mayCollide' && isRow(after))) ||
      this.releaseFirst(cyclic.filter(isForTheDatabase)).length > 0;
    if (isBroken) return true;
    const labels = new Set(links.map(({ link }) => link.columns[0]!.label));
    throw new UsageError(
      `New entities refer to each other in a circle, and none of ${[...labels].join(', ')} is nullable, so none can be inserted first.`,
    );
  }

  private linkLater(edges: readonly Extract<Edge, { link: unknown }>[]): boolean {
    for (const { after, before, link } of this.releaseFirst(edges))
      this.lateLinks.set(after, [...(this.lateLinks.get(after) ?? []), { link, parent: before }]);
    return edges.length > 0;
  }

  private clear(clearings: readonly Clearing[]): boolean {
    if (clearings.length > 0) this.steps.push({ kind: 'clear', clearings });
    return clearings.length > 0;
  }

  /** Rows swap unique values by way of NULL. */
  private clearUniqueValues(cyclic: readonly Edge[]): boolean {
    const clearings = cyclic.flatMap((edge) => {
      const column = clearableColumn(edge);
      if (!column) return [];
      this.release(edge);
      return [{ row: edge.before as Row, columns: [column] }];
    });
    return this.clear(clearings);
  }

  private leaveToTrial(edges: readonly Edge[]): boolean {
    for (const { after } of this.releaseFirst(edges))
      if (isRow(after) && after.statement === 'update') this.uncertain.add(after);
    return edges.length > 0;
  }
}

function mayWaitForItself({ waits, statement, table }: Row): boolean {
  return waits !== undefined || (statement === 'delete' && table.links.some(({ target }) => target === table));
}

/**
 * Orders the rows so that every constraint holds after each step, in as few steps as it can: inserts with parents
 * first, then updates, then deletes with children first, except where one row must wait for another.
 */
export function order(encoded: Encoded): Ordered {
  const { rows } = encoded;
  const [first] = rows;
  if (!first) return { encoded, steps: [], lateLinks: NO_LATE_LINKS, parents: NO_PARENTS };
  if (rows.length === 1 && !mayWaitForItself(first)) {
    const step = { kind: kindOf(first), table: first.table, rows, isUncertain: false };
    return { encoded, steps: [step], lateLinks: NO_LATE_LINKS, parents: NO_PARENTS };
  }
  const inserts = rows.some(({ waits }) => waits)
    ? rows.filter(({ entity, statement }) => entity && statement === 'insert')
    : [];
  const parents = new Map(inserts.map((row) => [row.entity!, row]));
  const scheduler = new Scheduler(rows, parents);
  scheduler.run();
  return { encoded, steps: scheduler.steps, lateLinks: scheduler.lateLinks, parents };
}
