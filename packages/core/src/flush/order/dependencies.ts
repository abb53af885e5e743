import { storedCell } from '../../entity/values/cells';
import type { ColumnModel } from '../../schema/tables/column-model';
import type { Link } from '../../schema/tables/links';
import type { TableModel } from '../../schema/tables/table-model';
import { type UniqueIndex, uniqueIndexesOf } from '../../schema/tables/unique-indexes';
import { looseIdentityOf } from '../../types/loose-identity';
import { identityOf } from '../../types/snapshot';
import { AWAITED, type EntityWrite, Row } from '../values';

/** Stands between many rows and many others that must follow them all, so that they need no edge for each pair. */
export class Gate {}

export type Vertex = Row | Gate;

/** `after` must be written after `before`. */
export type Edge = { readonly before: Vertex; readonly after: Vertex } & (
  | {
      /** `parent`: it refers to a row or a value that is new. `child`: it takes away what the other referred to. */
      readonly reason: 'parent' | 'child';
      readonly link: Link;
      readonly before: Row;
      readonly after: Row;
    }
  | {
      /** It takes a unique value that the other gives up. With `mayCollide`, only the database knows if it does. */
      readonly reason: 'collides' | 'mayCollide';
      /** The columns whose values `before` gives up, where it changes or deletes them. */
      readonly columns: readonly ColumnModel[];
    }
);

export interface Dependencies {
  readonly edges: readonly Edge[];
  /** Updates that may each free a unique value or take it. */
  readonly uncertain: Set<Row>;
}

type Key = readonly unknown[];

/** NULL collides with nothing and refers to nothing, and of an unknown value nothing can be said. */
const known = (cells: Key): Key | undefined =>
  cells.some((cell) => cell === undefined || cell === null || cell === AWAITED) ? undefined : cells;

function cellBefore({ found, entity, statement }: Row, column: ColumnModel): unknown {
  if (statement === 'insert') return undefined;
  const state = entity?.isWhole ? entity.known : entity?.state;
  return found![column.index] ?? (state && storedCell(state, column));
}

const keyBefore = (row: Row, columns: readonly ColumnModel[]): Key | undefined =>
  known(columns.map((column) => cellBefore(row, column)));

const keyAfter = (row: Row, columns: readonly ColumnModel[]): Key | undefined =>
  known(
    columns.map((column) =>
      row.cells[column.index] === undefined ? cellBefore(row, column) : row.cells[column.index],
    ),
  );

/** What the row holds in these columns before the flush, if the flush takes that away. */
function released(row: Row, columns: readonly ColumnModel[]): Key | undefined {
  const isKept = row.statement === 'insert' || (row.statement === 'update' && !row.writes(columns));
  return isKept ? undefined : keyBefore(row, columns);
}

/** What the row holds in these columns after the flush, if the flush puts it there. */
const taken = (row: Row, columns: readonly ColumnModel[]): Key | undefined =>
  row.writes(columns) ? keyAfter(row, columns) : undefined;

/** Finds a row by a key. Where none has that very key, one will do that a collation may take for the same. */
function finderOf(
  rows: readonly Row[],
  keyOf: (row: Row) => Key | undefined,
): ((key: Key) => Row | undefined) | undefined {
  if (!rows.some(keyOf)) return undefined;
  const exact = new Map<unknown, Row>();
  const loose = new Map<unknown, Row>();
  for (const row of rows) {
    const key = keyOf(row);
    if (key) exact.set(identityOf(key), row);
    if (key?.some((cell) => typeof cell === 'string')) loose.set(looseIdentityOf(key), row);
  }
  return (key) => exact.get(identityOf(key)) ?? (loose.size > 0 ? loose.get(looseIdentityOf(key)) : undefined);
}

/** Foreign keys are followed by value too, so that plain key properties order a flush as references do. */
function addLinkEdges(edges: Edge[], link: Link, children: readonly Row[], parents: readonly Row[]): void {
  const refersByValue = (child: Row): boolean =>
    child.writes(link.columns) && !child.waits?.some((wait) => wait.link === link);
  const findNew = children.some(refersByValue)
    ? finderOf(parents, (parent) => taken(parent, link.targetColumns))
    : undefined;
  for (const after of findNew ? children : []) {
    const key = refersByValue(after) ? keyAfter(after, link.columns) : undefined;
    const before = key && findNew!(key);
    if (before && before !== after) edges.push({ before, after, reason: 'parent', link });
  }
  if (children.every(({ statement }) => statement === 'insert')) return;
  // The database carries a changed value over to the children by itself if the link cascades.
  const isGone = ({ statement }: Row): boolean => statement === 'delete' || link.options.onUpdate !== 'cascade';
  const findOld = finderOf(parents, (parent) => (isGone(parent) ? released(parent, link.targetColumns) : undefined));
  for (const before of findOld ? children : []) {
    const key = released(before, link.columns);
    const after = key && findOld!(key);
    // InnoDB refuses to delete a row that refers to itself, so that is a cycle too.
    if (after && (after !== before || after.statement === 'delete'))
      edges.push({ before, after, reason: 'child', link });
  }
}

