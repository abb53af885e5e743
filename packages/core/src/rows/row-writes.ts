import type { Context } from '../connection/context';
import type { Executor } from '../connection/executor';
import { InvalidValueError } from '../errors/errors';
import { atPosition } from '../errors/misfit';
import type { Dialect } from '../ports/dialect';
import type { Result, ValueLists } from '../ports/driver';
import type { ColumnModel } from '../schema/tables/column-model';
import type { TableModel } from '../schema/tables/table-model';
import { driverValues } from '../sql/compiler/compiler';
import { type Cells, fillSameColumns } from './automatic-columns';
import { columnsOf, type RowShape, type RowStatement, rowStatement } from './row-statements';

type Batching = Dialect['batching'];

/** Rows in one statement. A CASE is searched from its start for each row, so an update takes fewer. */
const MOST_ROWS = {
  arrays: { insert: 10_000, update: 10_000, delete: 10_000 },
  rows: { insert: 1000, update: 250, delete: 1000 },
  each: { insert: 500, update: 100, delete: 500 },
};
/** From this many rows on, it pays to prepare a statement for many of them, or to ask SQLite about a table. */
export const MANY_ROWS = 100;
/** Well within MySQL's smallest default packet. */
const MOST_BYTES = 1_000_000;

export function sizeOf(value: unknown): number {
  return typeof value === 'string' || Buffer.isBuffer(value)
    ? value.length
    : Array.isArray(value)
      ? value.reduce<number>((sum, item) => sum + sizeOf(item), 0)
      : 8;
}

function batching(shape: RowShape, rows: number, { dialect, driver }: Executor, sortsReturned: boolean): Batching {
  const columns = columnsOf(shape);
  if (rows === 1) return 'each';
  if (dialect.batching === 'rows') return 'rows';
  if (columns.length === 0) return 'each';
  // `unnest` would flatten an array, and a custom type may not have an array form that Sluice can spell.
  if (dialect.batching === 'arrays')
    return columns.some(({ type }) => type.kind === 'array' || type.kind === 'custom') ? 'each' : 'arrays';
  // A SQLite statement of several rows copies every page that it touches to a journal of its own, which with a
  // scattered index costs more than the statements that it saves, unless each of those is a trip to another thread.
  if (driver.runEach || rows < MANY_ROWS || (shape.returning && !sortsReturned)) return 'each';
  // One row may free a unique value for the next, so they must be written in the order given.
  const isUnique = (column: ColumnModel): boolean => shape.table.uniques.some((unique) => unique.includes(column));
  return shape.kind === 'update' && shape.set.some(isUnique) ? 'each' : 'rows';
}

function rowsPerStatement({ kind, set, key, guard, isSparse }: RowShape, mode: Batching, dialect: Dialect): number {
  const most = MOST_ROWS[dialect.batching][kind];
  if (mode === 'arrays') return most;
  const parameters =
    kind === 'update'
      ? (set.length + 1) * (key.length + (isSparse ? 2 : 1)) + guard.length
      : set.length + key.length + guard.length;
  return Math.min(most, Math.floor((dialect.maxParameters - 1000) / Math.max(1, parameters)));
}

function* chunksOf(rows: readonly Cells[], mostRows: number, mostBytes: number): Generator<readonly Cells[]> {
  let start = 0;
  let bytes = 0;
  for (let i = 0; i < rows.length; i++) {
    const size = sizeOf(rows[i]);
    if (i > start && (i - start === mostRows || bytes + size > mostBytes)) {
      yield rows.slice(start, i);
      [start, bytes] = [i, 0];
    }
    bytes += size;
  }
  yield rows.slice(start);
}

/** Gives what puts a row's parameters into a list, from a position on, and gives the position after them. */
function parameterWriter(shape: RowShape): (cells: Cells, values: unknown[], start: number) => number {
  const indexes = columnsOf(shape).map((column) => column.index);
  const flags = shape.isSparse ? shape.set.map((column) => column.index) : [];
  return (cells, values, start) => {
    let next = start;
    for (const index of indexes) values[next++] = cells[index] ?? null;
    for (const index of flags) values[next++] = cells[index] !== undefined;
    return next;
  };
}

/** `flatMap` is several times slower. */
function flattened(rows: readonly Cells[], shape: RowShape): unknown[] {
  const put = parameterWriter(shape);
  const values: unknown[] = [];
  for (const cells of rows) put(cells, values, values.length);
  return values;
}

