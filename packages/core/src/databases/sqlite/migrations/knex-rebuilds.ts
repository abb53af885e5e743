import type { MigrationSession } from '../../../catalog/migration-session';
import { sameName } from './syntax';

const BEGINS = /^CREATE TABLE \W?_knex_temp_alter/i;
const ENDS = /^ALTER TABLE "_knex_temp_alter\d+" RENAME TO "(.*)"$/is;

/**
 * For `dropColumn`, `alter` and the like, knex makes a SQLite table anew. It loses the table's triggers and its key
 * counter, and fails where a view reads it. This session mends all three.
 */
export function withSafeKnexRebuilds(session: MigrationSession): MigrationSession {
  let triggers: { owner: string; sql: string }[] = [];
  let counters: { name: string; seq: string }[] = [];
  return session.through(async (query) => {
    if (BEGINS.test(query.sql)) {
      triggers = await session.query(`select tbl_name as owner, sql from sqlite_master where type = 'trigger'`);
      const [hasCounters] = await session.query(`select 1 from sqlite_master where name = 'sqlite_sequence'`);
      counters = hasCounters ? await session.query('select name, cast(seq as text) as seq from sqlite_sequence') : [];
    }
    const table = ENDS.exec(query.sql)?.[1];
    if (table === undefined) return session.send(query);

    await session.query('pragma legacy_alter_table = on');
    const answer = await session.send(query).finally(() => session.restore('pragma legacy_alter_table = off'));
    for (const { owner, sql } of triggers) if (sameName(owner, table)) await session.query(sql);
    for (const { name, seq } of counters) {
      if (sameName(name, table))
        await session.query('update sqlite_sequence set seq = cast(? as integer) where name = ?', [seq, table]);
    }
    return answer;
  });
}
