import type { MigrationSession } from '../../../catalog/migration-session';

const grants = (acl: string, columns: string): string => `
  format('grant %s%s on %s to %s%s', p.privilege_type, ${columns}, v.name,
    case when p.grantee = 0 then 'public' else p.grantee::regrole::text end,
    case when p.is_grantable then ' with grant option' end)
  from aclexplode(${acl}) p`;

/** A column that the new view lacks takes its grants, default and comment with it. */
const ifColumnStays = (sql: string): string =>
  `format('do %L', 'begin ' || (${sql}) || '; exception when undefined_column then null; end')`;

/** Default privileges may give a new view grants that were revoked from the old one. */
const REVOKE_ALL = `format('do %L', format($$declare holder text; begin
  for holder in select distinct case when p.grantee = 0 then 'public' else p.grantee::regrole::text end
    from pg_class c, aclexplode(c.relacl) p where c.oid = %1$L::regclass
  loop execute 'revoke all on ' || %1$L || ' from ' || holder; end loop; end$$, v.name))`;

const COLUMNS = 'pg_attribute a where a.attrelid = v.oid';

const ATTACHMENTS = `
  select item.sql from (select c.*, $1::text as name from pg_class c where c.oid = to_regclass($1::text)) v, lateral (
    select 1, format('alter view %s owner to %s', v.name, v.relowner::regrole)
    union all select 2, ${REVOKE_ALL}
    union all select 3, ${grants(`coalesce(v.relacl, acldefault('r', v.relowner))`, `''`)}
    union all select 4, ${ifColumnStays('g.sql')}
      from pg_attribute a, lateral (select ${grants('a.attacl', `format(' (%I)', a.attname)`)}) g(sql)
      where a.attrelid = v.oid
    union all select 5, format('alter view %s set (%s)', v.name, array_to_string(v.reloptions, ', '))
      where v.reloptions is not null
    union all select 6, pg_get_triggerdef(t.oid) from pg_trigger t where t.tgrelid = v.oid
    union all select 7, pg_get_ruledef(r.oid) from pg_rewrite r where r.ev_class = v.oid and r.rulename <> '_RETURN'
    union all select 8, ${ifColumnStays(`format('alter view %s alter %I set default %s', v.name, a.attname, pg_get_expr(d.adbin, d.adrelid))`)}
      from pg_attrdef d, ${COLUMNS} and d.adrelid = v.oid and d.adnum = a.attnum
    union all select 9, format('comment on view %s is %L', v.name, obj_description(v.oid, 'pg_class'))
      where obj_description(v.oid, 'pg_class') is not null
    union all select 10, ${ifColumnStays(`format('comment on column %s.%I is %L', v.name, a.attname, col_description(v.oid, a.attnum))`)}
      from ${COLUMNS} and col_description(v.oid, a.attnum) is not null
  ) item(position, sql) order by item.position, item.sql`;

/** The statements that give a new view the owner, grants, options, triggers, rules, defaults and comments of this one. */
export async function viewAttachments(
  session: MigrationSession,
  name: string,
  schema: string | undefined,
): Promise<string[]> {
  const rows = await session.query<{ sql: string }>(ATTACHMENTS, [session.ddl.table({ name, schema })]);
  return rows.map(({ sql }) => sql);
}
