import { driverValues } from '../dialects/compiler';
import type { Dialect } from '../dialects/dialect';
import { InvalidValueError } from '../errors/errors';
import { atPosition } from '../errors/misfit';
import type { Context } from '../execution/context';
import type { Result } from '../execution/driver';
import type { ColumnModel } from '../schema/column-model';
import type { TableModel } from '../schema/table-model';
import type { Cells } from './automatic-columns';
import { columnsOf, type Form, type RowShape, rowStatement } from './row-statements';

/** Rows in one statement. A CASE is searched from its start for each row, so an update takes fewer. */
const MOST_ROWS = { arrays: 10_000, insert: 1000, update: 250, delete: 1000 };
/** Well within MySQL's smallest default packet. */
const MOST_BYTES = 1_000_000;

export function sizeOf(value: unknown): number {
  return typeof value === 'string' || Buffer.isBuffer(value)
    ? value.length
    : Array.isArray(value)
      ? value.reduce<number>((sum, item) => sum + sizeOf(item), 0)
      : 8;
}

function batching(dialect: Dialect, columns: readonly ColumnModel[]): Dialect['batching'] {
  // `unnest` would flatten an array, and a custom type may not have an array form that Sluice can spell.
  const fitsArrays = columns.length > 0 && columns.every(({ type }) => type.kind !== 'array' && type.kind !== 'custom');
  return dialect.batching === 'arrays' && !fitsArrays ? 'each' : dialect.batching;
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

/** `flatMap` is several times slower. */
function flattened(rows: readonly Cells[], columns: readonly ColumnModel[], { isSparse, set }: RowShape): unknown[] {
  const values: unknown[] = [];
  for (const cells of rows) {
    for (const { index } of columns) values.push(cells[index] ?? null);
    if (isSparse) for (const { index } of set) values.push(cells[index] !== undefined);
  }
  return values;
}

/** A codec may refuse a value that its column's check let through. Encoding row by row finds out whose it is. */
function refuseFirstMisfit(
  shape: RowShape,
  rows: readonly Cells[],
  positions: readonly number[],
  context: Context,
): void {
  const { statement, extra } = rowStatement(shape, 1, context);
  const columns = columnsOf(shape);
  rows.forEach((cells, i) => {
    try {
      driverValues(statement, flattened([cells], columns, shape).concat(extra), context.scopes);
    } catch (error) {
      throw atPosition(positions[i]!, error);
    }
  });
}

export interface RowOptions {
  /** Where each row stood in the user's input. */
  readonly positions?: readonly number[] | undefined;
  /** Writes this many rows with each statement, where the dialect would write one. */
  readonly rowsAtOnce?: number;
  /** Called after each statement, with the rows that it wrote. */
  readonly onResult?: (result: Result, rows: readonly Cells[]) => void | Promise<void>;
}

/**
 * Writes rows of one shape in as few statements as the database allows, and resolves to the number that matched.
 * Every batch, of entities or of plain rows, goes through here. More than one row needs a transaction around it.
 */
export async function writeRows(
  shape: RowShape,
  rows: readonly Cells[],
  context: Context,
  { positions, rowsAtOnce, onResult }: RowOptions = {},
): Promise<number> {
  const { executor } = context;
  const { dialect } = executor;
  const columns = columnsOf(shape);
  const mode = rows.length === 1 ? 'each' : rowsAtOnce ? 'rows' : batching(dialect, columns);
  const perRow =
    shape.kind === 'update'
      ? (shape.set.length + 1) * (shape.key.length + (shape.isSparse ? 2 : 1)) + shape.guard.length
      : Math.max(1, columns.length);
  const mostRows =
    mode === 'arrays'
      ? MOST_ROWS.arrays
      : Math.min(rowsAtOnce ?? MOST_ROWS[shape.kind], Math.floor((dialect.maxParameters - 1000) / perRow));
  let count = 0;
  for (const chunk of mode === 'each'
    ? [rows]
    : chunksOf(rows, mostRows, mode === 'arrays' ? 16 * MOST_BYTES : MOST_BYTES)) {
    const form: Form = mode === 'each' ? 1 : mode === 'arrays' ? 'arrays' : chunk.length;
    const { statement, extra } = rowStatement(shape, form, context);
    const together = (): unknown[] =>
      form === 'arrays'
        ? columns.map((column) => chunk.map((cells) => cells[column.index]))
        : flattened(chunk, columns, shape);
    let result: Result;
    try {
      result = await (mode === 'each'
        ? executor.runEach(
            statement,
            chunk.map((cells) =>
              driverValues(statement, flattened([cells], columns, shape).concat(extra), context.scopes),
            ),
            context,
          )
        : executor.run(statement, together().concat(extra), context));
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
export function groupByColumns<T>(items: readonly T[], cellsOf: (item: T) => Cells, keepsOrder = false): T[][] {
  const groups: T[][] = [];
  const known = new Map<string, T[]>();
  let previous: Cells | undefined;
  let group: T[] = [];
  for (const item of items) {
    const cells = cellsOf(item);
    if (!previous?.every((cell, i) => (cell === undefined) === (cells[i] === undefined))) {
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
