import type { Column } from '../../catalog/catalog';
import type { SchemaChange, TableChange } from '../../diff/schema-change';
import type { Script } from '../../writing/script';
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

export function writeMysqlChange(script: Script, change: SchemaChange): void {
  writeInOrder(script, change, (table) => alterTable(script, table));
}
