import { Expression } from '../../sql/expressions/expression';
import { columnNode, type ColumnNode } from '../../sql/tree/node';
import { checkName, keyText, type Source, tableSource } from '../../sql/tree/source';
import { metaOf, tryModelOf, withMeta } from './meta';
import type { Column, ColumnKey, EntityOf, FlagsOf, PropertyOf, Selectable, TableOf, ValueOf } from './table-types';

/** Returns the columns of a derived table or CTE, as a value that can stand where a table does. */
export function queryColumns(source: Source, columns: readonly Pick<ColumnNode, 'name' | 'type'>[]): object {
  const entries = columns.map(
    ({ name, type }) => [name, new Expression(columnNode(source, name, type, `${source.alias}.${name}`))] as const,
  );
  return withMeta(Object.fromEntries(entries), { source });
}

/** The same table or CTE under another name, for a self-join: `aliased(Employees, 'manager')`. */
export function aliased<T extends Selectable, S extends string>(
  original: T,
  alias: S,
): {
  // Spelled out, since a user's declarations could not name an alias for it.
  readonly [K in ColumnKey<T>]: Column<ValueOf<T[K]>, S, FlagsOf<T[K]>, PropertyOf<T[K]>>;
} & (T extends TableOf ? TableOf<EntityOf<T>, S> : Selectable<S>);
export function aliased(original: object, alias: string): unknown {
  const { model, source } = metaOf(original);
  checkName(alias, 'An alias');
  if (model) return model.columnsAt(tableSource(model, alias));
  const columns = Object.values(original as Record<string, Expression>).map((column) => column.node as ColumnNode);
  return queryColumns({ ...source, alias, key: `${source.key}'${keyText(alias)}` }, columns);
}

/** Whether a value came from `table()`, as when looking through what a module exports. */
export function isTable(value: unknown): value is TableOf {
  return tryModelOf(value) !== undefined;
}
