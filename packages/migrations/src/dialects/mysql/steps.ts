import type { Column, ForeignKey, Index, Table, TableName } from '../../catalog/catalog';
import type { SchemaChange, TableChange } from '../../diff/schema-change';
import type { Call } from '../../writing/builder-calls';
import { Script } from '../../writing/script';
import { writeInOrder } from '../step-order';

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

export class MysqlScript extends Script {
  write(change: SchemaChange): void {
    writeInOrder(this, change, (table) => alterTable(this, table));
  }

  protected override tableCalls(table: Table): Call[] {
    return [...super.tableCalls(table), `table.charset('utf8mb4');`];
  }

  /** knex would restate the column, and lose a part of it. */
  protected override renameColumnCall(): Call {
    return undefined;
  }

  /** A name without a database would move the table to the connection's own. */
  protected override renameTableInSql(table: TableName, to: string): void {
    this.alter(table, `rename to ${this.ddl.table({ ...table, name: to })}`);
  }

  protected override dropIndexInSql(table: Table, { name }: Index): void {
    this.alter(table, `drop index ${this.ddl.name(name)}`);
  }

  protected override dropForeignKeyInSql(table: Table, { name }: ForeignKey): void {
    this.alter(table, `drop foreign key ${this.ddl.name(name)}`);
  }
}
