import type { Connection } from './connection';

const CATALOGS = `
  select relname from pg_class
  where relnamespace = 'pg_catalog'::regnamespace and relkind = 'r' and not relisshared
    and has_table_privilege(oid, 'select')`;

const THIS_DATABASE = '(select oid from pg_database where datname = current_database())';

/** The rows that describe this database in the catalogs that the whole server shares. */
const SHARED_ROWS = [
  `pg_database where oid = ${THIS_DATABASE}`,
  `pg_db_role_setting where setdatabase = ${THIS_DATABASE}`,
  `pg_shdescription where objoid = ${THIS_DATABASE}`,
];

const OTHER_SESSIONS = `
  select pid from pg_stat_activity
  where datname = current_database() and pid <> pg_backend_pid() and backend_type <> 'autovacuum worker'`;

const TABLES = `
  select string_agg(oid::regclass::text, ', ') as tables from pg_class
  where relnamespace = 'public'::regnamespace and relkind in ('r', 'p')`;

/**
 * Records the state of a new database. Returns a function that drops the database's tables, and tells whether that has
 * brought this state back. Anything else that a test has left, be it an object, a setting or a session, makes it false.
 */
export async function prepareReset(connection: Connection): Promise<() => Promise<boolean>> {
  const catalogs = (await connection.query(CATALOGS)).map(({ relname }) => `pg_catalog.${String(relname)}`);
  // A row that is added or changed has a new xmin, and one that is deleted lowers the count.
  const summaries = [...catalogs, ...SHARED_ROWS].map(
    (rows) => `(select count(*) || ' ' || coalesce(sum(xmin::text::bigint), 0) from ${rows})`,
  );
  await connection.runScript(`prepare summary as select concat_ws(',', ${summaries.join()}) as summary`);
  const summarize = async (): Promise<unknown> => (await connection.query('execute summary'))[0]!.summary;
  const whenNew = await summarize();

  return async () => {
    if ((await connection.query(OTHER_SESSIONS)).length > 0) return false;
    const tables = (await connection.query(TABLES))[0]!.tables as string | null;
    if (tables !== null) await connection.runScript(`drop table ${tables} cascade`);
    return (await summarize()) === whenNew;
  };
}
