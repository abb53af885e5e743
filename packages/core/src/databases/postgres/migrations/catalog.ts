import type { CatalogTable, Column, ForeignKey, Index, LiveCatalog } from '../../../catalog/catalog';
import type { MigrationSession } from '../../../catalog/migration-session';
import { foreignKeyOptions } from '../../../catalog/parsing/foreign-key-clause';
import { tokenize } from '../../../catalog/parsing/tokens';
import type { ForeignKeyAction } from '../../../schema/tables/column-builder';
import { postgresSyntax } from './syntax';

const names = (table: string, numbers: string): string => `array(
  select a.attname from unnest(${numbers}) with ordinality as listed(number, position)
  join pg_attribute a on a.attrelid = ${table} and a.attnum = listed.number order by listed.position)`;

const list = (query: string): string => `(select coalesce(json_agg(item), '[]') from (${query}) as item)`;

const COLUMNS = `
  select a.attname as name, format_type(a.atttypid, a.atttypmod) as type, not a.attnotnull as nullable,
    a.attidentity <> '' as "autoIncrement",
    case when a.attgenerated = '' then pg_get_expr(d.adbin, d.adrelid) end as "default",
    case when a.attgenerated <> '' then pg_get_expr(d.adbin, d.adrelid) end as computed,
    (with recursive under as (
        select t.typbasetype as base, t.typtypmod as modifier, 1 as depth where t.typtype = 'd'
        union all
        select u.typbasetype, u.typtypmod, depth + 1 from under join pg_type u on u.oid = base and u.typtype = 'd')
      select format_type(base, modifier) from under order by depth desc limit 1) as "baseType",
    case when a.attcollation <> t.typcollation then 'collate ' || a.attcollation::regcollation::text end as collation,
    exists (select from pg_depend p join pg_sequence s on s.seqrelid = p.objid
      where p.refobjid = c.oid and p.refobjsubid = a.attnum and p.deptype = 'a') as "ownsSequence"
  from pg_attribute a join pg_type t on t.oid = a.atttypid
  left join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
  where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped order by a.attnum`;

// A foreign key into a partitioned table has a hidden copy for each partition.
const CONSTRAINTS = `
  select k.conname as name, k.contype as kind, ${names('k.conrelid', 'k.conkey')} as columns,
    pg_get_expr(k.conbin, k.conrelid) as condition,
    nullif(fn.nspname, current_schema()) as "targetSchema", f.relname as "targetTable",
    ${names('k.confrelid', 'k.confkey')} as "targetColumns", k.confdeltype as "onDelete", k.confupdtype as "onUpdate",
    pg_get_constraintdef(k.oid) as definition
  from pg_constraint k left join pg_class f on f.oid = k.confrelid left join pg_namespace fn on fn.oid = f.relnamespace
  where k.conrelid = c.oid and k.conparentid = 0 and k.conislocal order by k.conname`;

const INDEXES = `
  select x.relname as name, ${names('i.indrelid', 'i.indkey::int2[]')} as columns, i.indisunique as "unique",
    false as "fullText", pg_get_expr(i.indpred, i.indrelid) as "where", k.oid is not null as "isConstraint",
    not i.indisvalid as "isInvalid",
    case when m.amname <> 'btree' or i.indexprs is not null or i.indnatts <> i.indnkeyatts or k.contype = 'x'
      or 0 <> any(i.indoption::int2[]) or pg_get_indexdef(x.oid) ~ ' COLLATE | NULLS NOT DISTINCT'
      or exists (select from pg_opclass o where o.oid = any(i.indclass::oid[]) and not o.opcdefault)
    then coalesce(
      'alter table ' || c.oid::regclass || ' add constraint ' || quote_ident(k.conname) || ' ' || pg_get_constraintdef(k.oid),
      pg_get_indexdef(x.oid)) end as statement
  from pg_index i join pg_class x on x.oid = i.indexrelid join pg_am m on m.oid = x.relam
  left join pg_constraint k on k.conindid = x.oid and k.contype in ('u', 'x')
  where i.indrelid = c.oid and not i.indisprimary order by x.relname`;

