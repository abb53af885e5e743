import { describeEachDriver } from '@sluice-orm/testkit';
import knex, { type Knex } from 'knex';
import { createPool } from 'mysql2/promise';
import { Database, table, UsageError } from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';
import { using } from '../fixtures/urls';

const Notes = table('note', (t) => ({ data: t.json<string>() }));
const readAll = (db: Database) => db.from(Notes).select(Notes.data).toList();

describeEachDriver(
  'the settings of a MySQL session',
  (driver) => {
    const h = useSharedDatabase(driver, [Notes]);
    beforeEach(() => h.db.deleteAll(Notes));
    const startingWith = (statement: string): Knex.Config => ({
      ...h.raw.target,
      pool: { min: 1, max: 1, afterCreate: (connection: any, done: () => void) => connection.query(statement, done) },
    });

    test("Sluice's own connection is in UTC from its first statement", async () => {
      await h.raw.query('create table visit (n int, at datetime default current_timestamp)');
      await using(startingWith("set time_zone = '-08:00'"), (db) =>
        db.insert(
          table('visit', (t) => ({ n: t.int() })),
          { n: 1 },
        ),
      );
      const [visit] = await h.raw.query('select timestampdiff(hour, at, utc_timestamp()) as hours from visit');
      expect(visit).toEqual({ hours: 0 });
    });

    test.each(['utf8', 'latin1'])("text that the application's %s would garble is refused", async (charset) => {
      const pool = createPool({ uri: h.raw.url, charset });
      await h.db.insert(Notes, { data: '😀' });
      await using(pool as never, async (db) => {
        await expect(db.insert(Notes, { data: 'a 😀' })).rejects.toThrow(UsageError);
        await expect(db.batchInsert(Notes, [{ data: 'é' }, { data: '😀' }])).rejects.toThrow("charset: 'utf8mb4'");
        expect(await readAll(db)).toEqual(['😀']);
      });
      await pool.end();
    });

    test("under autocommit = 0, the application's transaction stays the application's to end", async () => {
      const own = knex(startingWith("set autocommit = 0, sql_mode = ''"));
      await using(own, async (db) => {
        await db.insert(Notes, { data: 'kept' });
        const trx = await own.transaction();
        await db.unitOfWork(() => db.insert(Notes, { data: 'undone' }), { join: trx });
        await trx.rollback();
      });
      expect(await readAll(h.db)).toEqual(['kept']);
      await own.destroy();
    });

    test('under autocommit = 0, a read does not see the snapshot that the application left open', async () => {
      const own = knex(startingWith('set autocommit = 0'));
      await own('note');
      await h.db.insert(Notes, { data: 'new' });
      expect(await using(own, readAll)).toEqual(['new']);
      await own.destroy();
    });

    test("a connection whose afterCreate fails is closed, and the failure is the application's own", async () => {
      let opened: any;
      const afterCreate = (connection: unknown, done: (error: Error) => void): void => {
        opened = connection;
        done(new Error('not today'));
      };
      await expect(Database.connect(h.raw.target, { pool: { afterCreate } })).rejects.toThrow('not today');
      expect(opened.stream.writable).toBe(false);
    });
  },
  { only: ['mysql2'] },
);
