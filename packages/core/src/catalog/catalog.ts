import type { Ddl } from '../ports/ddl';

type Declared = NonNullable<ReturnType<Ddl['schemaOf']>>;

export type Column = Declared['columns'][number] & {
  /** For a PostgreSQL domain, the type under it. */
  readonly baseType?: string | undefined;
  /** The default as the database shows it, where that is another spelling of `default`. */
  readonly shownDefault?: string | undefined;
  /** Its default draws on a sequence that is dropped with it. */
  readonly ownsSequence?: boolean;
  /** SQLite fills it when no value is given, with or without AUTOINCREMENT. */
  readonly isRowId?: boolean;
  /** SQL that no table declares and that a redefinition must keep: what follows a text type, and what comes last. */
  readonly collation?: string | undefined;
  readonly attributes?: string | undefined;
};

export type Index = Declared['indexes'][number] & {
  /** It was made as a UNIQUE constraint, and is dropped as one. */
  readonly isConstraint?: boolean;
  /** The statement that makes an index which no table can declare, such as one on an expression. */
  readonly statement?: string | undefined;
  /** Its build has failed, so it serves no query and may enforce nothing. */
  readonly isInvalid?: boolean;
};

export type ForeignKey = Declared['foreignKeys'][number] & {
  /** The SQL of its actions together with what no table declares, such as `deferrable`, where it has such. */
  readonly options?: string | undefined;
};

export type Check = Declared['checks'][number];

export interface TableName {
  /** `undefined` for the connection's own. */
  readonly schema: string | undefined;
  readonly name: string;
}

/** A table or view, as it is or as it should be. SQLite leaves the name of a constraint empty where it has none. */
export interface Table extends Declared {
  readonly columns: readonly Column[];
  readonly indexes: readonly Index[];
  readonly foreignKeys: readonly ForeignKey[];
  readonly primaryKeyName?: string | undefined;
  /** A SQLite table that takes only the storage classes as types. */
  readonly isStrict?: boolean;
  /** A materialized view that cannot be read before it is refreshed. */
  readonly isUnpopulated?: boolean;
}

export interface Catalog {
  readonly tables: readonly Table[];
  /** PostgreSQL's enum types. */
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

export const isView = (table: Table): boolean => table.view !== undefined;

export const countsUp = (column: Column): boolean =>
  column.autoIncrement || column.isRowId === true || /^nextval\(/.test(column.default ?? '');
