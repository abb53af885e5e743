import { UsageError } from '../../errors/errors';
import { columnsIn } from '../../schema/tables/links';
import type { ColumnKey, KeysWith, PropertyOf } from '../../schema/tables/table-types';
import { listOf } from '../../sql/expressions/ordering';
import { runSelector } from '../../sql/expressions/selector';
import { narrowedTo, type Plan } from './plan';

/** The properties that are not loaded when `filterColumns` gives the columns `C`. */
export type LeftOut<T, C> = Exclude<PropertyOf<T[ColumnKey<T>]>, PropertyOf<C | T[KeysWith<T, 'key'>]>> & PropertyKey;

/** Carries out `filterColumns`. */
export function withColumns(plan: Plan, select: (columns: never) => unknown): Plan {
  const { table, source } = plan;
  const given = listOf(runSelector(select, table.columnsAt(source) as never));
  const columns = given.length === 0 ? [] : columnsIn(given, 'filterColumns');
  if (columns.some((column) => column.table !== table))
    throw new UsageError(`filterColumns must give columns of ${table.name}.`);
  return narrowedTo(plan, columns);
}