/** The rows that have to do with one value of a unique index. */
class Contest {
  readonly releasers: Row[] = [];
  /** They keep the value, but may enter or leave the index, as when a flag of a partial one changes. */
  readonly undecided: Row[] = [];
  readonly takers: Row[] = [];
}

const mayFreeValue = (row: Row, { columns, inputs }: UniqueIndex): boolean =>
  row.statement === 'delete' || (row.statement === 'update' && (row.writes(columns) || row.writes(inputs)));

function contestsOver({ columns, inputs }: UniqueIndex, rows: readonly Row[]): Iterable<Contest> {
  const contests = new Map<unknown, Contest>();
  const contestOf = (key: Key): Contest => {
    const identity = looseIdentityOf(key);
    if (!contests.has(identity)) contests.set(identity, new Contest());
    return contests.get(identity)!;
  };
  const takers: Row[] = [];
  for (const row of rows) {
    const changesValue = row.statement !== 'update' || row.writes(columns);
    if (!changesValue && !row.writes(inputs)) continue;
    const before = row.statement === 'insert' ? undefined : keyBefore(row, columns);
    const after = before && row.statement === 'update' ? keyAfter(row, columns) : undefined;
    // A change of case may still matter to the database.
    const keepsValue = after !== undefined && identityOf(after) === identityOf(before!);
    if (keepsValue && row.writes(inputs)) contestOf(after).undecided.push(row);
    if (keepsValue) continue;
    if (before) contestOf(before).releasers.push(row);
    if (row.statement !== 'delete') takers.push(row);
  }
  for (const row of contests.size > 0 ? takers : []) {
    const key = keyAfter(row, columns);
    if (key) contests.get(looseIdentityOf(key))?.takers.push(row);
  }
  return contests.values();
}

function addUniqueEdges(
  { edges, uncertain }: { edges: Edge[]; uncertain: Set<Row> },
  index: UniqueIndex,
  rows: readonly Row[],
): void {
  const connect = (first: readonly Row[], then: readonly Row[], columns: readonly ColumnModel[]): void => {
    if (first.length > 1 && then.length > 1) {
      const gate = new Gate();
      for (const before of first) edges.push({ before, after: gate, reason: 'mayCollide', columns });
      for (const after of then) edges.push({ before: gate, after, reason: 'mayCollide', columns: [] });
      return;
    }
    for (const before of first) {
      for (const after of then.filter((row) => row !== before)) {
        const isSame =
          columns.length > 0 && identityOf(keyBefore(before, columns)!) === identityOf(keyAfter(after, columns)!);
        edges.push({ before, after, reason: index.isPlain && isSame ? 'collides' : 'mayCollide', columns });
      }
    }
  };
  for (const { releasers, undecided, takers } of contestsOver(index, rows)) {
    connect(releasers, undecided, index.columns);
    connect(releasers, takers, index.columns);
    connect(undecided, takers, []);
    if (undecided.length > 1) for (const row of undecided) uncertain.add(row);
  }
}

export function dependencies(
  byTable: ReadonlyMap<TableModel, readonly Row[]>,
  parents: ReadonlyMap<EntityWrite, Row>,
): Dependencies {
  const found = { edges: [] as Edge[], uncertain: new Set<Row>() };
  for (const [table, rows] of byTable) {
    for (const after of rows)
      if (after.waits)
        for (const { link, parent } of after.waits)
          found.edges.push({ before: parents.get(parent)!, after, reason: 'parent', link });
    for (const link of table.links) {
      const targets = byTable.get(link.target);
      if (targets) addLinkEdges(found.edges, link, rows, targets);
    }
    if (rows.length > 1 && rows.some(({ statement }) => statement !== 'insert'))
      for (const index of uniqueIndexesOf(table))
        if (rows.some((row) => mayFreeValue(row, index))) addUniqueEdges(found, index, rows);
  }
  return found;
}

export const isRow = (vertex: Vertex): vertex is Row => vertex instanceof Row;
