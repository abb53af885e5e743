import { UsageError } from '../../errors/errors';
import { unsupported } from '../../errors/unsupported';
import { LONGEST_NAME } from '../../sql/compiler/names';
import type { ValueType } from '../../types/value-type';
import type { ForeignKeyDescription } from '../tables/describe';
import type { Link } from '../tables/links';
import type { ColumnSchema, IndexSchema, TableSchema } from './table-schema';

export interface TableName {
  readonly name: string;
  readonly schema: string | undefined;
}

export interface DdlStatement {
  readonly sql: string;
  /** It may fail because its object is missing, which is what it aims at. */
  readonly optional?: boolean;
}

/** A foreign key, by the quoted names of its table and of itself. */
export interface Constraint {
  readonly table: string;
  readonly constraint: string;
}

/**
 * Writes DDL from plain descriptions. A database subclasses it, and overrides what differs there.
 * knex's schema builder is not used, because it would alter names and any `?` in a default.
 */
export abstract class DdlWriter {
  /** Whether DDL can be part of a transaction. */
  abstract readonly transactional: boolean;

  constructor(
    readonly label: string,
    private readonly quote: (name: string) => string,
  ) {}

  abstract sqlType(type: ValueType): string;

  /** A value as the driver takes it, written into SQL. */
  abstract literal(value: unknown): string;

  /** What follows the name of a key that counts up. */
  protected abstract autoIncrement(type: string): string;

  /** Drops tables that are given children first. `cyclic` run against that order, or to their own table. */
  protected abstract dropTables(names: readonly string[], cyclic: readonly Constraint[]): DdlStatement[];

  /** A query for the names of other tables that refer to these, where the database would not itself refuse the drop. */
  referringTablesQuery?(dropped: readonly TableName[]): string;

  /** Refuses a foreign key that the database cannot declare. */
  checkForeignKey?(link: Link): void;

  /** Refuses an index that the database cannot declare. */
  checkIndex({ fullText }: { readonly fullText: boolean; readonly where: unknown }): void {
    if (fullText) unsupported(this, 'full-text indexes');
  }

  /** Whether an enum is a type of the database. Otherwise a check constraint lists its members. */
  isNamedEnum(_type: ValueType): boolean {
    return false;
  }

  /** What follows DEFAULT for a plain value. */
  literalDefault(literal: string, _type: ValueType): string {
    return literal;
  }

  name(name: string): string {
    this.checkName(name);
    return this.quote(name);
  }

  table({ schema, name }: TableName): string {
    return schema === undefined ? this.name(name) : `${this.name(schema)}.${this.name(name)}`;
  }

  column(column: ColumnSchema): string {
    const name = this.name(column.name);
    if (column.autoIncrement) return `${name} ${this.autoIncrement(column.type)}`;
    // Not every database takes NOT NULL on a computed column.
    if (column.computed !== undefined) return `${name} ${column.type} generated always as (${column.computed}) stored`;
    const notNull = column.nullable ? '' : ' not null';
    const initial = column.default === undefined ? '' : ` default ${column.default}`;
    return `${name} ${column.type}${notNull}${initial}`;
  }

  foreignKey(key: ForeignKeyDescription): string {
    const target = `${this.table({ name: key.targetTable, schema: key.targetSchema })} ${this.list(key.targetColumns)}`;
    const onDelete = key.onDelete ? ` on delete ${key.onDelete}` : '';
    const onUpdate = key.onUpdate ? ` on update ${key.onUpdate}` : '';
    return `constraint ${this.name(key.name)} foreign key ${this.list(key.columns)} references ${target}${onDelete}${onUpdate}`;
  }

  check({ name, condition }: TableSchema['checks'][number]): string {
    return `constraint ${this.name(name)} check (${condition})`;
  }

  createIndex(table: TableName, index: IndexSchema): string {
    const where = index.where === undefined ? '' : ` where ${index.where}`;
    return `create ${this.indexKind(index)} ${this.indexOnTable(index.name, table)} ${this.list(index.columns)}${where}`;
  }

  /** The statements that make the types which these tables need. Each does nothing where its type exists. */
  createTypes(_tables: readonly TableSchema[]): string[] {
    return [];
  }

  createTable(table: TableSchema): string {
    const lines = [...table.columns.map((column) => this.column(column)), ...this.tableConstraints(table)];
    return `create table ${this.table(table)} (${lines.join(', ')})`;
  }

  /** Foreign keys come after all tables, so that tables may refer to each other. */
  createAll(all: readonly TableSchema[]): DdlStatement[] {
    const tables = all.filter((table) => table.view === undefined);
    const views = all.filter((table) => table.view !== undefined);
    const statements = [
      ...this.createTypes(tables),
      ...tables.flatMap((table) => [
        this.createTable(table),
        ...table.indexes.map((index) => this.createIndex(table, index)),
      ]),
      ...tables.flatMap((table) => this.addForeignKeys(table)),
      ...views.map((view) => `create view ${this.table(view)} as ${view.view}`),
    ];
    return statements.map((sql) => ({ sql }));
  }

  /** `all` is ordered children first. */
  dropAll(
    all: readonly (TableName & { isView: boolean; foreignKeys: readonly ForeignKeyDescription[] })[],
  ): DdlStatement[] {
    const views = all
      .filter((table) => table.isView)
      .map((view) => ({ sql: `drop view if exists ${this.table(view)}` }));
    const tables = all.filter((table) => !table.isView);
    if (tables.length === 0) return views;
    const cyclic = tables.flatMap((table, position) => {
      const droppedSoFar = tables.slice(0, position + 1);
      return table.foreignKeys
        .filter((key) =>
          droppedSoFar.some(({ name, schema }) => name === key.targetTable && schema === key.targetSchema),
        )
        .map((key) => ({ table: this.table(table), constraint: this.name(key.name) }));
    });
    const names = tables.map((table) => this.table(table));
    return [...views, ...this.dropTables(names, cyclic)];
  }

  protected checkName(name: string): void {
    if (Buffer.byteLength(name) > LONGEST_NAME)
      throw new UsageError(`The name ${name} is longer than the ${LONGEST_NAME} bytes that ${this.label} can hold.`);
  }

  /** The constraints that stand inside CREATE TABLE. */
  protected tableConstraints({ primaryKey, checks }: TableSchema): string[] {
    const key = primaryKey.length > 0 ? [`primary key ${this.list(primaryKey)}`] : [];
    return [...key, ...checks.map((check) => this.check(check))];
  }

  protected addForeignKeys(table: TableSchema): string[] {
    return table.foreignKeys.map((key) => `alter table ${this.table(table)} add ${this.foreignKey(key)}`);
  }

  protected indexKind({ unique }: IndexSchema): string {
    return unique ? 'unique index' : 'index';
  }

  protected indexOnTable(index: string, table: TableName): string {
    return `${this.name(index)} on ${this.table(table)}`;
  }

  private list(names: readonly string[]): string {
    return `(${names.map((name) => this.name(name)).join(', ')})`;
  }
}
