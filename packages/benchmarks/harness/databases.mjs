import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import testkit from '@sluice-orm/testkit';
import {
  arraysWriterOf,
  FROM_POSTGRES_VALUES,
  FROM_SQLITE,
  insertInto,
  TO_SQLITE,
  unnestInto,
  writerOf,
} from '../libraries/by-hand.mjs';
import { POSTGRES_TYPES, SQLITE_TYPES } from '../shop/tables.mjs';

/** In memory where the system has such a folder, so that no library waits for the disk. */
function sqliteFile() {
  const folder = mkdtempSync(path.join(existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'sluice-bench-'));
  const stop = () => rmSync(folder, { recursive: true, force: true });
  process.once('exit', stop);
  return { url: path.join(folder, 'shop.db'), stop };
}

async function connectToPostgres(url) {
  const { Client } = await import('pg');
  const client = new Client(url);
  await client.connect();
  return {
    query: async (text) => (await client.query({ text, rowMode: 'array' })).rows,
    insert: (table, rows) => client.query(unnestInto(table), arraysWriterOf(table)(rows)),
    close: () => client.end(),
  };
}

async function connectToSqlite(file) {
  const { default: Sqlite } = await import('better-sqlite3');
  const db = new Sqlite(file);
  return {
    query(text) {
      const statement = db.prepare(text);
      return statement.reader ? statement.raw().all() : statement.run();
    },
    insert: db.transaction((table, rows) => {
      const statement = db.prepare(insertInto(table));
      for (const values of rows.map(writerOf(table, TO_SQLITE))) statement.run(values);
    }),
    close: () => db.close(),
  };
}

/** Each is named after its driver. `tidy` leaves no dead rows or long log for the next library to step over. */
export const DATABASES = {
  pg: {
    label: 'PostgreSQL',
    isAvailable: testkit.hasPostgres,
    isServer: true,
    start: testkit.startPostgres,
    connect: connectToPostgres,
    // The test servers are in another zone, where Prisma reads wrong instants.
    setUp: `alter database postgres set timezone = 'UTC'`,
    types: POSTGRES_TYPES,
    conversions: FROM_POSTGRES_VALUES,
    analyze: 'vacuum analyze',
    empty: (table) => `truncate ${table.name}`,
    tidy: (tables) => `vacuum ${tables.map(({ name }) => name)}`,
    version: `select 'PostgreSQL ' || split_part(current_setting('server_version'), ' ', 1)`,
  },
  'better-sqlite3': {
    label: 'better-sqlite3',
    isAvailable: true,
    start: sqliteFile,
    connect: connectToSqlite,
    setUp: 'pragma journal_mode = wal',
    types: SQLITE_TYPES,
    // Prisma writes a timestamp with its offset, and cannot be told otherwise.
    conversions: { ...FROM_SQLITE, timestamp: (value) => `new Date(${value}.replace('+00:00', '') + 'Z')` },
    // With statistics, SQLite plans many a prepared statement again on each run, which would blur every library's time.
    analyze: undefined,
    empty: (table) => `delete from ${table.name}`,
    tidy: () => 'pragma wal_checkpoint(restart)',
    version: `select 'SQLite ' || sqlite_version()`,
  },
};
