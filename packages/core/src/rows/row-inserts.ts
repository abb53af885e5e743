import type { Context } from '../connection/context';
import { DatabaseError } from '../errors/errors';
import type { Dialect } from '../ports/dialect';
import type { Result } from '../ports/driver';
import type { ReadingInsert } from '../ports/row-writer';
import type { ColumnModel } from '../schema/tables/column-model';
import type { TableModel } from '../schema/tables/table-model';
import type { Conflict } from '../sql/tree/write-node';
import type { Cells } from './automatic-columns';
import { canonicalReader, type Reader } from './decoding';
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
  return dialect.rowWriter.readsBackSeparately(columns);
}

export function requireInserted({ name }: TableModel, count: number, rows: readonly Cells[]): void {
  if (count !== rows.length)
    throw new DatabaseError(`A trigger or rule of ${name} kept rows from being inserted.`, { table: name });
}

/**
 * Inserts rows, and reads `wanted` into their cells through RETURNING. The rows must come back in the order given,
 * unless `ascendingKey`, which is one of `wanted`, tells that order.
 */
export function insertReturning(
  { shape, wanted, rows, positions }: ReadingInsert,
  context: Context,
  ascendingKey?: ColumnModel,
): Promise<number> {
  const readers = wanted.map((column, i) => canonicalReader(context.executor.dialect, column, i));
  const keyOf = ascendingKey && (readers[wanted.indexOf(ascendingKey)] as Reader<number | bigint>);
  const onResult = (result: Result, chunk: readonly Cells[]): void => {
    const returned = keyOf ? result.rows.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1)) : result.rows;
    requireInserted(shape.table, returned.length, chunk);
    wanted.forEach(({ index }, i) => {
      const read = readers[i]!;
      for (let row = 0; row < chunk.length; row++) chunk[row]![index] = read(returned[row]!);
    });
  };
  const sortsReturned = keyOf !== undefined;
  return writeRows({ ...shape, returning: wanted }, rows, context, { positions, sortsReturned, onResult });
}

export function insertRows(
  { table, columns, readBack: wanted, conflict }: InsertShape,
  rows: readonly Cells[],
  context: Context,
  positions?: readonly number[],
): Promise<number> {
  const shape: RowShape = { kind: 'insert', table, set: columns, key: [], guard: [], conflict };
  if (wanted.length === 0) return writeRows(shape, rows, context, { positions });
  return context.executor.dialect.rowWriter.insertAndRead({ shape, wanted, rows, positions }, context);
}