/** What the driver is given for each row, when each has a run of the statement to itself. */
function valuesOfEach(
  { statement, extra }: RowStatement,
  shape: RowShape,
  rows: readonly Cells[],
  { scopes }: Context,
): ValueLists {
  const put = parameterWriter(shape);
  const values: unknown[] = [];
  const at = (row: number): unknown[] => {
    const end = put(rows[row]!, values, 0);
    for (let i = 0; i < extra.length; i++) values[end + i] = extra[i];
    return driverValues(statement, values, scopes);
  };
  return { length: rows.length, at };
}

/** A codec may refuse a value that its column's check let through. Encoding row by row finds out whose it is. */
function refuseFirstMisfit(
  shape: RowShape,
  rows: readonly Cells[],
  positions: readonly number[],
  context: Context,
): void {
  const lists = valuesOfEach(rowStatement(shape, 1, context), shape, rows, context);
  rows.forEach((_, i) => {
    try {
      lists.at(i);
    } catch (error) {
      throw atPosition(positions[i]!, error);
    }
  });
}

function send(shape: RowShape, rows: readonly Cells[], mode: Batching, context: Context): Result | Promise<Result> {
  const { executor } = context;
  const compiled = rowStatement(shape, mode === 'each' ? 1 : mode === 'arrays' ? 'arrays' : rows.length, context);
  const { statement, extra } = compiled;
  if (mode === 'each') return executor.runEach(statement, valuesOfEach(compiled, shape, rows, context), context);
  const values: unknown[] =
    mode === 'arrays' ? columnsOf(shape).map(({ index }) => rows.map((cells) => cells[index])) : flattened(rows, shape);
  return executor.run({ statement, values: values.concat(extra) }, context);
}

export interface RowOptions {
  /** Where each row stood in the user's input. */
  readonly positions?: readonly number[] | undefined;
  /** `onResult` does not count on the order of the rows that a statement returns. */
  readonly sortsReturned?: boolean;
  /** Called after each statement, with the rows that it wrote. */
  readonly onResult?: ((result: Result, rows: readonly Cells[]) => void | Promise<void>) | undefined;
}

/**
 * Writes rows of one shape in the way that is fastest on the database, and resolves to the number that matched.
 * Every batch, of entities or of plain rows, goes through here. More than one row needs a transaction around it.
 */
export async function writeRows(
  shape: RowShape,
  rows: readonly Cells[],
  context: Context,
  { positions, sortsReturned = false, onResult }: RowOptions = {},
): Promise<number> {
  const { executor } = context;
  const mode = batching(shape, rows.length, executor, sortsReturned);
  const chunks =
    mode === 'each'
      ? [rows]
      : chunksOf(rows, rowsPerStatement(shape, mode, executor.dialect), (mode === 'arrays' ? 16 : 1) * MOST_BYTES);
  let count = 0;
  for (const chunk of chunks) {
    let result: Result;
    try {
      result = await send(shape, chunk, mode, context);
    } catch (error) {
      if (positions && error instanceof InvalidValueError) refuseFirstMisfit(shape, rows, positions, context);
      throw error;
    }
    count += result.count;
    if (onResult) await onResult(result, chunk);
  }
  return count;
}

/** Sorts rows into groups that write the same columns. Where `keepsOrder`, only neighbours are grouped. */
export function groupByColumns<T>(
  items: readonly T[],
  cellsOf: (item: T) => Cells,
  keepsOrder = false,
): (readonly T[])[] {
  if (items.length > 0 && items.every((item) => fillSameColumns(cellsOf(items[0]!), cellsOf(item)))) return [items];
  const groups: T[][] = [];
  const known = new Map<string, T[]>();
  let previous: Cells | undefined;
  let group: T[] = [];
  for (const item of items) {
    const cells = cellsOf(item);
    if (!previous || !fillSameColumns(previous, cells)) {
      const signature = cells.map((cell) => (cell === undefined ? 0 : 1)).join('');
      const earlier = keepsOrder ? undefined : known.get(signature);
      group = earlier ?? [];
      if (!earlier) known.set(signature, groups[groups.push(group) - 1]!);
    }
    group.push(item);
    previous = cells;
  }
  return groups;
}

export const writtenColumns = (table: TableModel, cells: Cells): ColumnModel[] =>
  table.columns.filter((column) => cells[column.index] !== undefined);

/** Whether one update may write rows that change different columns. */
export const canMixUpdatedColumns = (dialect: Dialect): boolean => dialect.batching === 'rows';
