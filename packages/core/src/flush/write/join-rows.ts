import type { Context } from '../../connection/context';
import { DatabaseError } from '../../errors/errors';
import { cellNode, type Cells, completeUpdate } from '../../rows/automatic-columns';
import { canonicalReader, identityReader } from '../../rows/decoding';
import { rowsOf } from '../../rows/reading';
import { afterWrite } from '../../rows/lone-writes';
import { insertRows, notInserted } from '../../rows/row-inserts';
import { foundBy, partialIndexCondition, readBackLocked } from '../../rows/row-lookups';
import { writtenColumns } from '../../rows/row-writes';
import { factsOf } from '../../rows/table-facts';
import { reachesOtherScopes, requireInScope } from '../../rows/upsert';
import type { ColumnModel } from '../../schema/tables/column-model';
import type { TableModel } from '../../schema/tables/table-model';
import { nullTest } from '../../sql/expressions/operands';
import { outputs, selectNode } from '../../sql/tree/select-node';
import type { Conflict } from '../../sql/tree/write-node';
import { identityOf } from '../../types/snapshot';
import type { Row } from '../values';

/** When the pair is linked already, the insert does nothing, unless that row is soft-deleted. */
function conflictOn(table: TableModel, unique: readonly ColumnModel[]): Conflict {
  const target = unique.map((column) => column.node);
  const targetWhere = partialIndexCondition(table, unique);
  const { deletedAt } = table.roles;
  if (!deletedAt) return { target, targetWhere, set: [], where: undefined };
  const set = completeUpdate(table, [{ column: deletedAt.node, value: cellNode(deletedAt, null) }], ({ node }) => node);
  return { target, targetWhere, set, where: nullTest(deletedAt.node, 'isNotNull') };
}

/** For a join table in which nothing keeps a pair from standing twice: the identities of those that are there. */
async function storedPairs(
  table: TableModel,
  pair: readonly ColumnModel[],
  rows: readonly Cells[],
  context: Context,
): Promise<unknown[]> {
  const where = foundBy(pair, rows);
  const select = { outputs: outputs(pair.map(({ node }) => node)), from: table.source, where };
  const pairIn = identityReader(pair.map((column, i) => canonicalReader(context.executor.dialect, column, i)));
  return (await rowsOf(selectNode(select), { ...context, onPrimary: true })).map((row) => pairIn(row));
}

/** Both sides may ask for the same link, and a collection that was filtered may not show that it exists. */
export async function insertJoinRows(table: TableModel, links: readonly Row[], context: Context): Promise<void> {
  const { link, through } = links[0]!.join!.relation;
  const pair = table.columns.filter((column) => link.columns.includes(column) || through!.columns.includes(column));
  const pairIn = (cells: Cells): unknown => identityOf(pair.map(({ index }) => cells[index]));
  const byPair = new Map(links.map(({ cells }) => [pairIn(cells), cells]));
  const { mayUpdate, isView } = await factsOf(table, context);
  const canSkipDuplicates = !isView && (mayUpdate || !context.executor.dialect.rowWriter.skipsDuplicatesByUpdate);
  const unique = table.uniques.find(
    (columns) =>
      (canSkipDuplicates || table.roles.deletedAt !== undefined) &&
      pair.every((column) => columns.includes(column)) &&
      columns.every((column) => pair.includes(column) || column.spec.scope !== undefined),
  );
  // A pair with an entity that this flush has inserted cannot be there yet.
  const mayExist = unique ? [] : links.filter(({ waits }) => !waits).map(({ cells }) => cells);
  if (mayExist.length > 0)
    for (const identity of await storedPairs(table, pair, mayExist, context)) byPair.delete(identity);
  const rows = [...byPair.values()];
  if (rows.length === 0) return;
  const conflict = unique && conflictOn(table, unique);
  const count = await insertRows({ table, columns: writtenColumns(table, rows[0]!), conflict }, rows, context);
  if (unique && reachesOtherScopes(table, unique, context)) await requireInScope(table, unique, rows, context);
  // The others were there already, unless a trigger has dropped them.
  if (count < rows.length && (await factsOf(table, context)).divertsWrites) {
    if ((await storedPairs(table, pair, rows, context)).length < rows.length) throw afterWrite(notInserted(table));
  }
}

/**
 * For a delete of join rows that has counted fewer than it named. Another transaction may have removed the others, which
 * does no harm. But a policy or a trigger may also have kept them.
 */
export async function requireUnlinked(table: TableModel, links: readonly Row[], context: Context): Promise<void> {
  const { deletedAt } = table.roles;
  const rows = links.map(({ found }) => [...found!]);
  const gone = new Set(await readBackLocked(table, links[0]!.key, deletedAt ? [deletedAt] : [], rows, context));
  if (rows.every((cells) => gone.has(cells) || (deletedAt && cells[deletedAt.index] !== null))) return;
  const message = `A policy, trigger or rule of ${table.name} kept rows from being deleted.`;
  throw afterWrite(new DatabaseError(message, { table: table.name }));
}
