import { plainStatement } from '../dialects/compiler';
import type { Dialect } from '../dialects/dialect';
import { DatabaseError, UnsupportedError } from '../errors/errors';
import type { Context } from '../execution/context';
import type { Result, Row } from '../execution/driver';
import { ONE } from '../expression/node';
import type { Conflict } from '../expression/write-node';
import type { ColumnModel } from '../schema/column-model';
import type { TableModel } from '../schema/table-model';
import type { Cells } from './automatic-columns';
import { canonicalReader, type Reader } from './decoding';
import { readBack } from './row-lookups';
import type { RowShape } from './row-statements';
import { writeRows } from './row-writes';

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
    rows.length > 1 ? (await executor.run(plainStatement(executor.dialect.keyStepSql!), [], context)).rows[0]![0] : 0;
  rows.forEach((cells, i) => {
    const value = BigInt(insertId) + BigInt(i) * BigInt(step as string);
    cells[key.index] = key.type.kind === 'long' ? value : Number(value);
  });
}

/** From this many rows on, it pays to ask SQLite what kind of key a table has. */
const MANY_ROWS = 100;
const ROWS_AT_ONCE = 500;

async function hasAscendingKey(
  { table, set, conflict }: RowShape,
  key: ColumnModel,
  context: Context,
): Promise<boolean> {
  const { executor } = context;
  const sql = executor.dialect.ascendingKeySql?.(table.name, key.name);
  if (sql === undefined || set.length === 0 || conflict || table.schema !== undefined) return false;
  return (await executor.run({ ...plainStatement(sql, true), outputs: [ONE] }, [], context)).rows.length > 0;
}

/** PostgreSQL returns rows in the order in which it inserts them. SQLite promises no order, so it gets one at a time. */
async function insertReturning(
  shape: RowShape,
  wanted: readonly ColumnModel[],
  rows: readonly Cells[],
  context: Context,
  positions: readonly number[] | undefined,
): Promise<number> {
  const { dialect, driver } = context.executor;
  const { name } = shape.table;
  const readers = wanted.map((column, i) => canonicalReader(dialect, column, i));
  const write = (
    returning: RowShape['returning'],
    inOrder: (result: Result) => readonly Row[],
    rowsAtOnce?: number,
  ): Promise<number> => {
    const onResult = (result: Result, chunk: readonly Cells[]): void => {
      const returned = inOrder(result);
      if (returned.length !== chunk.length)
        throw new DatabaseError(`A trigger or rule of ${name} kept rows from being inserted.`, { table: name });
      wanted.forEach(({ index }, i) => chunk.forEach((cells, r) => (cells[index] = readers[i]!(returned[r]!))));
    };
    return writeRows({ ...shape, returning }, rows, context, { positions, rowsAtOnce, onResult });
  };

  const key = rows.length < MANY_ROWS ? undefined : wanted.find((column) => column.autoIncrements);
  // With a driver that runs a list by itself, RETURNING doubles the cost of an insert, and the rowid is free.
  if (key && driver.runEach && wanted.length === 1 && (await hasAscendingKey(shape, key, context)))
    return write(undefined, ({ rowids }) => rowids!.map((rowid) => [rowid]));
  // With another, each statement is a trip to a thread, so rows go together and their keys give their order.
  if (key && !driver.runEach && (await hasAscendingKey(shape, key, context))) {
    const keyOf = readers[wanted.indexOf(key)] as Reader<number | bigint>;
    return write(wanted, (result) => result.rows.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1)), ROWS_AT_ONCE);
  }
  return write(wanted, (result) => result.rows);
}

export async function insertRows(
  { table, columns, readBack: wanted, conflict }: InsertShape,
  rows: readonly Cells[],
  context: Context,
  positions?: readonly number[],
): Promise<number> {
  const { dialect } = context.executor;
  const shape: RowShape = { kind: 'insert', table, set: columns, key: [], guard: [], conflict };
  if (wanted.length === 0) {
    // Where each statement is a trip to a thread, rows go together.
    const paysForEach = dialect.batching === 'each' && !context.executor.driver.runEach;
    const together = paysForEach && rows.length >= MANY_ROWS && columns.length > 0;
    return writeRows(shape, rows, context, { positions, rowsAtOnce: together ? ROWS_AT_ONCE : undefined });
  }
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
