import {
  type CatalogTable,
  findTable,
  type ForeignKey,
  overlaps,
  sameTable,
  startsWith,
  type TableName,
  targetOf,
} from '../catalog';
import type { SchemaChange, TableChange } from '../schema-change';
import type { Script } from './script';

/** Whether a foreign key on these columns stands in the way of the change. */
function blocks(columns: readonly string[], change: TableChange | undefined): boolean {
  if (!change) return false;
  const redefined = change.altered
    .filter(({ before, after }) => before.type !== after.type || before.autoIncrement !== after.autoIncrement)
    .map(({ after }) => after.name);
  const lostKeys = [
    ...change.indexes.dropped.map((index) => index.columns),
    change.changesKey ? change.before.primaryKey : [],
  ];
  return overlaps(columns, redefined) || lostKeys.some((key) => startsWith(key, columns));
}

/** The order of steps on a database whose ALTER TABLE can add and drop constraints. */
export function writeInOrder(script: Script, change: SchemaChange, alterTable: (change: TableChange) => void): void {
  const changeOf = (name: TableName): TableChange | undefined =>
    change.altered.find(({ after }) => sameTable(after, name));
  const keysToChange = (table: CatalogTable, other: SchemaChange['before']): ForeignKey[] =>
    table.foreignKeys.filter(
      (key) =>
        !findTable(other.tables, table)?.foreignKeys.includes(key) ||
        blocks(key.columns, changeOf(table)) ||
        blocks(key.targetColumns, changeOf(targetOf(key))),
    );

  for (const table of change.before.tables) script.dropForeignKeys(table, keysToChange(table, change.after));
  for (const table of change.dropped) script.dropTable(table);
  for (const { after, indexes, checks } of change.altered) {
    script.dropIndexes(after, indexes.dropped);
    for (const { name } of checks.dropped) script.alter(after, `drop constraint ${script.ddl.name(name)}`);
  }
  for (const table of change.altered) alterTable(table);
  for (const table of change.created) script.createTable(table);
  for (const { after, indexes, checks } of change.altered) {
    script.createIndexes(after, indexes.added);
    for (const check of checks.added) script.alter(after, `add ${script.ddl.check(check)}`);
  }
  for (const table of change.after.tables) script.addForeignKeys(table, keysToChange(table, change.before));
}
