import type { AskCatalog, ColumnLimits, TableFacts } from '../../ports/table-facts';
import type { TableModel } from '../../schema/tables/table-model';
import { qualifiedName } from './sql/quote';

/** Whether a row trigger of the table, or of one of its partitions, meets the condition. */
const hasTrigger = (condition: string): string => `exists (
  select from pg_trigger t join pg_proc p on p.oid = t.tgfoid
  where (t.tgrelid = c.oid or t.tgrelid in (select relid from pg_partition_tree(c.oid)))
    and not t.tgisinternal and t.tgenabled <> 'D' and t.tgtype & 1 = 1 and ${condition})`;

// In tgtype, 2 is BEFORE, 4 is INSERT and 64 is INSTEAD OF. Such a trigger skips the row by returning NULL, which
// one that only returns NEW or OLD cannot do. So the usual trigger that sets a time costs nothing.
const MAY_SKIP_ROWS = `t.tgtype & 66 <> 0 and (p.proname = 'suppress_redundant_updates_trigger'
  or p.prosrc ~* 'return[[:space:]]+(?!(new|old)[[:space:]]*;)[^[:space:]]')`;
const MAY_UPDATE_NEW_ROW = `t.tgtype & 70 = 4 and p.prosrc ~* 'update'
  and (strpos(lower(p.prosrc), lower(c.relname)) > 0 or p.prosrc ~* 'tg_(table_name|relid|relname)')`;
/** $2 is a pattern for an assignment to a column of the key. */
const MAY_SET_KEY = `t.tgtype & 4 = 4 and t.tgtype & 66 <> 0 and p.prosrc ~* $2`;

/** The facts may outlast a `set role`. So each role that the session can take counts, if it may use the table. */
const MAY_UPDATE = `has_any_column_privilege(c.oid, 'update') and not exists (
  select from pg_roles r
  where r.rolname !~ '^pg_' and pg_has_role(session_user, r.oid, 'member')
    and has_table_privilege(r.oid, c.oid, 'delete') and not has_any_column_privilege(r.oid, c.oid, 'update'))`;

const QUERY = `select c.relkind = 'v', ${MAY_UPDATE}, c.relrowsecurity or c.relkind = 'v',
    ${hasTrigger(MAY_SKIP_ROWS)} or exists (select from pg_rewrite where ev_class = c.oid and ev_type <> '1'),
    ${hasTrigger(MAY_UPDATE_NEW_ROW)},
    (select json_object_agg(a.attname, pg_get_expr(d.adbin, d.adrelid))
      from pg_attrdef d join pg_attribute a on a.attrelid = d.adrelid and a.attnum = d.adnum
      where d.adrelid = c.oid and a.attgenerated = ''),
    (select json_object_agg(a.attname, format_type(coalesce(nullif(t.typbasetype, 0), t.oid), greatest(a.atttypmod, t.typtypmod)))
      from pg_attribute a join pg_type t on t.oid = a.atttypid
      where a.attrelid = c.oid and a.attnum > 0),
    ${hasTrigger(MAY_SET_KEY)}, has_any_column_privilege(c.oid, 'select')
  from pg_class c where c.oid = to_regclass($1)`;

const byColumn = (json: string): Map<string, string> =>
  new Map(Object.entries(JSON.parse(json || '{}') as Record<string, string>));

function limitsOf(sqlType = ''): ColumnLimits | undefined {
  const [, name, size] = /^(character|timestamp|time)\((\d+)\)[^[]*$/.exec(sqlType) ?? [];
  if (name === undefined) return undefined;
  return name === 'character' ? { paddedLength: Number(size) } : { fractionDigits: Number(size) };
}

/** Matches `new.id := …`, `new.id = …` and `into new.id`. A comparison matches too, which does no harm. */
function assignmentTo(key: TableModel['key']): string {
  const names = key.map(({ name }) => name.replace(/\W/g, '.')).join('|');
  const column = `new\\."?(${names})"?`;
  return `${column}[[:space:]]*:?=|into[^;]*${column}`;
}

export async function inspectTable(table: TableModel, ask: AskCatalog): Promise<TableFacts | undefined> {
  const [row] = await ask(QUERY, [qualifiedName(table), assignmentTo(table.key)]);
  if (!row) return undefined;
  const [
    isView,
    mayUpdate,
    lockHidesRows,
    divertsWrites,
    changesInsertedRows,
    defaultsJson = '',
    typesJson = '',
    setsKey,
    mayRead,
  ] = row;
  const defaults = byColumn(defaultsJson);
  const sqlTypes = byColumn(typesJson);
  return {
    isView: isView === 't',
    mayRead: mayRead === 't',
    mayUpdate: mayUpdate === 't',
    lockHidesRows: lockHidesRows === 't',
    divertsWrites: divertsWrites === 't',
    changesInsertedRows: changesInsertedRows === 't',
    setsKey: setsKey === 't',
    column: (column) => ({ countsUp: false, defaultSql: defaults.get(column) }),
    limitsOf: (column) => limitsOf(sqlTypes.get(column)),
  };
}
