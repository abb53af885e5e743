import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TestDatabase, TestDriver } from '@sluice-orm/testkit';

/** The cursors of sqlite3 differ from those of better-sqlite3, which node:sqlite shares. */
export function recordingName({ dialect, name, database }: TestDriver): string {
  if (dialect !== 'sqlite') return database;
  return name === 'sqlite3' ? name : 'better-sqlite3';
}

const sqliteFileOf = ({ url }: TestDatabase): string => url.slice('sqlite:'.length);

/** Leaves out comments, commands of psql and settings of the session, so that any driver and version can run it. */
function dumpPostgres({ url }: TestDatabase): string {
  const dump = execFileSync('pg_dump', ['--no-owner', '--no-privileges', '--no-comments', '--inserts', url]);
  return String(dump)
    .replace(/^(--|\\(un)?restrict |SET |SELECT pg_catalog.set_config).*\n/gm, '')
    .replace(/\n{3,}/g, '\n\n');
}

/** The server spells each value, so that neither Sluice nor the driver has a say in it. */
async function mysqlInserts(raw: TestDatabase, table: string): Promise<string[]> {
  const columns = (await raw.query(`show columns from \`${table}\``)).filter(
    ({ Extra }) => !/STORED/.test(String(Extra)),
  );
  const names = columns.map(({ Field }) => `\`${Field}\``);
  const literals = columns.map(({ Type }, i) =>
    /binary|blob/.test(String(Type))
      ? `coalesce(concat('x''', hex(${names[i]}), ''''), 'NULL')`
      : `quote(cast(${names[i]} as char))`,
  );
  const rows = await raw.query(`select concat_ws(', ', ${literals.join(', ')}) as list from \`${table}\``);
  return rows.map(({ list }) => `INSERT INTO \`${table}\` (${names.join(', ')}) VALUES (${list})`);
}

async function dumpMysql(raw: TestDatabase): Promise<string> {
  const tables: string[] = [];
  const views: string[] = [];
  for (const [name, kind] of (await raw.query('show full tables')).map(Object.values)) {
    const [definition] = await raw.query(`show create table \`${name}\``);
    // The account and the tablespace are those of the server that made the recording.
    const create = String(definition['Create View'] ?? definition['Create Table']).replace(
      / DEFINER=\S+| \/\*!\d+ TABLESPACE .*?\*\//,
      '',
    );
    if (kind === 'VIEW') views.push(create);
    else tables.push(create, ...(await mysqlInserts(raw, name)));
  }
  return ['SET foreign_key_checks = 0', ...tables, ...views, 'SET foreign_key_checks = 1'].join(';\n\n') + ';';
}

export async function saveDump(driver: TestDriver, raw: TestDatabase, folder: string): Promise<void> {
  if (driver.dialect === 'sqlite') return copyFileSync(sqliteFileOf(raw), join(folder, 'dump.sqlite'));
  const dump = driver.dialect === 'postgres' ? dumpPostgres(raw) : await dumpMysql(raw);
  writeFileSync(join(folder, 'dump.sql'), `${dump.trim()}\n`);
}

/** Fills an empty database that nothing has opened yet. */
export async function loadDump(driver: TestDriver, raw: TestDatabase, folder: string): Promise<void> {
  if (driver.dialect === 'sqlite') return copyFileSync(join(folder, 'dump.sqlite'), sqliteFileOf(raw));
  await raw.query(readFileSync(join(folder, 'dump.sql'), 'utf8'));
}
