import type { Column, Index } from '../../catalog/catalog';
import type { Difference, SchemaChange, TableChange } from '../../diff/schema-change';
import { constantOf } from '../../sql/expressions';
import type { Script } from '../../writing/script';

const isSeparate = (index: Index): boolean => !index.isConstraint;

const canBeAppended = (column: Column): boolean =>
  column.computed === undefined &&
  !column.autoIncrement &&
  (column.default === undefined || constantOf(column.default, 'sqlite') !== undefined);

function alterTable(script: Script, change: TableChange): void {
  const { before, after: table, added, altered, dropped } = change;
  const constraints = (side: keyof Difference<unknown>): string[] => [
    ...change.indexes[side].filter((index) => index.isConstraint).map((index) => script.uniqueConstraint(index)),
    ...change.checks[side].map((check) => script.check(check)),
    ...change.foreignKeys[side].map((key) => script.foreignKey(key)),
  ];
  // AUTOINCREMENT is a part of the key's own clause.
  const counts = (columns: readonly Column[]): boolean => columns.some(({ autoIncrement }) => autoIncrement);
  const changesKey = change.changesKey || counts(before.columns) !== counts(table.columns);
  const listsKey = changesKey && table.primaryKey.length > 0 && !counts(table.columns);

  const required = script.addColumns(table, added.filter(canBeAppended));
  const columns = [...altered.map(({ after }) => after), ...required, ...added.filter((c) => !canBeAppended(c))];
  const drop = [...(changesKey && before.primaryKey.length > 0 ? ['primary key'] : []), ...constraints('dropped')];
  const define = [
    ...columns.map((column) => script.column(column)),
    ...(listsKey ? [`primary key ${script.list(table.primaryKey)}`] : []),
    ...constraints('added'),
  ];
  if (drop.length + define.length > 0) script.rebuildTable(table, { drop, define });
  script.dropColumns(table, dropped);
}

export function writeSqliteChange(script: Script, { created, dropped, altered }: SchemaChange): void {
  for (const table of dropped) script.dropTable(table);
  for (const { after, indexes } of altered) script.dropIndexes(after, indexes.dropped.filter(isSeparate));
  for (const table of created) script.createTable(table);
  for (const table of altered) alterTable(script, table);
  for (const { after, indexes } of altered) script.createIndexes(after, indexes.added.filter(isSeparate));
}
