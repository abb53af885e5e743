import type { Dialect } from '../ports/dialect';
import type { Batching } from '../ports/row-writer';
import { connect, type Node, operation } from '../sql/tree/node';
import { type Delete, type Update, type Write, writeNode } from '../sql/tree/write-node';
import { BOOLEAN } from '../types/value-type';
import { chunksOf, rowsThatFit } from './batching';
import {
  changeOf,
  matches,
  ONE_ROW,
  type RowParams,
  type RowShape,
  rowStatement,
  type StatementForm,
  valuesOfAll,
} from './row-statements';

/** How much one statement may hold. */
export interface StatementLimits {
  /** A CASE is searched from its start for each row, so an update should take fewer rows than the others. */
  readonly rows: Readonly<Record<Write['kind'], number>>;
  readonly bytes: number;
}

/** The condition for all rows, given what finds each. */
function anyOf({ key, guard }: RowShape, found: RowParams): Node {
  const columns = [...key, ...guard];
  if (columns.length === 1)
    return operation('inQuery', BOOLEAN, [columns[0]!.node, operation('row', BOOLEAN, found.flat())]);
  const conditions = found.map((values) => matches(columns, values));
  return connect('or', conditions);
}

/** Each column is set to a CASE over the keys. */
function changeByCase(shape: RowShape, rows: RowParams): Update | Delete {
  const { set, key, guard, isSparse } = shape;
  const firstFlag = set.length + key.length + guard.length;
  const found = rows.map((row) => row.slice(set.length, firstFlag));
  const isRow = found.map((values) => matches(key, values));
  const sets = (row: number, column: number): Node =>
    isSparse ? connect('and', [isRow[row]!, rows[row]![firstFlag + column]!]) : isRow[row]!;
  const values = set.map((column, i) =>
    operation('case', column.type, [...rows.flatMap((row, r) => [sets(r, i), row[i]!]), column.node]),
  );
  return changeOf(shape, values, anyOf(shape, found));
}

/** Any number of rows in standard SQL: an insert lists them, and an update tells them apart with CASE. */
export const MANY_ROWS: StatementForm = {
  name: 'many rows',
  build(shape, rows) {
    const needsCase = shape.kind !== 'insert' && (rows.length > 1 || shape.isSparse);
    return needsCase ? writeNode(changeByCase(shape, rows)) : ONE_ROW.build(shape, rows);
  },
};

function parametersOfRow({ kind, set, key, guard, isSparse }: RowShape): number {
  if (kind !== 'update') return set.length + key.length + guard.length;
  // The key stands in each CASE, and once more in WHERE.
  return (set.length + 1) * (key.length + (isSparse ? 2 : 1)) + guard.length;
}

const send: Batching['send'] = (shape, rows, context) => {
  const compiled = rowStatement(shape, MANY_ROWS, rows.length, context);
  return context.executor.run({ statement: compiled.statement, values: valuesOfAll(compiled, shape, rows) }, context);
};

/** Sends as many rows in each statement as the limits allow. */
export function multiRowBatching(shape: RowShape, limits: StatementLimits, dialect: Dialect): Batching {
  const mostRows = Math.min(limits.rows[shape.kind], rowsThatFit(parametersOfRow(shape), dialect));
  return { split: (rows) => chunksOf(rows, mostRows, limits.bytes), send };
}
