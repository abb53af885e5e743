import type { Context } from '../connection/context';
import type { ColumnModel } from '../schema/tables/column-model';
import { columnsIn } from '../schema/tables/links';
import type { TableModel } from '../schema/tables/table-model';
import { orderNode } from '../sql/expressions/ordering';
import { among, both, compare, connect, type Node } from '../sql/tree/node';
import { type Lock, outputs, selectNode } from '../sql/tree/select-node';
import type { Source } from '../sql/tree/source';
import { identityOf } from '../types/snapshot';
import { cellNode, type Cells } from './automatic-columns';
import { canonicalReader } from './decoding';
import { rowsOf, SOMETHING } from './reading';
import { factsOf } from './table-facts';

export const FOR_UPDATE: Lock = { mode: 'noKeyUpdate', wait: 'wait', of: undefined };

/** `FOR_UPDATE`, or for a role that may not update the table, the strongest lock that it can take. */
export async function permittedLock(table: TableModel, context: Context): Promise<Lock | undefined> {
  const { locksRows, rowWriter } = context.executor.dialect;
  if (!locksRows || (await factsOf(table, context)).mayUpdate) return FOR_UPDATE;
  return rowWriter.lockWithoutUpdateRight;
}

/** Rows whose columns hold one of these combinations. With several columns it may match more, so check what comes back. */
export function amongKeys(
  columns: readonly ColumnModel[],
  keys: readonly (readonly unknown[])[],
  source?: Source,
): Node {
  const distinct = (i: number): unknown[] => [...new Map(keys.map((key) => [identityOf([key[i]]), key[i]])).values()];
  return connect(
    'and',
    columns.map((column, i) => among(source ? column.at(source) : column.node, column.type, distinct(i))),
  );
}

/** A condition for the rows that these columns find, or more. A column that some row has no value for finds any. */
export function foundBy(by: readonly ColumnModel[], rows: readonly Cells[]): Node | undefined {
  const known = by.filter(({ index }) => rows.every((cells) => cells[index] !== undefined));
  const keys = rows.map((cells) => known.map(({ index }) => cells[index])).filter((key) => !key.includes(null));
  return known.length === 0 ? undefined : amongKeys(known, keys);
}

/** The condition under which these columns are unique, where only a partial index makes them so. */
export function partialIndexCondition(table: TableModel, columns: readonly ColumnModel[]): Node | undefined {
  const isSame = (others: readonly ColumnModel[]): boolean =>
    others.length === columns.length && others.every((other) => columns.includes(other));
  if (isSame(table.key) || (columns.length === 1 && columns[0]!.spec.unique)) return undefined;
  const indexes = (table.options.indexes?.(table.value) ?? []).filter(
    (index) => index.unique && isSame(columnsIn(index.on, `An index of ${table.name}`)),
  );
  return indexes.every((index) => index.where) ? indexes[0]?.where!.node : undefined;
}

/** Locks rows in key order, ahead of statements that would each lock some of them. */
export async function lockRows(table: TableModel, rows: readonly Cells[], context: Context): Promise<void> {
  const lock = context.executor.dialect.locksRows && (await permittedLock(table, context));
  if (!lock) return;
  const keys = rows.map((cells) => table.key.map(({ index }) => cells[index]));
  const orderBy = table.key.map((column) => orderNode(column.node, false));
  await rowsOf(
    selectNode({
      outputs: SOMETHING,
      from: table.source,
      where: amongKeys(table.key, keys),
      orderBy,
      lock,
      withDeleted: true,
    }),
    context,
  );
}

/** As `readBack`, and locks the rows as far as the role's rights go. */
export async function readBackLocked(
  table: TableModel,
  by: readonly ColumnModel[],
  wanted: readonly ColumnModel[],
  rows: readonly Cells[],
  context: Context,
): Promise<Cells[]> {
  const lock = await permittedLock(table, context);
  const missing = await readBack(table, by, wanted, rows, context, lock);
  if (missing.length === 0 || !lock || !(await factsOf(table, context)).lockHidesRows) return missing;
  return readBack(table, by, wanted, missing, context);
}

/** Reads `wanted` into the cells of each row, found by its `by` columns. Resolves to the rows that were not found. */
export async function readBack(
  table: TableModel,
  by: readonly ColumnModel[],
  wanted: readonly ColumnModel[],
  rows: readonly Cells[],
  context: Context,
  lock?: Lock,
): Promise<Cells[]> {
  const columns = [...by, ...wanted];
  const readers = columns.map((column, i) => canonicalReader(context.executor.dialect, column, i));
  const indexed = partialIndexCondition(table, by);
  const find = async (match: Node): Promise<unknown[][]> => {
    const where = both(indexed, match);
    const found = await rowsOf(
      selectNode({
        outputs: outputs(columns.map((column) => column.node)),
        from: table.source,
        where,
        // Rows are locked in one order, so that two such reads cannot deadlock.
        orderBy: lock && by.map((column) => orderNode(column.node, false)),
        lock,
        withDeleted: true,
      }),
      { ...context, onPrimary: true },
    );
    return found.map((row) => readers.map((read) => read(row)));
  };
  const keys = rows.map((cells) => by.map((column) => cells[column.index]));
  const stored = new Map(
    (await find(amongKeys(by, keys))).map((values) => [identityOf(values.slice(0, by.length)), values]),
  );
  const missing: Cells[] = [];
  for (const [r, cells] of rows.entries()) {
    // Under a collation that ignores case, the stored key may be spelled differently.
    const values =
      stored.get(identityOf(keys[r]!)) ??
      (
        await find(
          connect(
            'and',
            by.map((column, i) => compare(column.node, '=', cellNode(column, keys[r]![i]))),
          ),
        )
      )[0];
    if (!values) missing.push(cells);
    else for (const [i, { index }] of wanted.entries()) cells[index] = values[by.length + i];
  }
  return missing;
}
