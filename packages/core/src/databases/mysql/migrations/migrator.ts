import { createHash } from 'node:crypto';
import type { MigrationSession } from '../../../catalog/migration-session';
import { defaultOf, groupOf, type ParsedCreateTable } from '../../../catalog/parsing/create-table';
import type { Migrator } from '../../../ports/migrator';
import { readMysqlCatalog, showTable } from './catalog';
import { MysqlScript } from './steps';
import { isSupportingIndex, supportingIndexes } from './supporting-indexes';
import { mysqlSyntax } from './syntax';

/** A lock's name is shared by the whole server, and may have 64 characters. */
const lockName = ({ schema }: MigrationSession): string =>
  `'sluice:${createHash('sha256').update(schema).digest('hex').slice(0, 48)}'`;

const IN_TRANSACTION = 1;
const PROBE = { schema: undefined, name: 'sluice_probe' };

/** Each ALTER TABLE rewrites a check again, until after these it stays: `'-1'` becomes `-1`, and that `-(1)`. */
const REWRITES = 2;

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
async function probe(
  session: MigrationSession,
  definitions: readonly string[],
  alterations = 0,
): Promise<ParsedCreateTable> {
  await session.query(`create temporary table ${PROBE.name} (${definitions.join(', ')}) default character set utf8mb4`);
  try {
    for (let i = 0; i < alterations; i++) await session.query(`alter table ${PROBE.name} force`);
    return await showTable(session, PROBE);
  } finally {
    await session.restore(`drop temporary table ${PROBE.name}`);
  }
}

/** These formats of EXPLAIN leave the query, as the server has understood it, in a note. MySQL 9's default does not. */
async function rewritten(session: MigrationSession, query: string): Promise<string> {
  const [server] = await session.query<{ version: string }>('select version() as version');
  await session.query(`explain ${/mariadb/i.test(server!.version) ? 'extended' : 'format=traditional'} ${query}`);
  return JSON.stringify(await session.query('show warnings'));
}

export const mysql: Migrator = {
  ...mysqlSyntax,
  name: 'mysql',
  unknownValueType: 'unknown',
  plainActions: ['no action', 'restrict'],
  rollsBackDdl: false,
  transientStatements: ['show'],
  // MySQL shows each string of a check with its character set.
  listFillers: ['_utf8mb4'],
  supportingIndexes,
  isSupportingIndex,
  readCatalog: readMysqlCatalog,
  script: (ddl, options) => new MysqlScript(ddl, options),
  rowsOf: (response) => (response as unknown[])[0],
  emptyResponse: () => [Object.assign([], { affectedRows: 0 }), []],

  hasCommitted(response) {
    const [{ serverStatus = IN_TRANSACTION }] = response as [{ serverStatus?: number }];
    return !(serverStatus & IN_TRANSACTION);
  },

  async currentSchema(session) {
    return (await session.query<{ name: string | null }>('select database() as name'))[0]!.name;
  },

  async hasTable(session, name) {
    const sql = 'select 1 from information_schema.tables where table_schema = ? and table_name = ?';
    return (await session.query(sql, [session.schema, name])).length > 0;
  },

  inlineEnumType: (ddl, members) => `enum(${members.map((member) => ddl.literal(member)).join(', ')})`,

  /** MySQL shows some defaults imprecisely, so a column that is restated anyway gets the declared one. */
  restateColumn: (changed, declared) => ({ ...changed, default: declared.default, shownDefault: changed.default }),

  serves: (actual, _declared, expected) =>
    [actual, expected].every(({ kind }) => kind === 'timestamp' || kind === 'datetime'),

  /** MySQL renames the constraints that it has named itself. */
  renamedConstraint: (name, from, to) =>
    ['ibfk', 'chk'].some((kind) => name.startsWith(`${from}_${kind}_`)) ? to + name.slice(from.length) : name,

  sameDefault: (session, a, b, { type }) =>
    unlessRefused(async () => {
      const shown = async (sql: string): Promise<string | undefined> =>
        defaultOf((await probe(session, [`a ${type} default ${sql}`])).columns[0]!);
      const wanted = await shown(b);
      return a === wanted || (await shown(a)) === wanted;
    }),

  sameExpression: (session, a, b, table) =>
    unlessRefused(async () => {
      const { constraints } = await probe(
        session,
        [
          ...table.columns.map(({ name, type }) => `${session.ddl.name(name)} ${type}`),
          // MySQL takes only a condition as a check.
          ...[a, b].map((sql, i) => `constraint ${PROBE.name}_${i} check ((${sql}) is null)`),
        ],
        REWRITES,
      );
      return groupOf(constraints[0])!.value === groupOf(constraints[1])!.value;
    }),

  sameQuery: (session, a, b) =>
    unlessRefused(async () => (await rewritten(session, a)) === (await rewritten(session, b))),

  async exclusively(session, work) {
    const tryLock = `select get_lock(${lockName(session)}, 0) as granted`;
    while (Number((await session.query(tryLock))[0]!.granted) !== 1) await session.pause();
    try {
      return await work();
    } finally {
      await session.restore(`do release_lock(${lockName(session)})`);
      session.discard();
    }
  },

  /** DDL commits. With autocommit off, what follows it is in a transaction again. */
  async transaction(session, work) {
    try {
      return await session.transaction('set @sluice_autocommit = @@session.autocommit, autocommit = 0', work);
    } finally {
      await session.restore('set autocommit = @sluice_autocommit');
    }
  },

  async guard(session, work) {
    const names = ['sql_mode', 'foreign_key_checks', 'unique_checks', 'autocommit'];
    await session.query(`set ${names.map((name) => `@sluice_saved_${name} = @@session.${name}`).join(', ')}`);
    // Without these modes an ALTER cuts values off, makes up values for NULLs, and gives a key of 0 another number.
    await session.query(
      `set sql_mode = concat_ws(',', nullif(@@session.sql_mode, ''), 'STRICT_ALL_TABLES', 'NO_AUTO_VALUE_ON_ZERO')`,
    );
    try {
      await work();
    } finally {
      await session.restore(
        `set ${names.map((name) => `${name} = @sluice_saved_${name}`).join(', ')}`,
        `use ${session.ddl.name(session.schema)}`,
      );
    }
  },
};
