import type { Ddl } from '../../ports/ddl';
import { indentedBlock } from '../../support/source-text';
import {
  type CatalogTable,
  type Check,
  type Column,
  type ForeignKey,
  type Index,
  labelOf,
  type TableName,
} from '../catalog';
import type { Rename, Respelling } from '../data-changes';
import type { SchemaChange } from '../schema-change';
import * as calls from './builder-calls';
import { comment, enclosed, quoted } from './code';

export interface ScriptOptions {
  readonly direction: 'up' | 'down';
  /** The names of the primary keys that exist. */
  readonly keyNames: ReadonlySet<string | undefined>;
}

/** A column that is made again gets a counter of its own, as its sequence went with it. */
const remade = (column: Column): Column =>
  column.ownsSequence ? { ...column, autoIncrement: true, default: undefined } : column;

/** The body of `up` or `down`: on knex's schema builder, with plain SQL where that falls short. */
export abstract class Script {
  readonly steps: string[] = [];
  readonly tools = new Set<'sql' | 'rebuildTable' | 'saveView'>();
  readonly warnings: string[] = [];
  /** For each view that is being replaced, the variable that restores it. */
  private readonly restorers = new Map<string, string>();

  constructor(
    readonly ddl: Ddl,
    protected readonly options: ScriptOptions,
  ) {}

  /** Writes the steps that carry a change out. */
  abstract write(change: SchemaChange, respellings: readonly Respelling[]): void;

  list(names: readonly string[]): string {
    return `(${names.map((name) => this.ddl.name(name)).join(', ')})`;
  }

  column(column: Column): string {
    const type = column.collation ? `${column.type} ${column.collation}` : column.type;
    return this.ddl.column({ ...column, type }) + (column.attributes ? ` ${column.attributes}` : '');
  }

  check(check: Check): string {
    return this.unlessNameless(this.ddl.check(check));
  }

  foreignKey(key: ForeignKey): string {
    return this.unlessNameless(
      key.options === undefined
        ? this.ddl.foreignKey(key)
        : `${this.ddl.foreignKey({ ...key, onDelete: undefined, onUpdate: undefined })} ${key.options}`,
    );
  }

  uniqueConstraint({ name, columns }: Index): string {
    return this.unlessNameless(`constraint ${this.ddl.name(name)} unique ${this.list(columns)}`);
  }

  sql(statement: string): void {
    this.tools.add('sql');
    this.steps.push(enclosed('await sql(', [quoted(statement)], ');'));
  }

  alter(table: TableName, action: string): void {
    this.sql(`alter table ${this.ddl.table(table)} ${action}`);
  }

  rename({ table, column, to }: Rename): void {
    const { ddl } = this;
    if (column !== undefined) {
      if (!this.build(table, [calls.renameColumnCall(column, to)]))
        this.alter(table, `rename column ${ddl.name(column)} to ${ddl.name(to)}`);
    } else if (calls.isPlainTable(table) && calls.arePlain(to)) {
      this.steps.push(`await knex.schema.renameTable(${quoted(table.name)}, ${quoted(to)});`);
    } else {
      this.renameTableInSql(table, to);
    }
  }

  /** Creates the table and its indexes. Foreign keys are left out, unless a subclass adds them to `tableCalls`. */
  createTable(given: CatalogTable): void {
    const table = { ...given, columns: given.columns.map(remade) };
    if (!this.build(table, this.tableCalls(table), 'createTable')) this.sql(this.ddl.createTable(table));
    const nameOf = ({ name, columns }: Index): string => name || [table.name, ...columns, 'unique'].join('_');
    this.createIndexes(
      table,
      table.indexes.map((index) => ({ ...index, name: nameOf(index) })),
    );
  }

  dropTable(table: CatalogTable): void {
    if (calls.isPlainTable(table)) this.steps.push(`await knex.schema.dropTable(${quoted(table.name)});`);
    else this.sql(`drop table ${this.ddl.table(table)}`);
  }

  createView(view: CatalogTable): void {
    this.sql(`create view ${this.ddl.table(view)} as ${view.view}`);
    const restorer = this.restorers.get(this.ddl.table(view));
    if (restorer) this.steps.push(`await ${restorer}();`);
  }

  /** Grants and triggers differ from one database to the next, so the migration reads them when it runs. */
  saveView(view: CatalogTable): void {
    const restorer = `restoreView${this.restorers.size + 1}`;
    const names = view.schema === undefined ? [view.name] : [view.name, view.schema];
    this.restorers.set(this.ddl.table(view), restorer);
    this.tools.add('saveView');
    this.steps.push(enclosed(`const ${restorer} = await saveView(`, names.map(quoted), ');'));
  }

  /** Tells the user, and leaves the same words in the migration. */
  warn(text: string): void {
    this.warnings.push(text);
    this.steps.push(comment(text));
  }

