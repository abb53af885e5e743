import type { CatalogTable, Column, Index, LiveCatalog, TableName } from '../../../catalog/catalog';
import type { MigrationSession } from '../../../catalog/migration-session';
import {
  type Clause,
  clauseSql,
  computationOf,
  defaultOf,
  findClause,
  groupOf,
  namesOf,
  type ParsedColumn,
  type ParsedCreateTable,
  parseTable,
} from '../../../catalog/parsing/create-table';
import { foreignKeyOf } from '../../../catalog/parsing/foreign-key-clause';
import { isName, splitAtCommas } from '../../../catalog/parsing/tokens';
import { mysqlSyntax } from './syntax';

/** SHOW CREATE TABLE is read because information_schema spells defaults one way on MySQL and another on MariaDB. */
export async function showTable(session: MigrationSession, table: TableName): Promise<ParsedCreateTable> {
  const [row] = await session.query<{ 'Create Table': string }>(`show create table ${session.ddl.table(table)}`);
  return parseTable(row!['Create Table'], mysqlSyntax);
}

function columnOf(column: ParsedColumn): Column {
  const { name, type, clauses } = column;
  // MariaDB's JSON is text with a check.
  const isJson = type === 'longtext' && /^json_valid\(/.test(groupOf(findClause(clauses, 'check'))?.value ?? '');
  const sqlOf = (...kinds: string[]): string | undefined =>
    clauses
      .filter(({ kind }) => kinds.includes(kind))
      .map(clauseSql)
      .join(' ') || undefined;
  return {
    name,
    type: isJson ? 'json' : type,
    nullable: !findClause(clauses, 'not'),
    autoIncrement: findClause(clauses, 'auto_increment') !== undefined,
    // MariaDB has sequences.
    countsImplicitly: defaultOf(column)?.startsWith('nextval('),
    isSetOnUpdate: findClause(clauses, 'on') && true,
    default: defaultOf(column),
    computed: computationOf(column),
    collation: isJson ? undefined : sqlOf('character', 'collate'),
    attributes: sqlOf('on', 'invisible', 'comment', ...(isJson ? [] : ['check'])),
  };
}

function indexOf(clause: Clause, table: string): Index {
  const group = groupOf(clause)!;
  const isPlain = splitAtCommas(group.items).every((part) => part.length === 1 && isName(part[0]));
  return {
    name: clause.tokens[clause.tokens.indexOf(group) - 1]!.value,
    columns: namesOf(group),
    unique: clause.kind === 'unique',
    fullText: clause.kind === 'fulltext',
    where: undefined,
    statement: isPlain && clause.kind !== 'spatial' ? undefined : `alter table ${table} add ${clause.body}`,
  };
}

async function readTable(session: MigrationSession, name: TableName): Promise<CatalogTable> {
  const { columns, constraints } = await showTable(session, name);
  const ofKind = (...kinds: string[]): Clause[] => constraints.filter(({ kind }) => kinds.includes(kind));
  return {
    ...name,
    view: undefined,
    columns: columns.map(columnOf),
    primaryKey: namesOf(groupOf(findClause(constraints, 'primary'))),
    foreignKeys: ofKind('foreign')
      .map(foreignKeyOf)
      .map((key) => ({
        ...key,
        targetSchema: key.targetSchema === session.schema ? undefined : (key.targetSchema ?? name.schema),
      })),
    indexes: ofKind('key', 'unique', 'fulltext', 'spatial').map((clause) => indexOf(clause, session.ddl.table(name))),
    checks: ofKind('check').map((clause) => ({ name: clause.name!, condition: groupOf(clause)!.value })),
    enums: [],
  };
}

async function readView(session: MigrationSession, name: TableName): Promise<CatalogTable> {
  const where = 'where table_schema = ? and table_name = ?';
  const values = [name.schema ?? session.schema, name.name];
  const [view] = await session.query<{ text: string }>(
    `select view_definition as text from information_schema.views ${where}`,
    values,
  );
  const columns = await session.query<{ name: string; type: unknown; nullable: string }>(
    `select column_name as name, column_type as type, is_nullable as nullable
     from information_schema.columns ${where} order by ordinal_position`,
    values,
  );
  const plain = { autoIncrement: false, default: undefined, computed: undefined };
  return {
    ...name,
    view: view!.text.replaceAll(`${session.ddl.name(session.schema)}.`, ''),
    columns: columns.map((row) => ({ ...plain, ...row, type: String(row.type), nullable: row.nullable === 'YES' })),
    primaryKey: [],
    foreignKeys: [],
    indexes: [],
    checks: [],
    enums: [],
  };
}

export async function readMysqlCatalog(session: MigrationSession, schemas: readonly string[]): Promise<LiveCatalog> {
  const [server] = await session.query<{ folding: unknown }>('select @@lower_case_table_names as folding');
  const rows = await session.query<{ owner: string; name: string; kind: string }>(
    `select table_schema as owner, table_name as name, table_type as kind from information_schema.tables
     where table_schema in (?) and table_type in ('BASE TABLE', 'SYSTEM VERSIONED', 'VIEW') order by 1, 2`,
    [[session.schema, ...schemas]],
  );
  const tables: CatalogTable[] = [];
  for (const { owner, name, kind } of rows) {
    const read = kind === 'VIEW' ? readView : readTable;
    tables.push(await read(session, { schema: owner === session.schema ? undefined : owner, name }));
  }
  return { ignoresTableCase: Number(server!.folding) > 0, tables, enums: new Map() };
}
