import {
  type Catalog,
  type CatalogTable,
  familyOf,
  findTable,
  type ForeignKey,
  isView,
  named,
  sameSet,
  targetOf,
  typeOfColumn,
  type TypeSyntax,
} from 'sluice-orm/internal';

/** Whether a table can declare this foreign key: it must refer to a unique key of its own type in the catalog. */
export function isDeclarable(
  key: ForeignKey,
  table: CatalogTable,
  { tables, enums }: Catalog,
  syntax: TypeSyntax,
): boolean {
  const target = findTable(tables, targetOf(key));
  if (!target || isView(target)) return false;
  const families = (owner: CatalogTable, names: readonly string[]): string =>
    names
      .map((name) => named(owner.columns, name))
      .map((column) => column && familyOf(typeOfColumn(column, syntax, enums)))
      .join();
  const uniques = target.indexes.filter(({ unique, statement }) => unique && !statement).map(({ columns }) => columns);
  return (
    [target.primaryKey, ...uniques].some((columns) => sameSet(columns, key.targetColumns)) &&
    families(table, key.columns) === families(target, key.targetColumns)
  );
}
