import { isInteger, isTemporal } from '../../../catalog/column-types';
import type { MigrationSession } from '../../../catalog/migration-session';
import { constantOf, normalized } from '../../../catalog/parsing/expressions';
import { MigrationError } from '../../../errors/migration-error';
import type { Migrator } from '../../../ports/migrator';
import { readSqliteCatalog } from './catalog';
import { withSafeKnexRebuilds } from './knex-rebuilds';
import { keepingPragmas } from './pragma';
import { rebuildTable } from './rebuild';
import { findRespelling } from './respelling';
import { SqliteScript } from './steps';
import { sqliteSyntax } from './syntax';
import { observe } from './values';

/** For each pair of tables, how many rows of one refer to no row of the other. */
async function orphans(session: MigrationSession): Promise<Map<string, number>> {
  const counts = new Map<string, number>();
  const sql = 'select parent, count(*) as count from pragma_foreign_key_check(?) group by parent';
  for (const { name } of await session.query<{ name: string }>(`select name from sqlite_master where type = 'table'`)) {
    // A foreign key to columns that are not unique cannot be checked, and SQLite does not enforce it either.
    const rows = await session
      .query<{ parent: string; count: unknown }>(sql, [name])
      .catch((error: Error) => (error.message.includes('foreign key mismatch') ? [] : Promise.reject(error)));
    for (const { parent, count } of rows) counts.set(`${name} to ${parent}`, Number(count));
  }
  return counts;
}

const total = (counts: ReadonlyMap<string, number>): number => [...counts.values()].reduce((a, b) => a + b, 0);

/** SQLite keeps SQL as it was written. */
const sameText = (_: MigrationSession, a: string, b: string): Promise<boolean> =>
  Promise.resolve(normalized(a, sqliteSyntax) === normalized(b, sqliteSyntax));

const STORED_AS_TEXT = ['json', 'uuid', 'time', 'yearMonth', 'monthDay'];

/**
 * With foreign keys on, dropping a table to make it anew would delete the rows that cascade from it. The legacy rename
 * would leave references behind. The first can only be set outside a transaction.
 */
async function setSafePragmas(session: MigrationSession): Promise<void> {
  await session.query('pragma foreign_keys = off');
  await session.query('pragma legacy_alter_table = off');
}

export const sqlite: Migrator = {
  ...sqliteSyntax,
  name: 'sqlite',
  unknownValueType: 'unknown',
  plainActions: ['no action'],
  defaultColumnType: 'blob',
  rollsBackDdl: true,
  transientStatements: ['pragma'],
  readCatalog: readSqliteCatalog,
  observe,
  findRespelling,
  script: (ddl, options) => new SqliteScript(ddl, options),
  protectFromKnex: withSafeKnexRebuilds,
  rebuildTable,
  rowsOf: (response) => response,
  emptyResponse: () => [],
  currentSchema: () => Promise.resolve('main'),
  sameExpression: sameText,
  sameQuery: sameText,

  async hasTable(session, name) {
    return (await session.query(`select 1 from sqlite_master where type = 'table' and name = ?`, [name])).length > 0;
  },

  async viewAttachments(session, name) {
    const triggers = `select sql from sqlite_master where type = 'trigger' and tbl_name = ? collate nocase order by rowid`;
    return (await session.query<{ sql: string }>(triggers, [name])).map(({ sql }) => sql);
  },

  /** A STRICT table takes only the storage classes as types. */
  typeWithin(table, sqlType, type) {
    if (!table.restrictsTypes) return sqlType;
    if (isInteger(type) || type.kind === 'boolean' || type.storedAs?.startsWith('epoch')) return 'integer';
    if (['float', 'double', 'decimal'].includes(type.kind)) return 'real';
    return ['custom', 'blob', 'bytes'].includes(type.kind) ? sqlType : 'text';
  },

  serves(actual, declared) {
    const isEpoch = declared.storedAs?.startsWith('epoch') ?? false;
    if (actual.kind === 'int' && (isInteger(declared) || declared.kind === 'boolean' || isEpoch)) return true;
    if (isTemporal(declared)) return isTemporal(actual) || (isEpoch ? isInteger(actual) : actual.kind === 'text');
    return STORED_AS_TEXT.includes(declared.kind) && [declared.kind, 'text'].includes(actual.kind);
  },

  sameDefault(_, a, b, { type }) {
    const [first, second] = [a, b].map((sql) => {
      const constant = constantOf(sql, sqliteSyntax);
      if (constant === undefined || /char|clob|text/i.test(type)) return constant;
      if (/^(true|false)$/i.test(sql)) return constant === 'true' ? '1' : '0';
      return /^-?\d+\.\d*$/.test(constant) ? constant.replace(/\.?0*$/, '') : constant;
    });
    return Promise.resolve(first !== undefined && first === second);
  },

  /** The lock is the file's own write lock, which each transaction takes. */
  exclusively: (session, work) =>
    keepingPragmas(session, ['busy_timeout', 'foreign_keys', 'legacy_alter_table'], async () => {
      // SQLite's own wait would block the event loop, so the session polls instead.
      await session.query('pragma busy_timeout = 0');
      return work();
    }),

  async transaction(session, work) {
    await setSafePragmas(session);
    return session.transaction('begin immediate', work);
  },

  async guard(session, work) {
    await setSafePragmas(session);
    const before = await orphans(session);
    await work();
    const after = await orphans(session);
    // Totals are compared, since a table that had such rows may have been renamed.
    if (total(after) <= total(before)) return;
    const pairs = [...after].filter(([pair, count]) => count > (before.get(pair) ?? 0)).map(([pair]) => pair);
    throw new MigrationError(`it leaves rows whose foreign key refers to no row, from ${pairs.join(', and from ')}`);
  },
};
