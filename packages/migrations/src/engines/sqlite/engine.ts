import { MigrationError } from '../../migration-error';
import type { Session } from '../../session/session';
import { constantOf, normalized } from '../../sql/expressions';
import { between, type Engine } from '../engine';
import { readSqliteCatalog } from './catalog';
import { writeSqliteChange } from './steps';

const pragma = async (session: Session, name: string): Promise<number> =>
  Number(Object.values((await session.query(`pragma ${name}`))[0]!)[0]);

/** For each pair of tables, how many rows of one refer to no row of the other. */
async function orphans(session: Session): Promise<Map<string, number>> {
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
const sameText = (_: Session, a: string, b: string): Promise<boolean> =>
  Promise.resolve(normalized(a, 'sqlite') === normalized(b, 'sqlite'));

export const sqlite: Engine = {
  rollsBackDdl: true,
  readCatalog: readSqliteCatalog,
  write: writeSqliteChange,
  sameExpression: sameText,
  sameQuery: sameText,

  async hasTable(session, name) {
    return (await session.query(`select 1 from sqlite_master where type = 'table' and name = ?`, [name])).length > 0;
  },

  sameDefault(_, a, b, { type }) {
    const [first, second] = [a, b].map((sql) => {
      const constant = constantOf(sql, 'sqlite');
      if (constant === undefined || /char|clob|text/i.test(type)) return constant;
      if (/^(true|false)$/i.test(sql)) return constant === 'true' ? '1' : '0';
      return /^-?\d+\.\d*$/.test(constant) ? constant.replace(/\.?0*$/, '') : constant;
    });
    return Promise.resolve(first !== undefined && first === second);
  },

  /** The lock is the file's own write lock, which each transaction takes. */
  async exclusively(session, work) {
    const [timeout, foreignKeys] = [await pragma(session, 'busy_timeout'), await pragma(session, 'foreign_keys')];
    try {
      // SQLite's own wait would block the event loop, so the session polls instead.
      await session.query('pragma busy_timeout = 0');
      // With foreign keys on, dropping a table to make it anew would delete the rows that cascade from it.
      await session.query('pragma foreign_keys = off');
      return await work();
    } finally {
      await session.restore(`pragma foreign_keys = ${foreignKeys}`, `pragma busy_timeout = ${timeout}`);
    }
  },

  transaction: (session, work) =>
    between(session, 'begin immediate', async () => {
      const before = await orphans(session);
      const value = await work();
      const after = await orphans(session);
      // Totals are compared, since a table that had such rows may have been renamed.
      if (total(after) <= total(before)) return value;
      const pairs = [...after].filter(([pair, count]) => count > (before.get(pair) ?? 0)).map(([pair]) => pair);
      throw new MigrationError(`it leaves rows whose foreign key refers to no row, from ${pairs.join(', and from ')}`);
    }),
};
