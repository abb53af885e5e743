/* eslint-disable @typescript-eslint/require-await -- Two drivers are synchronous, and their errors must reject. */
import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { types } from 'node:util';
import { numberIfExact, type Connection, type Row } from './connection';
import type { DatabaseSite } from './test-database';

const CONNECTORS = {
  'better-sqlite3': connectBetterSqlite3,
  sqlite3: connectSqlite3,
  'node:sqlite': connectNodeSqlite,
};

export async function createSqliteSite(client: keyof typeof CONNECTORS, parent: string): Promise<DatabaseSite> {
  const folder = await mkdtemp(join(parent, 'sqlite-'));
  const filename = join(folder, 'test.db');
  return {
    target: { client, connection: { filename }, useNullAsDefault: true },
    url: `sqlite:${filename}`,
    // The driver under test, because two copies of SQLite in one process do not see each other's file locks.
    connect: () => CONNECTORS[client](filename),
    remove: () => rm(folder, { recursive: true, force: true }),
  };
}

async function connectBetterSqlite3(filename: string): Promise<Connection> {
  const { default: Database } = await import('better-sqlite3');
  const database = new Database(filename).defaultSafeIntegers();
  database.pragma('synchronous = off');
  return {
    async query(sql, bindings = []) {
      const statement = database.prepare<unknown[], Row>(sql);
      if (statement.reader) return statement.all(...bindings).map(plainRow);
      statement.run(...bindings);
      return [];
    },
    async runScript(sql) {
      database.exec(sql);
    },
    async close() {
      database.close();
    },
  };
}

/** The types of Node 20 do not describe the module. */
interface NodeSqlite {
  readonly DatabaseSync: new (filename: string) => {
    prepare(sql: string): { setReadBigInts(on: boolean): void; all(...values: readonly unknown[]): Row[] };
    exec(sql: string): void;
    close(): void;
  };
}

async function connectNodeSqlite(filename: string): Promise<Connection> {
  const { DatabaseSync } = process.getBuiltinModule('node:sqlite') as NodeSqlite;
  const database = new DatabaseSync(filename);
  database.exec('pragma busy_timeout = 5000; pragma synchronous = off');
  return {
    async query(sql, bindings = []) {
      // The library expands `*` by the schema that the connection saw last.
      if (/^select\b.*\*/is.test(sql)) database.exec('select 1 from sqlite_schema limit 0');
      const statement = database.prepare(sql);
      statement.setReadBigInts(true);
      return Array.from(statement.all(...bindings), plainRow);
    },
    async runScript(sql) {
      database.exec(sql);
    },
    async close() {
      database.close();
    },
  };
}

async function connectSqlite3(filename: string): Promise<Connection> {
  const { Database } = await import('sqlite3');
  const database = await new Promise<InstanceType<typeof Database>>((resolve, reject) => {
    const opened = new Database(filename, (error) => (error ? reject(error) : resolve(opened)));
  });
  const runScript = (sql: string): Promise<void> => settle((done) => database.exec(sql, done));
  await runScript('pragma synchronous = off; pragma foreign_keys = on');
  return {
    async query(sql, bindings = []) {
      // sqlite3 would bind a bigint as NULL. As text, an integer column converts it exactly.
      const values = bindings.map((value) => (typeof value === 'bigint' ? String(value) : value));
      return (await settle<Row[]>((done) => database.all(sql, values, done))).map(plainRow);
    },
    runScript,
    close: () => settle((done) => database.close(done)),
  };
}

function settle<T = void>(start: (done: (error: Error | null, result?: T) => void) => void): Promise<T> {
  return new Promise((resolve, reject) => start((error, result) => (error ? reject(error) : resolve(result as T))));
}

function plainRow(row: Row): Row {
  return Object.fromEntries(Object.entries(row).map(([name, value]) => [name, plainValue(value)]));
}

function plainValue(value: unknown): unknown {
  if (typeof value === 'bigint') return numberIfExact(value);
  return types.isUint8Array(value) ? Buffer.from(value) : value;
}