  dropView(view: CatalogTable): void {
    this.sql(`drop view ${this.ddl.table(view)}`);
  }

  /**
   * A NOT NULL column without a default is added as nullable, since some databases would make up its values. Returns
   * the columns that the caller must then make NOT NULL.
   */
  addColumns(table: CatalogTable, given: readonly Column[]): Column[] {
    const columns = given.map(remade);
    const unfilled = columns.filter(
      (column) => !column.nullable && !column.autoIncrement && (column.default ?? column.computed) === undefined,
    );
    this.each(
      table,
      columns.map((column) => (unfilled.includes(column) ? { ...column, nullable: true } : column)),
      (column) => this.columnCall(column),
      (column) => this.alter(table, `add column ${this.column(column)}`),
    );
    const required = unfilled.filter(({ name }) => this.options.direction === 'up' || table.primaryKey.includes(name));
    for (const column of unfilled) {
      const subject = `${labelOf(table)}.${column.name}`;
      const advice = `${subject} is NOT NULL and has no default. If the table has rows, give them values`;
      if (required.includes(column)) this.warnings.push(`${advice} at the place that the migration marks.`);
      this.steps.push(
        comment(required.includes(column) ? `${advice} here.` : `${subject} was NOT NULL, but its values are gone.`),
      );
    }
    return required;
  }

  dropColumns(table: CatalogTable, columns: readonly Column[]): void {
    this.each(
      table,
      columns.toSorted((a, b) => Number(a.computed === undefined) - Number(b.computed === undefined)),
      ({ name }) => this.dropColumnCall(name),
      ({ name }) => this.alter(table, `drop column ${this.ddl.name(name)}`),
    );
  }

  createIndexes(table: CatalogTable, indexes: readonly Index[]): void {
    this.each(table, indexes, calls.indexCall, (index) => this.createIndexInSql(table, index));
  }

  dropIndexes(table: CatalogTable, indexes: readonly Index[]): void {
    this.each(table, indexes, calls.dropIndexCall, (index) => this.dropIndexInSql(table, index));
  }

  addForeignKeys(table: CatalogTable, keys: readonly ForeignKey[]): void {
    this.each(table, keys, calls.foreignKeyCall, (key) => this.alter(table, `add ${this.foreignKey(key)}`));
  }

  dropForeignKeys(table: CatalogTable, keys: readonly ForeignKey[]): void {
    this.each(table, keys, calls.dropForeignKeyCall, (key) => this.dropForeignKeyInSql(table, key));
  }

  /** The body of `createTable`. */
  protected tableCalls({ columns, primaryKey, checks }: CatalogTable): calls.Call[] {
    return [
      ...columns.map((column) => this.columnCall(column)),
      ...(primaryKey.length > 0 ? [calls.primaryKeyCall(primaryKey)] : []),
      ...checks.map(calls.checkCall),
    ];
  }

  protected dropColumnCall(name: string): calls.Call {
    return calls.dropColumnCall(name);
  }

  protected renameTableInSql(table: TableName, to: string): void {
    this.alter(table, `rename to ${this.ddl.name(to)}`);
  }

  protected createIndexInSql(table: CatalogTable, index: Index): void {
    this.sql(index.statement ?? this.ddl.createIndex(table, index));
  }

  protected dropIndexInSql(table: CatalogTable, { name, isConstraint }: Index): void {
    if (isConstraint) this.alter(table, `drop constraint ${this.ddl.name(name)}`);
    else this.sql(`drop index ${this.ddl.table({ schema: table.schema, name })}`);
  }

  protected dropForeignKeyInSql(table: CatalogTable, { name }: ForeignKey): void {
    this.alter(table, `drop constraint ${this.ddl.name(name)}`);
  }

  private columnCall(column: Column): calls.Call {
    return calls.columnCall(column.name, this.column(column).slice(this.ddl.name(column.name).length + 1));
  }

  private unlessNameless(constraint: string): string {
    const empty = `constraint ${this.ddl.name('')} `;
    return constraint.startsWith(empty) ? constraint.slice(empty.length) : constraint;
  }

  private each<T>(
    table: CatalogTable,
    items: readonly T[],
    call: (item: T) => calls.Call,
    inSql: (item: T) => void,
  ): void {
    if (items.length > 0 && !this.build(table, items.map(call))) items.forEach(inSql);
  }

  /** Writes the calls as one step, if knex can be trusted with all of them. */
  private build(table: TableName, lines: readonly calls.Call[], method = 'alterTable'): boolean {
    if (!calls.isPlainTable(table) || !lines.every((line) => line !== undefined)) return false;
    this.steps.push(indentedBlock(`await knex.schema.${method}(${quoted(table.name)}, (table) => {`, lines, '});'));
    return true;
  }
}
