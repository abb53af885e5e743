import {
  type CatalogTable,
  type Column,
  type ForeignKey,
  type Index,
  labelOf,
  type TableName,
} from '../../../catalog/catalog';
import type { Rename } from '../../../catalog/data-changes';
import type { SchemaChange, TableChange } from '../../../catalog/schema-change';
import type { Call } from '../../../catalog/scripts/builder-calls';
import { Script } from '../../../catalog/scripts/script';
import { writeInOrder } from '../../../catalog/scripts/step-order';

/** What stands before `add` in the statement of an index. */
const INDEXED_TABLE = /^alter table (`[^`]*`|\.)+ /;

function alterTable(script: Script, { before, after: table, added, dropped, altered, changesKey }: TableChange): void {
  const modify = (column: Column): string => `modify column ${script.column(column)}`;
  // A column that counts up must be a key at the end of each statement.
  const counters = added.filter(({ autoIncrement }) => autoIncrement);
  const required = script.addColumns(
    table,
    added.filter((column) => !counters.includes(column)),
  );
  const actions = [
    ...(changesKey && before.primaryKey.length > 0 ? ['drop primary key'] : []),
    ...(changesKey ? dropped.map(({ name }) => `drop column ${script.ddl.name(name)}`) : []),
    ...[...altered.map(({ after }) => after), ...required].map(modify),
    ...counters.map((column) => `add column ${script.column(column)}`),
    ...(changesKey && table.primaryKey.length > 0 ? [`add primary key ${script.list(table.primaryKey)}`] : []),
  ];
  if (actions.length > 0) script.alter(table, actions.join(', '));
  if (!changesKey) script.dropColumns(table, dropped);
}

/** The items that the rename has changed, as they are after it. */
function rewritten<T>(before: readonly T[], after: readonly T[], sqlOf: (item: T) => string | undefined): T[] {
  return after.filter((item, i) => sqlOf(item) !== sqlOf(before[i]!));
}

/** MySQL renames no column that an expression reads, unless the same statement defines that expression anew. */
function renameColumn(
  script: Script,
  { table, column, to }: Rename,
  [before, after]: readonly [CatalogTable, CatalogTable],
): void {
  const { ddl } = script;
  const checks = rewritten(before.checks, after.checks, ({ condition }) => condition);
  const columns = rewritten(before.columns, after.columns, ({ computed }) => computed);
  const indexes = rewritten(before.indexes, after.indexes, ({ statement }) => statement);
  const actions = [
    ...checks.map(({ name }) => `drop constraint ${ddl.name(name)}`),
    ...indexes.map(({ name }) => `drop index ${ddl.name(name)}`),
    `rename column ${ddl.name(column!)} to ${ddl.name(to)}`,
    ...columns.map((computed) => `modify column ${script.column(computed)}`),
    ...indexes.map(({ statement }) => statement!.replace(INDEXED_TABLE, '')),
    ...checks.map((check) => `add ${ddl.check(check)}`),
  ];
  script.alter(table, actions.join(', '));
}

export class MysqlScript extends Script {
  write(change: SchemaChange): void {
    writeInOrder(this, change, (table) => alterTable(this, table));
  }

  /** A column is not left to knex, which would restate it and lose a part of it. */
  override rename(rename: Rename): void {
    if (rename.column === undefined) super.rename(rename);
    else renameColumn(this, rename, rename.definitions!);
  }

  /** Grants outlive a view, and it has no triggers, so there is nothing to save. */
  override saveView(view: CatalogTable): void {
    this.warn(
      `The view ${labelOf(view)} is made anew. Its grants stay, but if it has an ALGORITHM, DEFINER, SQL SECURITY or CHECK OPTION, add that to the migration.`,
    );
  }

  protected override tableCalls(table: CatalogTable): Call[] {
    return [...super.tableCalls(table), `table.charset('utf8mb4');`];
  }

  /** A name without a database would move the table to the connection's own. */
  protected override renameTableInSql(table: TableName, to: string): void {
    this.alter(table, `rename to ${this.ddl.table({ ...table, name: to })}`);
  }

  protected override dropIndexInSql(table: CatalogTable, { name }: Index): void {
    this.alter(table, `drop index ${this.ddl.name(name)}`);
  }

  protected override dropForeignKeyInSql(table: CatalogTable, { name }: ForeignKey): void {
    this.alter(table, `drop foreign key ${this.ddl.name(name)}`);
  }
}
