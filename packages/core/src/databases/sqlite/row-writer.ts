import type { Context } from '../../connection/context';
import { UnsupportedError } from '../../errors/errors';
import type { Dialect } from '../../ports/dialect';
import type { Result } from '../../ports/driver';
import type { Batching, ReadingInsert, RowWriter } from '../../ports/row-writer';
import type { Cells } from '../../rows/automatic-columns';
import { rowByRow } from '../../rows/batching';
import { canonicalReader } from '../../rows/decoding';
import { multiRowBatching, type StatementLimits } from '../../rows/multi-row-statements';
import { insertReturning, notInserted } from '../../rows/row-inserts';
import { columnsOf, ONE_ROW, type RowShape } from '../../rows/row-statements';
import { writeRows } from '../../rows/row-writes';
import type { ColumnModel } from '../../schema/tables/column-model';
import { plainStatement, unbound } from '../../sql/compiler/compiler';
import { ONE } from '../../sql/tree/node';
import { ascendingKeyQuery } from './sql/rowid';
import { inspectTable } from './table-facts';

const LIMITS: StatementLimits = { rows: { insert: 500, update: 100, delete: 500 }, bytes: 1_000_000 };
/** From this many rows on, it pays to prepare a statement for many of them, or to ask SQLite about a table. */
const LARGE_BATCH = 100;
const ROW_BY_ROW = rowByRow(ONE_ROW);

/** SQLite counts nothing that an INSTEAD OF trigger does, but RETURNING gives a row each time that one runs. */
const COUNTED_BY_RETURNING: Batching = {
  ...ROW_BY_ROW,
  send: (shape, rows, context) => ROW_BY_ROW.send({ ...shape, returning: shape.key }, rows, context),
};

/** One row may free a unique value for the next, so the rows of such an update must be written in the order given. */
function updatesUniqueColumn({ kind, table, set }: RowShape): boolean {
  return kind === 'update' && set.some((column) => table.uniques.some((unique) => unique.includes(column)));
}

async function isAscending({ table, set, conflict }: RowShape, key: ColumnModel, context: Context): Promise<boolean> {
  if (set.length === 0 || conflict || table.schema !== undefined) return false;
  const statement = { ...plainStatement(ascendingKeyQuery(table.name, key.name), true), outputs: [ONE] };
  const { rows } = await context.executor.run(unbound(statement), context);
  return rows.length > 0;
}

/** Each row of an ascending key got the one after that of the row before. */
function countKeysBack(key: ColumnModel, { count, lastRowid }: Result, rows: readonly Cells[], dialect: Dialect): void {
  if (count !== rows.length) throw notInserted(key.table);
  const { index } = key;
  const last = canonicalReader(dialect, key, 0)([lastRowid]) as number | bigint;
  for (let i = 0; i < rows.length; i++) {
    const rowsAfter = rows.length - 1 - i;
    rows[i]![index] = typeof last === 'number' ? last - rowsAfter : last - BigInt(rowsAfter);
  }
}

/** RETURNING would only repeat the values given, so every row must be looked up afterwards. */
async function insertIntoView({ shape, wanted, rows }: ReadingInsert, context: Context): Promise<readonly Cells[]> {
  const key = wanted.find(({ spec }) => spec.primaryKey);
  if (key)
    throw new UnsupportedError(
      `SQLite cannot tell the value that a view gives ${key.label}. Set the key before adding.`,
    );
  await writeRows(shape, rows, context);
  return rows;
}

/** A virtual table chooses its rowid only after RETURNING has read it. */
async function insertIntoVirtual(
  { shape, rows }: ReadingInsert,
  key: ColumnModel,
  context: Context,
): Promise<readonly Cells[]> {
  const { executor } = context;
  const lastRowid = unbound({ ...plainStatement('select last_insert_rowid() as "0"', true), outputs: [key.node] });
  for (const cells of rows) {
    await writeRows(shape, [cells], context);
    cells[key.index] = canonicalReader(executor.dialect, key, 0)((await executor.run(lastRowid, context)).rows[0]!);
  }
  return rows;
}

export const sqliteRowWriter: RowWriter = {
  mixesUpdatedColumns: false,
  skipsDuplicatesByUpdate: false,
  lockWithoutUpdateRight: undefined,
  inspect: inspectTable,

  batching(shape, { rowCount, sortsReturned, facts }, { executor }) {
    if (facts.isView) return COUNTED_BY_RETURNING;
    // A statement of several rows copies every page that it touches to a journal of its own. With a scattered index
    // that costs more than the statements that it saves, unless each of those is a trip to another thread.
    if (executor.driver.runEach || rowCount < LARGE_BATCH) return ROW_BY_ROW;
    // SQLite promises no order for the rows of RETURNING.
    if (shape.returning && !sortsReturned) return ROW_BY_ROW;
    if (columnsOf(shape).length === 0 || updatesUniqueColumn(shape)) return ROW_BY_ROW;
    return multiRowBatching(shape, LIMITS, executor.dialect);
  },

  async insertAndRead(insert, facts, context) {
    if (facts.isView) return insertIntoView(insert, context);
    const rowid = insert.wanted.find((column) => column.autoIncrements && facts.column(column.name)?.countsUp);
    if (rowid) return insertIntoVirtual(insert, rowid, context);
    const { shape, wanted, rows, positions } = insert;
    const { dialect, driver } = context.executor;
    const key = rows.length < LARGE_BATCH ? undefined : wanted.find((column) => column.autoIncrements);
    const canUseKey = key !== undefined && (wanted.length === 1 || !driver.runEach);
    if (!canUseKey || !(await isAscending(shape, key, context))) return insertReturning(insert, context);
    if (!driver.runEach) return insertReturning(insert, context, key);
    // With a driver that runs a list by itself, RETURNING doubles the cost of an insert, and the rowid is free.
    const onResult = (result: Result, chunk: readonly Cells[]): void => countKeysBack(key, result, chunk, dialect);
    await writeRows(shape, rows, context, { positions, onResult });
    return [];
  },

  readsBackSeparately: () => false,
};