const TABLES = `
  select nullif(n.nspname, current_schema()) as schema, c.relname as name, not c.relispopulated as "isUnpopulated",
    case when c.relkind in ('v', 'm') then rtrim(ltrim(pg_get_viewdef(c.oid)), ';') end as view,
    ${list(COLUMNS)} as columns, ${list(CONSTRAINTS)} as constraints, ${list(INDEXES)} as indexes
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where c.relkind in ('r', 'p', 'v', 'm', 'f') and not c.relispartition
    and (n.nspname = current_schema() or n.nspname = any($1::text[]))
    and not exists (select from pg_depend p where p.objid = c.oid and p.deptype = 'e')
  order by n.nspname, c.relname`;

const ENUMS = `
  select t.typname as name,
    array(select enumlabel from pg_enum where enumtypid = t.oid order by enumsortorder) as members
  from pg_type t where t.typtype = 'e' and pg_type_is_visible(t.oid)`;

const CATALOG = `
  select json_build_object('tables', ${list(TABLES)}, 'enums', ${list(ENUMS)})::text as json,
    current_setting('standard_conforming_strings') as conforming`;

const ACTIONS: Partial<Record<string, ForeignKeyAction>> = {
  r: 'restrict',
  c: 'cascade',
  n: 'set null',
  d: 'set default',
};

type Constraint = Omit<ForeignKey, 'onDelete' | 'onUpdate'> &
  Record<'kind' | 'condition' | 'definition' | 'onDelete' | 'onUpdate', string>;

interface Relation extends Pick<CatalogTable, 'schema' | 'name' | 'view'> {
  readonly columns: Column[];
  readonly constraints: Constraint[];
  readonly indexes: Index[];
}

/** What follows the second list of columns in `FOREIGN KEY (a) REFERENCES t(b) …`. */
function optionsOf({ definition }: Constraint): string | undefined {
  const tokens = tokenize(definition, postgresSyntax);
  const [, targetColumns] = tokens.filter(({ kind }) => kind === 'group');
  return foreignKeyOptions(tokens.slice(tokens.indexOf(targetColumns!) + 1));
}

function tableOf({ constraints, ...relation }: Relation): CatalogTable {
  const ofKind = (wanted: string): Constraint[] => constraints.filter(({ kind }) => kind === wanted);
  const [key] = ofKind('p');
  return {
    ...relation,
    columns: relation.columns.map((column) => ({
      ...column,
      countsImplicitly: column.default?.startsWith('nextval('),
    })),
    primaryKey: key?.columns ?? [],
    primaryKeyName: key?.name,
    foreignKeys: ofKind('f').map((row) => ({
      ...row,
      onDelete: ACTIONS[row.onDelete],
      onUpdate: ACTIONS[row.onUpdate],
      options: optionsOf(row),
    })),
    checks: ofKind('c').map(({ name, condition }) => ({ name, condition })),
    enums: [],
  };
}

const HOLDS_SQL = new Set(['default', 'computed', 'condition', 'definition', 'where', 'statement', 'view']);

/** With standard_conforming_strings off, the server doubles each backslash in a string, and writes no E in front. */
function withEscapesMarked(sql: string): string {
  return sql.replace(/"(?:[^"]|"")*"|'(?:[^']|'')*'/g, (quoted) => (/^'.*\\/s.test(quoted) ? `E${quoted}` : quoted));
}

/** One statement gives one consistent view, and as text it passes by any type parsers of the application. */
export async function readPostgresCatalog(session: MigrationSession, schemas: readonly string[]): Promise<LiveCatalog> {
  const [row] = await session.query<{ json: string; conforming: string }>(CATALOG, [schemas]);
  const revive = (key: string, value: unknown): unknown =>
    row!.conforming === 'off' && HOLDS_SQL.has(key) && typeof value === 'string'
      ? withEscapesMarked(value)
      : (value ?? undefined);
  const { tables, enums } = JSON.parse(row!.json, revive) as {
    tables: Relation[];
    enums: { name: string; members: string[] }[];
  };
  return {
    ignoresTableCase: false,
    tables: tables.map(tableOf),
    enums: new Map(enums.map(({ name, members }) => [name, members])),
  };
}
