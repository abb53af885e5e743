import type { Context, WriteReach } from '../../connection/context';
import { atomically } from '../../connection/transactions/atomic';
import { DeadlockError, DuplicateKeyError, UsageError } from '../../errors/errors';
import { assignedNode, givenColumns, isDefault } from '../../rows/assignments';
import { cellNode, completeInsert, completeUpdate, emptyCells } from '../../rows/automatic-columns';
import { returnedColumns, writeAlone } from '../../rows/lone-writes';
import { readAll } from '../../rows/reading';
import { insertAndReadBack } from '../../rows/row-inserts';
import { foundBy } from '../../rows/row-lookups';
import { project, type Selected, type Selection } from '../../rows/selection';
import {
  type AnyUpsertOptions,
  conflictClause,
  conflictTarget,
  omitsScope,
  reachesOtherScopes,
  requireInScope,
} from '../../rows/upsert';
import { writtenRow } from '../../schema/mapping/fields';
import type { TableModel } from '../../schema/tables/table-model';
import type { ColumnKey } from '../../schema/tables/table-types';
import { nullTest } from '../../sql/expressions/operands';
import { both, type Node } from '../../sql/tree/node';
import type { SelectNode } from '../../sql/tree/select-node';
import { type Assignment, type Delete, type Update, type Write, writeNode } from '../../sql/tree/write-node';
import { userValue } from '../../types/value-type';
import { insertOfQuery } from './insert-query';

/** Asks a write for values of the rows that it wrote. MariaDB has this for inserts and deletes, and MySQL not at all. */
export interface Returning<T, S> {
  readonly returning?: (columns: Pick<T, ColumnKey<T>>) => S;
}

/** The selected rows where a write has `returning`, and otherwise their number. */
export type Returned<S> = [S] extends [never] ? number : Selected<S>[];

export interface AnyReturning {
  readonly returning?: (columns: never) => Selection;
}

/** Runs a write that may change stored rows. The ambient unit may have entities for them, and gets to see which. */
export function changingRows<T>(
  reach: WriteReach,
  context: Context,
  write: (context: Context) => Promise<T>,
): Promise<T> {
  return context.unit?.aroundWrite(reach, context, write) ?? write(context);
}

function executeChange(
  write: Update | Delete,
  table: TableModel,
  options: AnyReturning,
  context: Context,
): Promise<unknown> {
  const reach = { table, where: () => write.where, withDeleted: write.withDeleted, isDelete: write.kind === 'delete' };
  return changingRows(reach, context, (inner) => execute(write, table, options, inner));
}

async function execute(
  write: Write,
  table: TableModel,
  { returning }: AnyReturning,
  context: Context,
): Promise<unknown> {
  table.requireWritable();
  if (returning) {
    const projection = project(returning({ ...writtenRow(table) } as never), undefined);
    const node = writeNode({ ...write, returning: projection.outputs });
    const returns = projection.outputs.nodes.map(({ key }) => key).join();
    return writeAlone({ table, returns }, context, (inner) => readAll(node, projection, inner));
  }
  const { executor } = context;
  return (await executor.run(executor.compile(writeNode(write), context), context)).count;
}

