import type { Node } from '../../sql/tree/node';
import { nodesIn } from '../../sql/tree/walking';
import type { ColumnModel } from './column-model';
import { computationOf } from './describe';
import { ownColumnsIn } from './links';
import { perTable, type TableModel } from './table-model';

/** A unique constraint, as far as the values of a row can tell whether it collides with another. */
export interface UniqueIndex {
  /** The columns that are written as they are. Rows that differ in one of them never collide. */
  readonly columns: readonly ColumnModel[];
  /** The other columns that decide: those that its condition reads, and those that its computed columns are made from. */
  readonly inputs: readonly ColumnModel[];
  /** Rows that agree in `columns` always collide. */
  readonly isPlain: boolean;
}

function inputsOf(table: TableModel, expressions: readonly Node[]): ColumnModel[] {
  const nodes = expressions.flatMap((expression) => nodesIn(expression));
  // Plain SQL may name any column.
  if (nodes.some(({ kind }) => kind === 'fragment')) return [...table.columns];
  const read = table.columns.filter(({ name }) => nodes.some((node) => node.kind === 'column' && node.name === name));
  return read.some(({ spec }) => spec.computed) ? [...table.columns] : read;
}

function uniqueIndex(table: TableModel, on: readonly ColumnModel[], condition?: Node): UniqueIndex {
  const expressions = [...on.flatMap((column) => computationOf(column) ?? []), ...(condition ? [condition] : [])];
  const inputs = inputsOf(table, expressions);
  // The real index may leave out soft-deleted rows without having been declared so.
  const { deletedAt } = table.roles;
  return {
    columns: on.filter(({ spec }) => !spec.computed),
    inputs: deletedAt && on !== table.key ? [...inputs, deletedAt] : inputs,
    isPlain: expressions.length === 0,
  };
}

/** The key, and every other unique constraint that the table declares. */
export const uniqueIndexesOf = perTable((table): readonly UniqueIndex[] => [
  ...(table.key.length > 0 ? [uniqueIndex(table, table.key)] : []),
  ...table.columns.filter(({ spec }) => spec.unique).map((column) => uniqueIndex(table, [column])),
  ...(table.options.indexes?.(table.value) ?? [])
    .filter(({ unique }) => unique)
    .map(({ on, where }) => uniqueIndex(table, ownColumnsIn(table, on, 'An index'), where?.node)),
]);
