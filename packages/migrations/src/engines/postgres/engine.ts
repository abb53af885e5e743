import type { Session } from '../../session/session';
import { between, type Engine } from '../engine';
import { readPostgresCatalog } from './catalog';
import { writePostgresChange } from './steps';

/** The first half of the advisory lock's key: "slui" in ASCII. The second stands for the schema. */
const LOCK = `1936487785, hashtext(coalesce(current_schema(), ''))`;

/**
 * PostgreSQL rewrites the SQL that it stores. The plan of a query shows that rewriting, with constants folded, and
 * needs no right to write. A query that names what does not exist yet has no plan.
 */
async function samePlan(session: Session, ...queries: [string, string]): Promise<boolean> {
  const plans: string[] = [];
  for (const query of queries) {
    try {
      plans.push(JSON.stringify(await session.query(`explain (verbose, costs off) ${query}`)));
    } catch (error) {
      if (/^(22|42(?!501))/.test((error as { code?: string }).code ?? '')) return false;
      throw error;
    }
  }
  return plans[0]!.replace(/Query Identifier: -?\d+/, '') === plans[1]!.replace(/Query Identifier: -?\d+/, '');
}

/** SQL from pg_dump empties the search path, on which the history table and the next migration depend. */
async function keepingSearchPath<T>(session: Session, work: () => Promise<T>): Promise<T> {
  const [row] = await session.query<{ path: string }>(`select current_setting('search_path') as path`);
  try {
    return await work();
  } finally {
    await session.restore(`select set_config('search_path', ${session.ddl.literal(row!.path)}, false)`);
  }
}

export const postgres: Engine = {
  rollsBackDdl: true,
  readCatalog: readPostgresCatalog,
  write: writePostgresChange,

  async hasTable(session, name) {
    const sql = 'select 1 from pg_tables where schemaname = current_schema() and tablename = $1';
    return (await session.query(sql, [name])).length > 0;
  },

  sameDefault(session, a, b, { type }) {
    const select = (sql: string): string => `select (${sql.replace(/^\(?now\(\)\)?$/, 'current_timestamp')})::${type}`;
    return samePlan(session, select(a), select(b));
  },

  sameExpression(session, a, b, { columns }) {
    const record = columns.map(({ name, type }) => `${session.ddl.name(name)} ${type}`).join(', ');
    const select = (sql: string): string => `select (${sql}) from json_to_record('{}') as probe(${record})`;
    return samePlan(session, select(a), select(b));
  },

  sameQuery: samePlan,

  async exclusively(session, work) {
    // A session that blocked on the lock would hold a snapshot, which CREATE INDEX CONCURRENTLY waits for.
    while ((await session.query(`select 1 where pg_try_advisory_lock(${LOCK})`)).length === 0) await session.pause();
    try {
      return await keepingSearchPath(session, work);
    } finally {
      await session.restore(`select pg_advisory_unlock(${LOCK})`);
    }
  },

  transaction: (session, work) => keepingSearchPath(session, () => between(session, 'begin', work)),
};
