import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withConnection } from './databases/connection';
import { testDatabaseAt, type TestDatabase } from './databases/test-database';
import { createSite, type DialectName, type TestDriver } from './drivers';
import { publicDataFolder } from './public-data';

const scripts: Record<DialectName, { file: string; prelude: string }> = {
  sqlite: { file: 'Chinook_Sqlite_AutoIncrementPKs.sql', prelude: 'pragma foreign_keys = off; begin;' },
  postgres: { file: 'Chinook_PostgreSql_AutoIncrementPKs.sql', prelude: 'begin;' },
  mysql: {
    file: 'Chinook_MySql_AutoIncrementPKs.sql',
    // Some track names hold a backslash, which the script does not escape.
    prelude: `set sql_mode = concat(@@sql_mode, ',NO_BACKSLASH_ESCAPES'), foreign_key_checks = 0, autocommit = 0;`,
  },
};

/** The scripts would drop, create and enter a database of their own. */
const DATABASE_STATEMENTS = /^(?:DROP DATABASE|CREATE DATABASE|USE|\\c) .*$/gim;

/**
 * Creates a private copy of the Chinook sample database. Names are as its scripts give them: `invoice_line.unit_price`
 * on PostgreSQL, `InvoiceLine.UnitPrice` elsewhere.
 */
export async function loadChinook(driver: TestDriver): Promise<TestDatabase> {
  const { file, prelude } = scripts[driver.dialect];
  const script = (await readFile(join(publicDataFolder, 'chinook', file), 'utf8')).replace(DATABASE_STATEMENTS, '');
  const site = await createSite(driver.name);
  try {
    await withConnection(site.connect(), (connection) => connection.runScript(`${prelude}\n${script}\ncommit;`));
  } catch (error) {
    await site.remove();
    throw error;
  }
  return testDatabaseAt(site);
}
