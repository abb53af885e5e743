import { join } from 'node:path';
import { inspect } from 'node:util';
import { describeEachDriver, hasNodeSqlite, startProgram, startRelay, testIf } from '@sluice-orm/testkit';
import { ConnectionError, Database, ForeignKeyError, UsageError } from 'sluice-orm';
import { Accounts, openAccount, Payments } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { failureOf } from '../fixtures/coordination';
import { useSharedDatabase } from '../fixtures/harness';
import { ownKnex } from '../fixtures/own-knex';

describeEachDriver('connecting', (driver) => {
  const h = useBank(driver, useSharedDatabase);

  test('takes a URL or a configuration, and enforces foreign keys', async () => {
    // A sqlite: URL picks better-sqlite3, and a second copy of SQLite does not see the first one's locks.
    const takesUrl = driver.hasServer || driver.name === 'better-sqlite3';
    for (const target of takesUrl ? [h.raw.url, h.raw.target] : [h.raw.target]) {
      const db = await h.connect(target);
      expect(db.dialect).toBe(driver.dialect);
      expect(await db.sequenceOf(Accounts).count()).toBe(2);
      await expect(db.insert(Payments, { reference: 'a', accountId: 9 })).rejects.toThrow(ForeignKeyError);
    }
  });

  testIf(driver.hasManyConnections)(
    "keeps a configuration's own pool settings, and closes the pool that it made",
    async () => {
      const afterCreate = jest.fn((_connection: unknown, done: () => void) => done());
      const db = await h.connect({ ...h.raw.target, pool: { afterCreate } }, { pool: { max: 3 } });
      expect(afterCreate).toHaveBeenCalledTimes(1);
      expect(db.knex.client.pool.max).toBe(3);
      await db.close();
      expect(db.knex.client.pool).toBeUndefined();
      await expect(openAccount(db, 3)).rejects.toThrow('This Database is closed.');
      await expect(db.unitOfWork(() => 1)).rejects.toThrow('This Database is closed.');
    },
  );

  test('refuses pool settings for an instance that is not its own', async () => {
    const own = await ownKnex(h.raw.target);
    await expect(Database.connect(own, { pool: { max: 3 } })).rejects.toThrow(UsageError);
    await own.destroy();
  });

  if (driver.dialect === 'sqlite') {
    test('a file that cannot be opened fails at once', async () => {
      const filename = `${h.raw.url.slice('sqlite:'.length)}-absent/app.db`;
      await expect(Database.connect({ client: driver.name, connection: { filename } })).rejects.toThrow(
        ConnectionError,
      );
    });

    test('an in-memory database is one database, whatever the pool is asked to be', async () => {
      const db = await h.connect(
        { client: driver.name, connection: { filename: ':memory:' } },
        { pool: { min: 0, max: 5 } },
      );
      await db.createTables(Accounts);
      await Promise.all([1, 2, 3].map((id) => db.useTransaction(() => openAccount(db, id))));
      expect(await db.sequenceOf(Accounts).count()).toBe(3);
    });
  }

  testIf(driver.hasServer)('a wrong password, database or address fails at once, and shows no password', async () => {
    const relay = await startRelay(h.raw.url);
    relay.cutOnce('before', () => true);
    const wrong = [
      Object.assign(new URL(h.raw.url), { password: 'wrong-secret' }),
      Object.assign(new URL(h.raw.url), { pathname: '/absent' }),
      new URL(relay.url),
    ];
    for (const url of wrong) {
      const error = await failureOf(Database.connect(url.href));
      expect(error).toBeInstanceOf(ConnectionError);
      expect(inspect(error)).not.toContain(url.password);
    }
    await relay.stop();
  });
});

test.each([
  [undefined, 'not undefined'],
  ['', 'not an empty string'],
  ['app.db', 'starts with sqlite:'],
  ['oracle://user:secret@127.0.0.1/app', 'starts with sqlite:'],
  ['postgres://user:sec/ret@127.0.0.1/app', 'Percent-encode'],
  ['sqlite:', 'names a file'],
  ['pglite:', 'names a folder'],
  [{ client: 'mssql' }, 'not mssql'],
  [{ client: 'better-sqlite3' }, 'no connection'],
  [() => 1, 'not a knex instance'],
])('the target %p is refused with the reason', async (target, reason) => {
  const error = await failureOf(Database.connect(target as never));
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).toContain(reason);
  expect(error.message).not.toMatch(/sec.?ret/);
});

testIf(!hasNodeSqlite)('node:sqlite is refused on an older Node, with the version that it needs', async () => {
  const target = { client: 'node:sqlite', connection: { filename: ':memory:' } };
  await expect(Database.connect(target)).rejects.toThrow(/needs Node 22\.13 .* npm install better-sqlite3/);
});

describeEachDriver(
  'a driver that is not installed',
  () => {
    const notInstalled = (name: string) => `UsageError: The driver ${name} is not installed. Run: npm install ${name}`;
    const run = (urls: string[], without: string[]) =>
      startProgram(join(__dirname, '../fixtures/count-accounts.ts'), urls, { without }).finished;

    test('is named with its install command', async () => {
      const urls = ['postgres://127.0.0.1/app', 'mysql://127.0.0.1/app', 'pglite::memory:'];
      const packages = ['pg', 'mysql2', '@electric-sql/pglite'];
      expect(await run(urls, packages)).toEqual(packages.map(notInstalled));
    });

    test('sqlite: uses better-sqlite3, and without it sqlite3', async () => {
      expect(await run(['sqlite::memory:'], [])).toEqual(['better-sqlite3 2']);
      expect(await run(['sqlite::memory:'], ['better-sqlite3'])).toEqual(['sqlite3 2']);
    });

    test('sqlite: uses node:sqlite without either, and says what to install where Node lacks it', async () => {
      expect(await run(['sqlite::memory:'], ['better-sqlite3', 'sqlite3'])).toEqual([
        hasNodeSqlite ? 'node:sqlite 2' : notInstalled('better-sqlite3'),
      ]);
    });
  },
  { only: ['sqlite3'] },
);
