import type { DialectName } from '../sql/tokens';
import { type Catalog, findTable, type ForeignKey, isView, named, sameSet, type Table, targetOf } from './catalog';
import { familyOf, readType } from './column-types';

/** Whether a table can declare this foreign key: it must refer to a unique key of its own type in the catalog. */
export function isDeclarable(key: ForeignKey, table: Table, { tables, enums }: Catalog, dialect: DialectName): boolean {
  const target = findTable(tables, targetOf(key));
  if (!target || isView(target)) return false;
  const families = (owner: Table, names: readonly string[]): string =>
    names
      .map((name) => named(owner.columns, name))
      .map((column) => column && familyOf(readType(column.baseType ?? column.type, dialect, enums)))
      .join();
  const uniques = target.indexes.filter(({ unique, statement }) => unique && !statement).map(({ columns }) => columns);
  return (
    [target.primaryKey, ...uniques].some((columns) => sameSet(columns, key.targetColumns)) &&
    families(table, key.columns) === families(target, key.targetColumns)
  );
}
