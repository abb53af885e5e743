import type { Context } from '../execution/context';
import { nullTest } from '../expression/operands';
import type { Conflict } from '../expression/write-node';
import { cellNode, completeUpdate } from '../query/automatic-columns';
import { insertRows } from '../query/row-inserts';
import { partialIndexCondition } from '../query/row-lookups';
import { writtenColumns } from '../query/row-writes';
import { reachesOtherScopes, requireInScope } from '../query/upsert';
import type { ColumnModel } from '../schema/column-model';
import type { TableModel } from '../schema/table-model';
import { identityOf } from '../values/snapshot';
import type { Change } from './change';

/** When the pair is linked already, the insert does nothing, unless that row is soft-deleted. */
function conflictOn(table: TableModel, unique: readonly ColumnModel[]): Conflict {
  const target = unique.map((column) => column.node);
  const targetWhere = partialIndexCondition(table, unique);
  const { deletedAt } = table.roles;
  if (!deletedAt) return { target, targetWhere, set: [], where: undefined };
  const set = completeUpdate(table, [{ column: deletedAt.node, value: cellNode(deletedAt, null) }], ({ node }) => node);
  return { target, targetWhere, set, where: nullTest(deletedAt.node, 'isNotNull') };
}

/** Both sides may ask for the same link, and a collection that was filtered may not show that it exists. */
export async function insertJoinRows(table: TableModel, changes: readonly Change[], context: Context): Promise<void> {
  const { link, through } = changes[0]!.join!.relation;
  const pair = table.columns.filter((column) => link.columns.includes(column) || through!.columns.includes(column));
  const rows = [
    ...new Map(changes.map(({ cells }) => [identityOf(pair.map(({ index }) => cells[index])), cells])).values(),
  ];
  const unique = table.uniques.find(
    (columns) =>
      pair.every((column) => columns.includes(column)) &&
      columns.every((column) => pair.includes(column) || column.spec.scope !== undefined),
  );
  const conflict = unique && conflictOn(table, unique);
  await insertRows({ table, columns: writtenColumns(table, rows[0]!), readBack: [], conflict }, rows, context);
  if (unique && reachesOtherScopes(table, unique, context)) await requireInScope(table, unique, rows, context);
}
