import type { Renderer } from '../../../sql/compiler/renderer';
import type { ColumnNode, ParamNode } from '../../../sql/tree/node';
import type { QuerySource, Source, TableInfo } from '../../../sql/tree/source';
import { arrayOf } from '../../../types/value-type';
import { quote } from './quote';

/** The rows of a batch, as a table that a statement reads. */
export interface BatchSource extends QuerySource {
  /** With `arrays`, the one list of `rows` has an array parameter for each column. */
  readonly form: 'arrays' | 'values';
  readonly rows: readonly (readonly ParamNode[])[];
  /** The table that the rows are meant for, and its columns. */
  readonly target: TableInfo;
  readonly columns: readonly ColumnNode[];
}

export const isBatch = (source: Source): source is BatchSource => 'form' in source;

/** The name that a batch gives the column at a position. */
export const cellName = (position: number): string => `c${position}`;

// Each parameter takes its type from the real column, whatever that is: an enum, a domain, a timestamp without zone.
// A cast to the declared type would be wrong where that differs, and would cut a value that is too long.

/** Has the type of `query`, which the planner drops before it checks the right to read the column. */
const typeOf = (query: string): string => `case when false then ${query} end`;

function columnQuery({ target, columns }: BatchSource, position: number, renderer: Renderer): string {
  return `select ${quote(columns[position]!.name)} from ${renderer.tableName(target)}`;
}

export function typedArray(batch: BatchSource, position: number, renderer: Renderer): string {
  const array = batch.rows[0]![position]!;
  const placeholder = renderer.placeholder(array, renderer.dialect.codec(arrayOf(array.type)).encode);
  return `coalesce(${placeholder}, ${typeOf(`array(${columnQuery(batch, position, renderer)})`)})`;
}

/** The first row gives the others their types. */
function typedValues(batch: BatchSource, positions: readonly number[], renderer: Renderer): string {
  const rows = batch.rows.map((row, r) => {
    const values = positions.map((position) => {
      const value = renderer.bare(row[position]!);
      return r === 0 ? `coalesce(${value}, ${typeOf(`(${columnQuery(batch, position, renderer)})`)})` : value;
    });
    return `(${values.join(', ')})`;
  });
  return `values ${rows.join(', ')}`;
}

function unnest(batch: BatchSource, positions: readonly number[], renderer: Renderer): string {
  return `unnest(${positions.map((position) => typedArray(batch, position, renderer)).join(', ')})`;
}

/** A query for some columns of the batch. */
export function batchQuery(batch: BatchSource, positions: readonly number[], renderer: Renderer): string {
  if (batch.form === 'values') return typedValues(batch, positions, renderer);
  return `select * from ${unnest(batch, positions, renderer)}`;
}

/** The batch with its alias and the names of its columns, for FROM or USING. */
export function batchTable(batch: BatchSource, renderer: Renderer): string {
  const positions = [...batch.columns.keys()];
  const rows =
    batch.form === 'values' ? `(${typedValues(batch, positions, renderer)})` : unnest(batch, positions, renderer);
  const names = positions.map((position) => quote(cellName(position)));
  return `${rows} as ${quote(renderer.sources.aliasOf(batch))}(${names.join(', ')})`;
}
