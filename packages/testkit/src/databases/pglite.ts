import type { PGlite, Results } from '@electric-sql/pglite';
import { numberIfExact, type Connection, type Row } from './connection';
import { numberPlaceholders } from './postgres';
import type { DatabaseSite } from './test-database';

declare global {
  /** The databases of this worker. The test environment puts them into each sandbox. */
  var sluicePgliteInstances: {
    take(templateFile: string): Promise<PGlite>;
    giveBack(database: PGlite): Promise<void>;
  };
}

/** How long a test waits for the only connection. One that waits for itself would otherwise never end. */
const WAIT_MS = 20_000;

const TYPE_IDS = { int8: 20, date: 1082, timestamp: 1114, timestamptz: 1184, bytea: 17 };

/** Values come as they do from the test's own connection to a server. */
const PARSERS = {
  [TYPE_IDS.int8]: numberIfExact,
  [TYPE_IDS.date]: String,
  [TYPE_IDS.timestamp]: String,
  [TYPE_IDS.timestamptz]: String,
  [TYPE_IDS.bytea]: (text: string) => Buffer.from(text.slice('\\x'.length), 'hex'),
};

/** Nothing else vacuums the catalogs, which would grow with each test. */
const EMPTYING = [
  'rollback',
  'discard all',
  `do $$ declare name text; begin
    for name in select nspname from pg_namespace where nspname !~ '^(pg_|information_schema$)' loop
      execute format('drop schema %I cascade', name);
    end loop;
  end $$`,
  'create schema public',
  'vacuum pg_class, pg_attribute, pg_depend, pg_type, pg_constraint, pg_index',
];

export async function createPgliteSite(templateFile: string): Promise<DatabaseSite> {
  const database = await sluicePgliteInstances.take(templateFile);
  return {
    // This is the configuration that Sluice makes of a PGlite object.
    target: { client: 'pglite', connection: { database } as object, acquireConnectionTimeout: WAIT_MS },
    get url(): string {
      throw new Error('A test database on PGlite has no URL. Only a test that needs hasManyConnections can use one.');
    },
    connect: () => Promise.resolve(connectionTo(database)),
    async remove() {
      // One that a test has closed, or still holds in a transaction, serves no other test.
      if (database.closed || database.isInTransaction()) return;
      for (const sql of EMPTYING) await inTime(database.exec(sql));
      await sluicePgliteInstances.giveBack(database);
    },
  };
}

function connectionTo(database: PGlite): Connection {
  const send = async (sql: string, bindings: readonly unknown[]): Promise<Results | undefined> =>
    bindings.length > 0
      ? database.query(numberPlaceholders(sql), [...bindings], { parsers: PARSERS })
      : (await database.exec(sql, { parsers: PARSERS })).at(-1);
  return {
    async query(sql, bindings = []) {
      const result = await inTime(send(sql, bindings));
      return Array.from(result?.rows ?? [], (row): Row => ({ ...row }));
    },
    async runScript(sql) {
      await inTime(database.exec(sql));
    },
    close: () => Promise.resolve(),
  };
}

function inTime<T>(work: Promise<T>): Promise<T> {
  const timeout = new Error('The only connection of PGlite is taken. Does this test need hasManyConnections?');
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(timeout), WAIT_MS);
    void work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
