import { UsageError } from '../../errors/errors';
import type { Dialect } from '../../ports/dialect';
import { LONGEST_NAME } from '../../sql/compiler/names';
import type { ValueType } from '../../types/value-type';
import type { ForeignKeyDescription } from '../tables/describe';
import type { ColumnSchema, IndexSchema, TableSchema } from './table-schema';

export interface TableName {
  readonly name: string;
  readonly schema: string | undefined;
}

/** How one database's DDL differs from the others'. */
export interface DdlDialect {
  readonly transactional: boolean;
  readonly supportsEnumTypes: boolean;
  readonly supportsPartialIndexes: boolean;
  readonly supportsFullTextIndexes: boolean;
  /** The foreign-key action `set default` would be taken for another. */
  readonly lacksSetDefault?: true;
  /** Foreign keys stand inside CREATE TABLE and indexes carry the schema, as on SQLite. */
  readonly inlinesConstraints: boolean;
  /** What follows the columns of CREATE TABLE. */
  readonly tableSuffix: string;
  sqlType(type: ValueType): string;
  /** The definition of a key that counts up. Where constraints are inlined, it includes PRIMARY KEY. */
  autoIncrement(type: string): string;
  /** A value as the driver takes it, written into SQL. */
  literal(value: unknown): string;
  defaultValue(sql: string, type: ValueType, isLiteral: boolean): string;
  /** Drops tables that are given children first. `cyclic` are the foreign keys that run against that order, or to their own table. */
  dropTables(names: readonly string[], cyclic: readonly { table: string; constraint: string }[]): DdlStatement[];
  /** A query for the names of other tables that refer to these, where the database would not itself refuse the drop. */
  referrersSql?(dropped: readonly TableName[]): string;
}

export interface DdlStatement {
  readonly sql: string;
  /** It may fail because its object is missing, which is what it aims at. */
  readonly optional?: boolean;
}

/** Writes DDL from plain descriptions. knex's schema builder would alter names and any `?` in a default. */
export class DdlWriter {
  constructor(private readonly dialect: Dialect) {}

  name(name: string): string {
    if (Buffer.byteLength(name) > LONGEST_NAME && !this.dialect.ddl.inlinesConstraints) {
      throw new UsageError(
        `The name ${name} is longer than the ${LONGEST_NAME} bytes that ${this.dialect.label} can hold.`,
      );
    }
    return this.dialect.quote(name);
  }

  table({ schema, name }: TableName): string {
    return schema === undefined ? this.name(name) : `${this.name(schema)}.${this.name(name)}`;
  }

  column(column: ColumnSchema): string {
    const name = this.name(column.name);
    if (column.autoIncrement) return `${name} ${this.dialect.ddl.autoIncrement(column.type)}`;
    // MariaDB takes no NOT NULL on a computed column.
    if (column.computed !== undefined) return `${name} ${column.type} generated always as (${column.computed}) stored`;
    return `${name} ${column.type}${column.nullable ? '' : ' not null'}${column.default === undefined ? '' : ` default ${column.default}`}`;
  }

  foreignKey(key: ForeignKeyDescription): string {
    const target = this.table({
      name: key.targetTable,
      schema: this.dialect.ddl.inlinesConstraints ? undefined : key.targetSchema,
    });
    const actions = `${key.onDelete ? ` on delete ${key.onDelete}` : ''}${key.onUpdate ? ` on update ${key.onUpdate}` : ''}`;
    return `constraint ${this.name(key.name)} foreign key ${this.list(key.columns)} references ${target} ${this.list(key.targetColumns)}${actions}`;
  }

  check({ name, condition }: TableSchema['checks'][number]): string {
    return `constraint ${this.name(name)} check (${condition})`;
  }

  createIndex(table: TableName, index: IndexSchema): string {
    const [name, target] = this.dialect.ddl.inlinesConstraints
      ? [this.table({ schema: table.schema, name: index.name }), this.name(table.name)]
      : [this.name(index.name), this.table(table)];
    const kind = index.unique ? 'unique ' : index.fullText ? 'fulltext ' : '';
    return `create ${kind}index ${name} on ${target} ${this.list(index.columns)}${index.where === undefined ? '' : ` where ${index.where}`}`;
  }

  /** Several tables may share a type, and it may exist already. */
  createEnum({ name, members }: TableSchema['enums'][number]): string {
    const { ddl } = this.dialect;
    const create = `create type ${this.name(name)} as enum (${members.map((member) => ddl.literal(member)).join(', ')})`;
    return `do ${ddl.literal(`begin ${create}; exception when duplicate_object then null; end`)}`;
  }

  /** The types that these tables need. Each statement does nothing where its type exists. */
  createTypes(tables: readonly TableSchema[]): string[] {
    const needsHstore = tables.some(({ columns }) => columns.some(({ type }) => /^hstore(\[\])*$/.test(type)));
    return [
      ...(needsHstore ? ['create extension if not exists hstore'] : []),
      ...new Set(tables.flatMap((table) => table.enums.map((type) => this.createEnum(type)))),
    ];
  }

  createTable(table: TableSchema): string {
    const { ddl } = this.dialect;
    const keyIsInline = ddl.inlinesConstraints && table.columns.some((column) => column.autoIncrement);
    const lines = [
      ...table.columns.map((column) => this.column(column)),
      ...(table.primaryKey.length > 0 && !keyIsInline ? [`primary key ${this.list(table.primaryKey)}`] : []),
      ...table.checks.map((check) => this.check(check)),
      ...(ddl.inlinesConstraints ? table.foreignKeys.map((key) => this.foreignKey(key)) : []),
    ];
    return `create table ${this.table(table)} (${lines.join(', ')})${ddl.tableSuffix}`;
  }

  /** Foreign keys come after all tables, so that tables may refer to each other. */
  createAll(all: readonly TableSchema[]): DdlStatement[] {
    const tables = all.filter((table) => table.view === undefined);
    const separateKeys = this.dialect.ddl.inlinesConstraints ? [] : tables;
    const statements = [
      ...this.createTypes(tables),
      ...tables.flatMap((table) => [
        this.createTable(table),
        ...table.indexes.map((index) => this.createIndex(table, index)),
      ]),
      ...separateKeys.flatMap((table) =>
        table.foreignKeys.map((key) => `alter table ${this.table(table)} add ${this.foreignKey(key)}`),
      ),
      ...all.flatMap((table) =>
        table.view === undefined ? [] : [`create view ${this.table(table)} as ${table.view}`],
      ),
    ];
    return statements.map((sql) => ({ sql }));
  }

  /** `all` is ordered children first. */
  dropAll(
    all: readonly (TableName & { isView: boolean; foreignKeys: readonly ForeignKeyDescription[] })[],
  ): DdlStatement[] {
    const tables = all.filter((table) => !table.isView);
    const cyclic = tables.flatMap((table, position) =>
      table.foreignKeys
        .filter((key) =>
          tables
            .slice(0, position + 1)
            .some(({ name, schema }) => name === key.targetTable && schema === key.targetSchema),
        )
        .map((key) => ({ table: this.table(table), constraint: this.name(key.name) })),
    );
    return [
      ...all.filter((table) => table.isView).map((view) => ({ sql: `drop view if exists ${this.table(view)}` })),
      ...(tables.length > 0
        ? this.dialect.ddl.dropTables(
            tables.map((table) => this.table(table)),
            cyclic,
          )
        : []),
    ];
  }

  private list(names: readonly string[]): string {
    return `(${names.map((name) => this.name(name)).join(', ')})`;
  }
}
