import type { Context } from '../connection/context';
import { DatabaseError, UnsupportedError } from '../errors/errors';
import type { Dialect } from '../ports/dialect';
import type { Result } from '../ports/driver';
import type { ColumnModel } from '../schema/tables/column-model';
import type { TableModel } from '../schema/tables/table-model';
import { plainStatement, unbound } from '../sql/compiler/compiler';
import { ONE } from '../sql/tree/node';
import type { Conflict } from '../sql/tree/write-node';
import type { Cells } from './automatic-columns';
import { canonicalReader, type Reader } from './decoding';
import { readBack } from './row-lookups';
import type { RowShape } from './row-statements';
import { MANY_ROWS, writeRows } from './row-writes';

export interface InsertShape {
  readonly table: TableModel;
  readonly columns: readonly ColumnModel[];
  /** Columns whose values the database chooses, to be put into each row's cells. */
  readonly readBack: readonly ColumnModel[];
  readonly conflict?: Conflict | undefined;
}

/** Whether reading these columns back takes a query of its own. */
export function readsBackSeparately(dialect: Dialect, columns: readonly ColumnModel[]): boolean {
  return dialect.keyStepSql !== undefined && columns.some((column) => !column.autoIncrements);
}

/** The keys of one plain INSERT are a run with a fixed step. */
async function countKeysUp(
  key: ColumnModel,
  { insertId }: Result,
  rows: readonly Cells[],
  context: Context,
): Promise<void> {
  const { executor } = context;
  if (!insertId) throw new DatabaseError(`${key.label} is generated(), but its column is not AUTO_INCREMENT.`);
  const step =
    rows.length > 1
      ? (await executor.run(unbound(plainStatement(executor.dialect.keyStepSql!)), context)).rows[0]![0]
      : 0;
  rows.forEach((cells, i) => {
    const value = BigInt(insertId) + BigInt(i) * BigInt(step as string);
    cells[key.index] = key.type.kind === 'long' ? value : Number(value);
  });
}

async function hasAscendingKey(
  { table, set, conflict }: RowShape,
  key: ColumnModel,
  context: Context,
): Promise<boolean> {
  const { executor } = context;
  const sql = executor.dialect.ascendingKeySql?.(table.name, key.name);
  if (sql === undefined || set.length === 0 || conflict || table.schema !== undefined) return false;
  return (await executor.run(unbound({ ...plainStatement(sql, true), outputs: [ONE] }), context)).rows.length > 0;
}

function requireInserted({ name }: TableModel, count: number, rows: readonly Cells[]): void {
  if (count !== rows.length)
    throw new DatabaseError(`A trigger or rule of ${name} kept rows from being inserted.`, { table: name });
}

/** Each row of an ascending key got the one after that of the row before. */
function countKeysBack(key: ColumnModel, { count, lastRowid }: Result, rows: readonly Cells[], dialect: Dialect): void {
  requireInserted(key.table, count, rows);
  const { index } = key;
  const last = canonicalReader(dialect, key, 0)([lastRowid]) as number | bigint;
  const before = rows.length - 1;
  rows.forEach((cells, i) => (cells[index] = typeof last === 'number' ? last - before + i : last - BigInt(before - i)));
}

/** PostgreSQL returns rows in the order in which it inserts them. SQLite promises no order, unless keys give one. */
async function insertReturning(
  shape: RowShape,
  wanted: readonly ColumnModel[],
  rows: readonly Cells[],
  context: Context,
  positions: readonly number[] | undefined,
): Promise<number> {
  const { dialect, driver } = context.executor;
  const key = rows.length < MANY_ROWS ? undefined : wanted.find((column) => column.autoIncrements);
  const canUseKey = key !== undefined && (wanted.length === 1 || !driver.runEach);
  const isAscending = canUseKey && (await hasAscendingKey(shape, key, context));
  // With a driver that runs a list by itself, RETURNING doubles the cost of an insert, and the rowid is free.
  if (isAscending && driver.runEach)
    return writeRows(shape, rows, context, {
      positions,
      onResult: (result, chunk) => countKeysBack(key, result, chunk, dialect),
    });
  const readers = wanted.map((column, i) => canonicalReader(dialect, column, i));
  const keyOf = isAscending ? (readers[wanted.indexOf(key)] as Reader<number | bigint>) : undefined;
  const onResult = (result: Result, chunk: readonly Cells[]): void => {
    const returned = keyOf ? result.rows.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1)) : result.rows;
    requireInserted(shape.table, returned.length, chunk);
    wanted.forEach(({ index }, i) => chunk.forEach((cells, r) => (cells[index] = readers[i]!(returned[r]!))));
  };
  return writeRows({ ...shape, returning: wanted }, rows, context, { positions, sortsReturned: isAscending, onResult });
}

export async function insertRows(
  { table, columns, readBack: wanted, conflict }: InsertShape,
  rows: readonly Cells[],
  context: Context,
  positions?: readonly number[],
): Promise<number> {
  const { dialect } = context.executor;
  const shape: RowShape = { kind: 'insert', table, set: columns, key: [], guard: [], conflict };
  if (wanted.length === 0) return writeRows(shape, rows, context, { positions });
  if (dialect.keyStepSql === undefined) return insertReturning(shape, wanted, rows, context, positions);
  const counted = wanted.find((column) => column.autoIncrements);
  const others = wanted.filter((column) => column !== counted);
  const unknownKey = others.find((column) => column.spec.primaryKey);
  if (unknownKey)
    throw new UnsupportedError(
      `${dialect.label} cannot tell the value that it gives ${unknownKey.label}. Set the key before adding.`,
    );
  const count = await writeRows(shape, rows, context, {
    positions,
    onResult: counted && ((result, chunk) => countKeysUp(counted, result, chunk, context)),
  });
  if (others.length > 0 && table.key.length > 0) await readBack(table, table.key, others, rows, context);
  return count;
}
