import type { CatalogTable, Column, Index, TableName } from '../../../catalog/catalog';
import type { Respelling } from '../../../catalog/data-changes';
import { constantOf } from '../../../catalog/parsing/expressions';
import type { Difference, SchemaChange, TableChange } from '../../../catalog/schema-change';
import { type Call, foreignKeyCall } from '../../../catalog/scripts/builder-calls';
import { enclosed, quoted } from '../../../catalog/scripts/code';
import { Script } from '../../../catalog/scripts/script';
import type { TableEdits } from '../../../ports/migrator';
import { indentedBlock } from '../../../support/source-text';
import { isEpoch, respellingSql } from './respelling';
import { sqliteSyntax } from './syntax';

const isSeparate = (index: Index): boolean => !index.isConstraint;

/** AUTOINCREMENT is a part of the key's own clause. */
const counts = (columns: readonly Column[]): boolean => columns.some(({ autoIncrement }) => autoIncrement);

const canBeAppended = (column: Column): boolean =>
  column.computed === undefined &&
  !column.autoIncrement &&
  (column.default === undefined || constantOf(column.default, sqliteSyntax) !== undefined);

function alterTable(script: SqliteScript, change: TableChange): void {
  const { before, after: table, added, altered, dropped } = change;
  const constraints = (side: keyof Difference<unknown>): string[] => [
    ...change.indexes[side].filter((index) => index.isConstraint).map((index) => script.uniqueConstraint(index)),
    ...change.checks[side].map((check) => script.check(check)),
    ...change.foreignKeys[side].map((key) => script.foreignKey(key)),
  ];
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

export class SqliteScript extends Script {
  write({ created, dropped, altered }: SchemaChange, respellings: readonly Respelling[]): void {
    // The integer column of a STRICT table takes no text, so it must find numbers, and be gone before text comes.
    this.respell(respellings.filter(({ to }) => isEpoch(to)));
    for (const table of dropped) this.dropTable(table);
    for (const { after, indexes } of altered) this.dropIndexes(after, indexes.dropped.filter(isSeparate));
    for (const table of created) this.createTable(table);
    for (const table of altered) alterTable(this, table);
    this.respell(respellings.filter(({ to }) => !isEpoch(to)));
    for (const { after, indexes } of altered) this.createIndexes(after, indexes.added.filter(isSeparate));
  }

  rebuildTable({ name }: TableName, edits: Required<TableEdits>): void {
    const entries = Object.entries(edits).filter(([, items]) => items.length > 0);
    const lines = entries.map(([key, items]) => enclosed(`${key}: [`, items.map(quoted), '],'));
    this.tools.add('rebuildTable');
    this.steps.push(indentedBlock(`await rebuildTable(${quoted(name)}, {`, lines, '});'));
  }

  protected override tableCalls(table: CatalogTable): Call[] {
    const primaryKey = counts(table.columns) ? [] : table.primaryKey;
    return [...super.tableCalls({ ...table, primaryKey }), ...table.foreignKeys.map(foreignKeyCall)];
  }

  /** knex would copy the table. */
  protected override dropColumnCall(): Call {
    return undefined;
  }

  private respell(respellings: readonly Respelling[]): void {
    for (const table of new Set(respellings.map((each) => each.table))) {
      const own = respellings.filter((each) => each.table === table);
      this.withoutTriggers(table, respellingSql(this.ddl, table, own));
    }
  }

  /** A trigger would take the update for a change of each row. They differ from file to file, so the migration reads them. */
  private withoutTriggers({ name }: TableName, update: string): void {
    const triggers = `select printf('drop trigger "%w"', name) as removal, sql from sqlite_master where type = 'trigger' and tbl_name = ${this.ddl.literal(name)} collate nocase order by rowid`;
    const lines = [
      enclosed('const triggers = await sql(', [quoted(triggers)], ');'),
      'for (const trigger of triggers) await sql(String(trigger.removal));',
      enclosed('await sql(', [quoted(update)], ');'),
      'for (const trigger of triggers) await sql(String(trigger.sql));',
    ];
    this.tools.add('sql');
    this.steps.push(indentedBlock('{', lines, '}'));
  }
}
