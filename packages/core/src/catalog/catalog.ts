import type { TableName } from '../schema/ddl/ddl';
import type { ColumnSchema, IndexSchema, TableSchema } from '../schema/ddl/table-schema';
import type { ForeignKeyDescription } from '../schema/tables/describe';

export type { TableName };

export type Column = ColumnSchema & {
  /** For a domain, the type under it. */
  readonly baseType?: string | undefined;
  /** The default as the database shows it, where that is another spelling of `default`. */
  readonly shownDefault?: string | undefined;
  /** Its default draws on a sequence that is dropped with it. */
  readonly ownsSequence?: boolean;
  /** The database counts it up even without `autoIncrement`, as it does a row id or a default from a sequence. */
  readonly countsImplicitly?: boolean | undefined;
  /** Its definition has the database set it in each update. */
  readonly isSetOnUpdate?: boolean | undefined;
  /** SQL that no table declares and that a redefinition must keep: what follows a text type, and what comes last. */
  readonly collation?: string | undefined;
  readonly attributes?: string | undefined;
};

export type Index = IndexSchema & {
  /** It was made as a UNIQUE constraint, and is dropped as one. */
  readonly isConstraint?: boolean;
  /** The statement that makes an index which no table can declare, such as one on an expression. */
  readonly statement?: string | undefined;
  /** Its build has failed, so it serves no query and may enforce nothing. */
  readonly isInvalid?: boolean;
};

export type ForeignKey = ForeignKeyDescription & {
  /** The SQL of its actions together with what no table declares, such as `deferrable`, where it has such. */
  readonly options?: string | undefined;
};

export type Check = TableSchema['checks'][number];

/**
 * A `TableSchema` together with what a database may hold and no declaration can say. Migrations compare two of these:
 * the table as it is, and as it should be. The name of a constraint is empty where it has none, and `schema` is
 * `undefined` for the connection's own.
 */
export interface CatalogTable<C extends Column = Column> extends TableSchema {
  readonly columns: readonly C[];
  readonly indexes: readonly Index[];
  readonly foreignKeys: readonly ForeignKey[];
  readonly primaryKeyName?: string | undefined;
  /** It takes only some of the database's types. `Migrator.typeWithin` says which. */
  readonly restrictsTypes?: boolean;
  /** A materialized view that cannot be read before it is refreshed. */
  readonly isUnpopulated?: boolean;
}

export interface Catalog {
  readonly tables: readonly CatalogTable[];
  /** The members of each named enum type. */
  readonly enums: ReadonlyMap<string, readonly string[]>;
}

export interface LiveCatalog extends Catalog {
  readonly ignoresTableCase: boolean;
}

export const labelOf = ({ schema, name }: TableName): string => (schema === undefined ? name : `${schema}.${name}`);

export const targetOf = (key: ForeignKey): TableName => ({ schema: key.targetSchema, name: key.targetTable });

export const sameTable = (a: TableName, b: TableName): boolean => a.name === b.name && a.schema === b.schema;

export const findTable = <T extends TableName>(tables: readonly T[], name: TableName): T | undefined =>
  tables.find((table) => sameTable(table, name));

export const named = <T extends { readonly name: string }>(items: readonly T[], name: string): T | undefined =>
  items.find((item) => item.name === name);

export const startsWith = (list: readonly string[], start: readonly string[]): boolean =>
  start.every((name, i) => list[i] === name);

export const sameList = (a: readonly string[], b: readonly string[]): boolean =>
  a.length === b.length && startsWith(a, b);

export const sameSet = (a: readonly string[], b: readonly string[]): boolean => sameList(a.toSorted(), b.toSorted());

export const overlaps = (a: readonly string[], b: readonly string[]): boolean => a.some((name) => b.includes(name));

export const isView = (table: CatalogTable): boolean => table.view !== undefined;

export const countsUp = (column: Column): boolean => column.autoIncrement || column.countsImplicitly === true;
