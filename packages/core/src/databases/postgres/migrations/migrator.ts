import { parseType } from '../../../catalog/column-types';
import type { MigrationSession } from '../../../catalog/migration-session';
import type { Migrator } from '../../../ports/migrator';
import { withoutCasts } from './casts';
import { readPostgresCatalog } from './catalog';
import { PostgresScript } from './steps';
import { postgresSyntax } from './syntax';
import { viewAttachments } from './view-attachments';

/** The first half of the advisory lock's key is "slui" in ASCII. */
const lockKey = ({ ddl, schema }: MigrationSession): string => `1936487785, hashtext(${ddl.literal(schema)})`;

/**
 * PostgreSQL rewrites the SQL that it stores. The plan of a query shows that rewriting, with constants folded, and
 * needs no right to write. A query that names what does not exist yet has no plan.
 */
async function samePlan(session: MigrationSession, ...queries: [string, string]): Promise<boolean> {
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

export const postgres: Migrator = {
  ...postgresSyntax,
  name: 'postgres',
  unknownValueType: 'string',
  plainActions: ['no action'],
  rollsBackDdl: true,
  transientStatements: ['show'],
  withoutCasts,
  // PostgreSQL shows `a in ('x', 'y')` as `a = any (array['x', 'y'])`.
  listOperators: ['= any array'],
  listFillers: ['[', ']'],
  readCatalog: readPostgresCatalog,
  script: (ddl, options) => new PostgresScript(ddl, options),
  // Text that holds several statements gets a result for each.
  rowsOf: (response) => ([response].flat().at(-1) as { rows: unknown }).rows,
  emptyResponse: () => ({ command: 'SELECT', rows: [], rowCount: 0 }),

  async currentSchema(session) {
    return (await session.query<{ name: string | null }>('select current_schema() as name'))[0]!.name;
  },

  async withoutOwnSchema(session, work) {
    const { schema } = session;
    const [paths] = await session.query<{ whole: string; rest: string | null }>(
      `select current_setting('search_path') as whole,
        (select string_agg(quote_ident(name), ', ') from unnest((current_schemas(false))[2:]) as name) as rest`,
    );
    if (!paths!.rest) return work();
    await session.query("select set_config('search_path', $1, false)", [paths!.rest]);
    try {
      session.schema = (await this.currentSchema(session))!;
      return await work();
    } finally {
      session.schema = schema;
      await session.restore(`select set_config('search_path', ${session.ddl.literal(paths!.whole)}, false)`);
    }
  },

  async hasTable(session, name) {
    const sql = 'select 1 from pg_tables where schemaname = $1 and tablename = $2';
    return (await session.query(sql, [session.schema, name])).length > 0;
  },

  /** A check that lists strings lets other spellings in where the type ignores case, or pads. */
  observe(_session, _table, column, type) {
    const { name, args } = parseType(column.baseType ?? column.type, postgresSyntax);
    const isLoose = (member: unknown): boolean =>
      name === 'citext' || (name === 'char' && [...String(member)].length < Number(args[0]));
    return Promise.resolve(
      type.members?.some(isLoose) ? { problem: 'takes other spellings of its members' } : { type },
    );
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
  viewAttachments,

  async exclusively(session, work) {
    // A session that blocked on the lock would hold a snapshot, which CREATE INDEX CONCURRENTLY waits for.
    while ((await session.query(`select 1 where pg_try_advisory_lock(${lockKey(session)})`)).length === 0)
      await session.pause();
    try {
      return await work();
    } finally {
      await session.restore(`select pg_advisory_unlock(${lockKey(session)})`);
      session.discard();
    }
  },

  transaction: (session, work) => session.transaction('begin', work),

  /** SQL from pg_dump empties the search path, and another role may have no right to write the history. */
  async guard(session, work) {
    const names = ['role', 'search_path', 'session_replication_role'];
    const [saved] = await session.query<Record<string, string>>(
      `select ${names.map((name) => `current_setting('${name}') as "${name}"`).join(', ')}`,
    );
    try {
      await work();
    } finally {
      for (const name of names) {
        const value = session.ddl.literal(saved![name]!);
        await session.restore(
          `select set_config('${name}', ${value}, false) where current_setting('${name}') <> ${value}`,
        );
      }
    }
  },
};
