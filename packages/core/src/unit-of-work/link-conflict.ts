import { nullTest } from '../expression/operands';
import type { Conflict } from '../expression/write-node';
import { cellNode, completeUpdate } from '../query/automatic-columns';
import { partialIndexCondition } from '../query/row-lookups';
import type { ColumnModel } from '../schema/column-model';
import type { TableModel } from '../schema/table-model';

/** What the insert of a join row does when the pair is linked already: nothing, unless that row is soft-deleted. */
export function linkConflict(table: TableModel, pair: readonly ColumnModel[]): Conflict | undefined {
  const unique = table.uniques.find(
    (columns) =>
      pair.every((column) => columns.includes(column)) &&
      columns.every((column) => pair.includes(column) || column.spec.scope !== undefined),
  );
  if (!unique) return undefined;
  const target = unique.map((column) => column.node);
  const targetWhere = partialIndexCondition(table, unique);
  const { deletedAt } = table.roles;
  if (!deletedAt) return { target, targetWhere, set: [], where: undefined };
  const set = completeUpdate(table, [{ column: deletedAt.node, value: cellNode(deletedAt, null) }], ({ node }) => node);
  return { target, targetWhere, set, where: nullTest(deletedAt.node, 'isNotNull') };
}
