import { cellOf } from '../entity/property-values';
import type { ColumnModel } from '../schema/column-model';
import type { Link } from '../schema/links';
import type { TableModel } from '../schema/table-model';
import { identityOf } from '../values/snapshot';
import type { Change } from './change';
import { AWAITED } from './encoding';

/** `after` must be written after `before`. */
export interface Edge {
  readonly before: Change;
  readonly after: Change;
  /** `parent`: it refers to a new row. `child`: it deletes a row that was referred to. `unique`: it takes a value that is freed. */
  readonly reason: 'parent' | 'child' | 'unique';
  readonly link?: Link;
}

function identity(cells: readonly unknown[]): unknown {
  return cells.some((cell) => cell === undefined || cell === null || cell === AWAITED) ? undefined : identityOf(cells);
}

const storedCell = (change: Change, column: ColumnModel): unknown =>
  change.found?.[column.index] ??
  (change.state && change.intent !== 'insert' ? cellOf(change.state, column, true) : undefined);

const writes = (change: Change, columns: readonly ColumnModel[]): boolean =>
  change.writes(columns) && change.statement !== 'delete';

const storedIdentity = (change: Change, columns: readonly ColumnModel[]): unknown =>
  identity(columns.map((column) => storedCell(change, column)));

const writtenIdentity = (change: Change, columns: readonly ColumnModel[]): unknown =>
  identity(
    columns.map((column) =>
      change.cells[column.index] === undefined ? storedCell(change, column) : change.cells[column.index],
    ),
  );

/** What the row holds in these columns before the flush, if the flush takes that away. */
function released(change: Change, columns: readonly ColumnModel[]): unknown {
  const isKept = change.intent === 'insert' || (change.action !== 'delete' && !writes(change, columns));
  return isKept ? undefined : storedIdentity(change, columns);
}

/** What the row holds in these columns after the flush, if the flush puts it there. */
function taken(change: Change, columns: readonly ColumnModel[]): unknown {
  return writes(change, columns) ? writtenIdentity(change, columns) : undefined;
}

function indexBy(changes: readonly Change[], keyOf: (change: Change) => unknown): Map<unknown, Change> {
  const index = new Map<unknown, Change>();
  for (const change of changes) {
    const key = keyOf(change);
    if (key !== undefined) index.set(key, change);
  }
  return index;
}

/** Foreign keys are followed by value too, so that plain key properties order a flush as references do. */
export function dependencies(byTable: ReadonlyMap<TableModel, readonly Change[]>): Edge[] {
  const edges: Edge[] = [];
  const connect = (
    changes: readonly Change[],
    index: Map<unknown, Change>,
    keyOf: (change: Change) => unknown,
    edge: (change: Change, other: Change) => Edge,
  ): void => {
    for (const change of index.size === 0 ? [] : changes) {
      const other = index.get(keyOf(change));
      const found = other && edge(change, other);
      // InnoDB refuses to delete a row that refers to itself, so that is a cycle too.
      if (found && (other !== change || found.reason === 'child')) edges.push(found);
    }
  };
  for (const [table, changes] of byTable) {
    for (const after of changes)
      if (after.waits)
        for (const { link, parent } of after.waits) edges.push({ before: parent, after, reason: 'parent', link });
    for (const link of table.links) {
      const parents = byTable.get(link.target) ?? [];
      const inserted = indexBy(parents, (parent) =>
        parent.intent === 'insert' ? taken(parent, link.targetColumns) : undefined,
      );
      connect(
        changes,
        inserted,
        (change) => (change.waits?.some((wait) => wait.link === link) ? undefined : taken(change, link.columns)),
        (after, before) => ({ before, after, reason: 'parent', link }),
      );
      const deleted = indexBy(parents, (parent) =>
        parent.statement === 'delete' ? released(parent, link.targetColumns) : undefined,
      );
      connect(
        changes,
        deleted,
        (change) => released(change, link.columns),
        (before, after) => ({ before, after, reason: 'child', link }),
      );
    }
    for (const columns of table.uniques) {
      const freed = indexBy(changes, (change) => released(change, columns));
      connect(
        changes,
        freed,
        (change) => taken(change, columns),
        (after, before) => ({ before, after, reason: 'unique' }),
      );
    }
  }
  return edges;
}
