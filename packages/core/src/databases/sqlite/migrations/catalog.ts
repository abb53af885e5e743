import type { CatalogTable, Index, LiveCatalog } from '../../../catalog/catalog';
import type { MigrationSession } from '../../../catalog/migration-session';
import {
  type Clause,
  computationOf,
  defaultOf,
  findClause,
  groupOf,
  namesOf,
} from '../../../catalog/parsing/create-table';
import { foreignKeyOf } from '../../../catalog/parsing/foreign-key-clause';
import { flatten, isName, splitAtCommas, textOf, tokenize, wordOf } from '../../../catalog/parsing/tokens';
import { UnsupportedError } from '../../../errors/errors';
import { keyOf, readDefinition, rowIdColumn } from './definition';
import { sameName, sqliteSyntax } from './syntax';

interface Entry {
  readonly name: string;
  readonly owner: string;
  readonly kind: 'table' | 'view' | 'virtual' | 'index';
  readonly sql: string;
}

const ENTRIES = String.raw`
  select m.name as name, m.tbl_name as owner, coalesce(l.type, m.type) as kind, m.sql as sql
  from sqlite_master m left join pragma_table_list l on l.schema = 'main' and l.name = m.name
  where m.type <> 'trigger' and m.sql is not null and m.name not like 'sqlite\_%' escape '\' and l.type is not 'shadow'
  order by m.name`;

/** SQLite takes a name in any case, and keeps each mention as it was written. */
const spelledAsIn = (items: readonly { name: string }[], name: string): string =>
  items.find((item) => sameName(item.name, name))?.name ?? name;

function indexOf({ name, sql }: Entry, columns: readonly { name: string }[]): Index {
  const tokens = tokenize(sql, sqliteSyntax);
  const at = tokens.findIndex(({ kind }) => kind === 'group');
  const isPlain = splitAtCommas(tokens[at]!.items).every(
    ([first, ...rest]) => isName(first) && rest.every((token) => wordOf(token) === 'asc'),
  );
  return {
    name,
    columns: namesOf(tokens[at]).map((column) => spelledAsIn(columns, column)),
    unique: wordOf(tokens[1]) === 'unique',
    fullText: false,
    where: wordOf(tokens[at + 1]) === 'where' ? textOf(tokens.slice(at + 2), sql) : undefined,
    statement: isPlain ? undefined : sql,
  };
}

function tableOf({ name, sql }: Entry, entries: readonly Entry[]): CatalogTable {
  const definition = readDefinition(sql);
  const { columns, constraints } = definition;
  const spelled = (names: readonly string[]): string[] => names.map((column) => spelledAsIn(columns, column));
  const ofKind = (wanted: string): Clause[] => constraints.filter(({ kind }) => kind === wanted);
  const primaryKey = spelled(keyOf(definition));
  const rowId = rowIdColumn(definition);
  const autoIncrements = flatten(tokenize(sql, sqliteSyntax)).some((token) => wordOf(token) === 'autoincrement');
  return {
    name,
    schema: undefined,
    view: undefined,
    restrictsTypes: /\bstrict\b/i.test(definition.options),
    primaryKey,
    columns: columns.map((column) => ({
      name: column.name,
      type: column.type,
      nullable: !findClause(column.clauses, 'not') && !primaryKey.includes(column.name),
      autoIncrement: autoIncrements && column.name === rowId,
      countsImplicitly: column.name === rowId,
      default: defaultOf(column),
      computed: computationOf(column),
    })),
    foreignKeys: ofKind('foreign')
      .map(foreignKeyOf)
      .map((key) => ({ ...key, columns: spelled(key.columns) })),
    indexes: [
      ...ofKind('unique').map((clause) => ({
        name: clause.name ?? '',
        columns: spelled(namesOf(groupOf(clause))),
        unique: true,
        fullText: false,
        where: undefined,
        isConstraint: true,
      })),
      ...entries
        .filter(({ kind, owner }) => kind === 'index' && sameName(owner, name))
        .map((index) => indexOf(index, columns)),
    ],
    checks: ofKind('check').map((clause, i, all) => ({
      // SQLite lets checks share a name, which then tells nothing.
      name: all.findIndex(({ name }) => name === clause.name) < i ? '' : (clause.name ?? ''),
      condition: groupOf(clause)!.value,
    })),
    enums: [],
  };
}

/** A virtual table counts as a view. One that cannot be opened, like a view of a lost table, has no columns. */
async function viewOf(session: MigrationSession, { name, sql }: Entry): Promise<CatalogTable> {
  const tokens = tokenize(sql, sqliteSyntax);
  const columns = await session
    .query<{ name: string; type: string }>('select name, type from pragma_table_xinfo(?) where hidden <> 1', [name])
    .catch((error: { code?: string }) => (error.code === 'SQLITE_ERROR' ? [] : Promise.reject(error as Error)));
  const plain = { nullable: true, autoIncrement: false, default: undefined, computed: undefined };
  return {
    name,
    schema: undefined,
    view: textOf(tokens.slice(tokens.findIndex((token) => wordOf(token) === 'as') + 1), sql),
    columns: columns.map((column) => ({ ...column, ...plain })),
    primaryKey: [],
    foreignKeys: [],
    indexes: [],
    checks: [],
    enums: [],
  };
}

function withTargetsResolved(table: CatalogTable, tables: readonly CatalogTable[]): CatalogTable {
  const foreignKeys = table.foreignKeys.map((key) => {
    const target = tables.find(({ name }) => sameName(name, key.targetTable));
    if (!target) return key;
    const listed = key.targetColumns.map((name) => spelledAsIn(target.columns, name));
    return { ...key, targetTable: target.name, targetColumns: listed.length > 0 ? listed : target.primaryKey };
  });
  return { ...table, foreignKeys };
}

export async function readSqliteCatalog(session: MigrationSession, schemas: readonly string[]): Promise<LiveCatalog> {
  const attached = schemas.find((schema) => schema !== session.schema);
  if (attached !== undefined)
    throw new UnsupportedError(`Migrations do not reach the attached database ${attached}. Connect to its own file.`);
  const entries = await session.query<Entry>(ENTRIES);
  const tables: CatalogTable[] = [];
  for (const entry of entries) {
    if (entry.kind !== 'index')
      tables.push(entry.kind === 'table' ? tableOf(entry, entries) : await viewOf(session, entry));
  }
  return {
    ignoresTableCase: true,
    tables: tables.map((table) => withTargetsResolved(table, tables)),
    enums: new Map(),
  };
}
