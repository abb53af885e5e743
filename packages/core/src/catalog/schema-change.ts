import {
  type Catalog,
  type CatalogTable,
  type Check,
  type Column,
  findTable,
  type ForeignKey,
  type Index,
  named,
  sameList,
} from './catalog';

export interface Difference<T> {
  readonly dropped: readonly T[];
  readonly added: readonly T[];
}

export interface ColumnChange {
  readonly before: Column;
  readonly after: Column;
}

export interface TableChange extends Difference<Column> {
  readonly before: CatalogTable;
  readonly after: CatalogTable;
  readonly altered: readonly ColumnChange[];
  readonly changesKey: boolean;
  readonly indexes: Difference<Index>;
  readonly checks: Difference<Check>;
  readonly foreignKeys: Difference<ForeignKey>;
}

export interface EnumChange {
  readonly name: string;
  readonly before: readonly string[];
  readonly after: readonly string[];
}

export interface SchemaChange {
  readonly before: Catalog;
  readonly after: Catalog;
  readonly created: readonly CatalogTable[];
  readonly dropped: readonly CatalogTable[];
  /** Every table that is in both, changed or not. */
  readonly altered: readonly TableChange[];
  readonly createdEnums: readonly string[];
  readonly droppedEnums: readonly string[];
  readonly alteredEnums: readonly EnumChange[];
}

function difference<T>(before: readonly T[], after: readonly T[]): Difference<T> {
  return {
    dropped: before.filter((item) => !after.includes(item)),
    added: after.filter((item) => !before.includes(item)),
  };
}

function tableChange(before: CatalogTable, after: CatalogTable): TableChange {
  const { dropped, added } = difference(before.columns, after.columns);
  return {
    before,
    after,
    dropped: dropped.filter(({ name }) => !named(added, name)),
    added: added.filter(({ name }) => !named(dropped, name)),
    altered: added.flatMap((column) => {
      const old = named(dropped, column.name);
      return old ? [{ before: old, after: column }] : [];
    }),
    changesKey: !sameList(before.primaryKey, after.primaryKey),
    indexes: difference(before.indexes, after.indexes),
    checks: difference(before.checks, after.checks),
    foreignKeys: difference(before.foreignKeys, after.foreignKeys),
  };
}

/** What stays the same is one object in both catalogs. Swapping them gives the way back. */
export function schemaChange(before: Catalog, after: Catalog): SchemaChange {
  const enums = difference([...before.enums.keys()], [...after.enums.keys()]);
  return {
    before,
    after,
    created: after.tables.filter((table) => !findTable(before.tables, table)),
    dropped: before.tables.filter((table) => !findTable(after.tables, table)),
    altered: after.tables.flatMap((table) => {
      const old = findTable(before.tables, table);
      return old ? [tableChange(old, table)] : [];
    }),
    createdEnums: enums.added,
    droppedEnums: enums.dropped,
    alteredEnums: [...before.enums]
      .map(([name, members]) => ({ name, before: members, after: after.enums.get(name) ?? members }))
      .filter((type) => !sameList(type.before, type.after)),
  };
}
