import type { Context } from '../connection/context';
import { InvalidValueError } from '../errors/errors';
import { atPosition } from '../errors/misfit';
import type { Dialect } from '../ports/dialect';
import type { Result } from '../ports/driver';
import type { ColumnModel } from '../schema/tables/column-model';
import type { TableModel } from '../schema/tables/table-model';
import { type Cells, fillSameColumns } from './automatic-columns';
import { ONE_ROW, type RowShape, rowStatement, valuesOfEach } from './row-statements';
import { freshFactsOf, knownFactsOf, PLAIN_TABLE } from './table-facts';

const SMALL_VALUE = 8;

/** Roughly how many bytes a value, or a row of them, takes in a statement. */
export function sizeOf(value: unknown): number {
  if (!Array.isArray(value)) return typeof value === 'string' || Buffer.isBuffer(value) ? value.length : SMALL_VALUE;
  let size = 0;
  for (const item of value) {
    if (typeof item === 'string') size += item.length;
    else size += typeof item === 'object' && item !== null ? sizeOf(item) : SMALL_VALUE;
  }
  return size;
}

/** A codec may refuse a value that its column's check let through. Encoding row by row finds out whose it is. */
function refuseFirstMisfit(
  shape: RowShape,
  rows: readonly Cells[],
  positions: readonly number[],
  context: Context,
): void {
  const lists = valuesOfEach(rowStatement(shape, ONE_ROW, 1, context), shape, rows, context);
  rows.forEach((_, i) => {
    try {
      lists.at(i);
    } catch (error) {
      throw atPosition(positions[i]!, error);
    }
  });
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
  const { table } = shape;
  const facts =
    shape.kind === 'insert' ? PLAIN_TABLE : (knownFactsOf(table, context) ?? (await freshFactsOf(table, context)));
  const request = { rowCount: rows.length, sortsReturned, facts };
  const batching = context.executor.dialect.rowWriter.batching(shape, request, context);
  let count = 0;
  let rowsLeft = rows.length;
  for (const chunk of batching.split(rows)) {
    rowsLeft -= chunk.length;
    if (rowsLeft === 0) context.pipelineTask?.expectLastStatement();
    let result: Result;
    try {
      result = await batching.send(shape, chunk, context);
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
      if (!earlier) {
        groups.push(group);
        known.set(signature, group);
      }
    }
    group.push(item);
    previous = cells;
  }
  return groups;
}

export const writtenColumns = (table: TableModel, cells: Cells): ColumnModel[] =>
  table.columns.filter((column) => cells[column.index] !== undefined);

/** Whether one update may write rows that change different columns. */
export const canMixUpdatedColumns = (dialect: Dialect): boolean => dialect.rowWriter.mixesUpdatedColumns;
