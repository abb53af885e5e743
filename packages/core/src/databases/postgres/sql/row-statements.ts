import { COUNT } from '../../../rows/reading';
import { FOR_UPDATE } from '../../../rows/row-lookups';
import {
  changeOfRow,
  columnsOf,
  insertOf,
  outputsOf,
  type RowParams,
  type RowShape,
  type StatementForm,
} from '../../../rows/row-statements';
import type { ColumnModel } from '../../../schema/tables/column-model';
import { type ColumnNode, columnNode, compare, connect, type Node } from '../../../sql/tree/node';
import { outputs, selectNode } from '../../../sql/tree/select-node';
import { type QuerySource, querySource, tableSource } from '../../../sql/tree/source';
import { type Write, writeNode } from '../../../sql/tree/write-node';
import { type BatchSource, cellName } from './batch-source';
import type { BatchParts } from './compiler';

type PostgresWrite = Write & BatchParts;

function batchOf(shape: RowShape, form: BatchSource['form'], rows: RowParams): BatchSource {
  const columns = columnsOf(shape).map(({ node }) => node);
  return { ...querySource('derived', 'batch', undefined), form, rows, target: shape.table.source.table, columns };
}

function cellsOf(batch: BatchSource): ColumnNode[] {
  return batch.columns.map(({ type, label }, position) => columnNode(batch, cellName(position), type, label));
}

/** The lock makes it the latest version of the row, even if another transaction has only just committed that. */
function oldRowOf({ table, key }: RowShape, columns: readonly ColumnModel[], keyValues: readonly Node[]): QuerySource {
  const from = tableSource(table, 'locked');
  const nodes = columns.map((column) => column.at(from));
  const names = columns.map(({ name }) => name);
  const comparisons = key.map((column, i) => compare(column.at(from), '=', keyValues[i]!));
  const where = connect('and', comparisons);
  const select = selectNode({ outputs: outputs(nodes, names), from, where, lock: FOR_UPDATE, withDeleted: true });
  return querySource('derived', 'before', select);
}

/** The update or delete of the row that these values describe. It returns the old values that the shape asks for. */
function changeReturningOld(shape: RowShape, row: readonly Node[]): PostgresWrite {
  const { returnsOld, set } = shape;
  const change = changeOfRow(shape, row);
  if (!returnsOld) return change;
  if (change.kind === 'delete') return { ...change, returning: outputsOf(returnsOld) };
  const oldRow = oldRowOf(shape, returnsOld, row.slice(set.length));
  const returning = outputs(returnsOld.map(({ name, type, label }) => columnNode(oldRow, name, type, label)));
  return { ...change, oldRow, returning };
}

function changeOfBatch(shape: RowShape, batch: BatchSource): PostgresWrite {
  const { table, set, key } = shape;
  const keys = shape.skipsLock ? undefined : key.map((_, i) => set.length + i);
  const isByPrimaryKey = key.length === table.key.length && key.every((column) => table.key.includes(column));
  return { ...changeReturningOld(shape, cellsOf(batch)), batch, keys, isByPrimaryKey };
}

export const SINGLE_ROW: StatementForm = {
  name: 'single row',
  build: (shape, rows) =>
    writeNode(shape.kind === 'insert' ? insertOf(shape, rows) : changeReturningOld(shape, rows[0]!)),
};

/** One array for each column, so that one statement serves any number of rows. */
export const ARRAYS: StatementForm = {
  name: 'arrays',
  build(shape, rows) {
    const batch = batchOf(shape, 'arrays', rows);
    const write: PostgresWrite =
      shape.kind === 'insert' ? { ...insertOf(shape, []), batch } : changeOfBatch(shape, batch);
    return writeNode(write);
  },
};

/** A parameter for each value, which the server reads exactly as it reads that of a single row. */
export const VALUES: StatementForm = {
  name: 'values',
  build: (shape, rows) =>
    writeNode(shape.kind === 'insert' ? insertOf(shape, rows) : changeOfBatch(shape, batchOf(shape, 'values', rows))),
};

/** Counts the rows that differ from each other, by the equality of their real columns. */
export const COUNT_DISTINCT: StatementForm = {
  name: 'count distinct',
  build(shape, rows) {
    const batch = batchOf(shape, 'values', rows);
    const distinct = selectNode({ outputs: outputs(cellsOf(batch)), from: batch, distinct: true });
    return selectNode({ outputs: COUNT, from: querySource('derived', 'different', distinct) });
  },
};
