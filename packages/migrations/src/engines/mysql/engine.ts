import type { Session } from '../../session/session';
import { defaultOf, groupOf, type TableDefinition } from '../../sql/table-definition';
import { between, type Engine } from '../engine';
import { readMysqlCatalog, showTable } from './catalog';
import { writeMysqlChange } from './steps';

/** A lock's name is shared by the whole server, and may have 64 characters. */
const LOCK = `concat('sluice:', left(sha2(database(), 256), 48))`;
const PROBE = { schema: undefined, name: 'sluice_probe' };

/** Errors that tell of the user's rights or of a lost server, and not of the SQL that was tried. */
function isAboutTheSql(error: unknown): boolean {
  const { errno, fatal } = error as { errno?: number; fatal?: boolean };
  return !fatal && errno !== undefined && ![1044, 1142, 1227, 1290].includes(errno);
}

async function unlessRefused(compare: () => Promise<boolean>): Promise<boolean> {
  try {
    return await compare();
  } catch (error) {
    if (isAboutTheSql(error)) return false;
    throw error;
  }
}

/** MySQL rewrites the SQL that it stores. A temporary table shows how. */
async function probe(session: Session, definitions: readonly string[]): Promise<TableDefinition> {
  await session.query(`create temporary table ${PROBE.name} (${definitions.join(', ')}) default character set utf8mb4`);
  try {
    return await showTable(session, PROBE);
  } finally {
    await session.restore(`drop temporary table ${PROBE.name}`);
  }
}

async function rewritten(session: Session, query: string): Promise<string> {
  const [server] = await session.query<{ version: string }>('select version() as version');
  await session.query(`explain ${/mariadb/i.test(server!.version) ? 'extended ' : ''}${query}`);
  return JSON.stringify(await session.query('show warnings'));
}

export const mysql: Engine = {
  rollsBackDdl: false,
  readCatalog: readMysqlCatalog,
  write: writeMysqlChange,

  async hasTable(session, name) {
    const sql = 'select 1 from information_schema.tables where table_schema = database() and table_name = ?';
    return (await session.query(sql, [name])).length > 0;
  },

  sameDefault: (session, a, b, { type }) =>
    unlessRefused(async () => {
      const shown = async (sql: string): Promise<string | undefined> =>
        defaultOf((await probe(session, [`a ${type} default ${sql}`])).columns[0]!);
      const wanted = await shown(b);
      return a === wanted || (await shown(a)) === wanted;
    }),

  sameExpression: (session, a, b, table) =>
    unlessRefused(async () => {
      const { constraints } = await probe(session, [
        ...table.columns.map(({ name, type }) => `${session.ddl.name(name)} ${type}`),
        // MySQL takes only a condition as a check.
        ...[a, b].map((sql, i) => `constraint ${PROBE.name}_${i} check ((${sql}) is null)`),
      ]);
      return groupOf(constraints[0])!.value === groupOf(constraints[1])!.value;
    }),

  sameQuery: (session, a, b) =>
    unlessRefused(async () => (await rewritten(session, a)) === (await rewritten(session, b))),

  async exclusively(session, work) {
    const tryLock = `select get_lock(${LOCK}, 0) as granted`;
    while (Number((await session.query(tryLock))[0]!.granted) !== 1) await session.pause();
    try {
      // Outside the strict mode, an ALTER cuts values off and makes up values for NULLs.
      await session.query(
        `set @sluice_mode = @@session.sql_mode, sql_mode = concat_ws(',', nullif(@@session.sql_mode, ''), 'STRICT_ALL_TABLES')`,
      );
      return await work();
    } finally {
      await session.restore('set sql_mode = @sluice_mode', `do release_lock(${LOCK})`);
    }
  },

  /** DDL commits. With autocommit off, what follows it is in a transaction again. */
  async transaction(session, work) {
    try {
      return await between(session, 'set @sluice_autocommit = @@session.autocommit, autocommit = 0', work);
    } finally {
      await session.restore('set autocommit = @sluice_autocommit');
    }
  },
};