export function insertRow(
  table: TableModel,
  values: unknown,
  options: AnyReturning,
  upsert: AnyUpsertOptions | undefined,
  context: Context,
): Promise<unknown> {
  const cells = emptyCells(table);
  const nodes = new Map<number, Node>();
  for (const [column, value] of givenColumns(table, values)) {
    if (value === undefined || isDefault(value)) continue;
    const node = assignedNode(column, value, context);
    nodes.set(column.index, node);
    cells[column.index] = node.kind === 'param' ? node.value : node;
  }
  completeInsert(table, cells, context, new Date());
  const columns = table.columns.filter((column) => cells[column.index] !== undefined);
  const row = columns.map((column) => nodes.get(column.index) ?? cellNode(column, cells[column.index]));
  const conflict = upsert && conflictClause(table, columns, upsert, context);
  const write: Write = {
    kind: 'insert',
    target: table.source,
    columns: columns.map((column) => column.node),
    rows: [row],
    conflict,
  };
  if (!upsert) return execute(write, table, options, context);
  const target = conflictTarget(table, upsert);
  const computed = target.find(({ index }) => (nodes.get(index)?.kind ?? 'param') !== 'param');
  const colliding = { table, where: () => (computed ? undefined : foundBy(target, [cells])), withDeleted: true };
  const send = (outer: Context): Promise<unknown> =>
    changingRows(colliding, outer, (inner) => execute(write, table, options, inner));
  if (computed && omitsScope(table, target, context))
    throw new UsageError(`An upsert within a scope needs a plain value for ${computed.label}.`);
  if (!computed && reachesOtherScopes(table, target, context)) {
    return atomically(context, async (inner) => {
      const result = await send(inner);
      await requireInScope(table, target, [cells], inner);
      return result;
    });
  }
  return send(context).catch((error: unknown) => {
    // Two upserts of a new row can meet in its second unique key, or deadlock there. By now the other has won.
    const mayBeRace =
      table.uniques.length > 1 && (error instanceof DuplicateKeyError || error instanceof DeadlockError);
    if (!mayBeRace || context.transaction || !context.executor.dialect.locksRows) throw error;
    return send(context);
  });
}

export async function insertAndGenerateKey(table: TableModel, values: unknown, context: Context): Promise<unknown> {
  const key = table.requireKey('insertAndGenerateKey');
  table.requireWritable();
  const cells = emptyCells(table);
  for (const [column, value] of givenColumns(table, values))
    if (value !== undefined && !isDefault(value)) cells[column.index] = column.check(value);
  completeInsert(table, cells, context, new Date());
  const isSet = ({ index }: { index: number }): boolean => cells[index] !== undefined;
  const wanted = key.filter((column) => !isSet(column));
  await writeAlone({ table, returns: returnedColumns(wanted) }, context, (inner) =>
    insertAndReadBack({ table, columns: table.columns.filter(isSet) }, wanted, [cells], inner),
  );
  const parts = key.map((column) => [column.key, userValue(column.type, cells[column.index])] as const);
  return parts.length === 1 ? parts[0]![1] : Object.fromEntries(parts);
}

export async function insertFromQuery(table: TableModel, { select }: SelectNode, context: Context): Promise<number> {
  return (await execute(insertOfQuery(table, select, context), table, {}, context)) as number;
}

/** Which rows an update or delete reaches. */
export interface Reach {
  readonly where: Node | undefined;
  readonly withDeleted?: boolean | undefined;
}

export function updateWhere(
  table: TableModel,
  set: readonly Assignment[],
  reach: Reach,
  options: AnyReturning,
  context: Context,
): Promise<unknown> {
  if (set.length === 0) throw new UsageError(`An update of ${table.name} needs at least one value.`);
  return executeChange(
    { kind: 'update', target: table.source, set: completeUpdate(table, set, (column) => column.node), ...reach },
    table,
    options,
    context,
  );
}

/** Marks the rows where the table has soft delete, unless they are to be purged. */
export function deleteWhere(
  table: TableModel,
  reach: Reach,
  options: AnyReturning & { readonly purge?: boolean | undefined },
  context: Context,
): Promise<unknown> {
  const { deletedAt } = table.roles;
  if (!deletedAt || options.purge)
    return executeChange({ kind: 'delete', target: table.source, ...reach }, table, options, context);
  return updateWhere(
    table,
    [{ column: deletedAt.node, value: cellNode(deletedAt, new Date()) }],
    // The condition may see deleted rows, but one that is marked already keeps its time.
    reach.withDeleted ? { ...reach, where: both(reach.where, nullTest(deletedAt.node, 'isNull')) } : reach,
    options,
    context,
  );
}
