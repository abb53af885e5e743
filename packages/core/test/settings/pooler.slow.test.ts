import { behindPgBouncer, describeEachDriver, startPgBouncer, type TestServer } from '@sluice-orm/testkit';
import { Client, Pool } from 'pg';
import { type Database, table } from 'sluice-orm';
import { introspect } from 'sluice-orm/migrations';
import { useSharedDatabase } from '../fixtures/harness';
import { using, withOptions } from '../fixtures/urls';
import { CREATE_CODES, type Outcome, workload } from './workload';

const Notes = table('note', (t) => ({ text: t.text() }));

describeEachDriver(
  'a database with unusual settings behind PgBouncer',
  (driver) => {
    if (behindPgBouncer) return void test.skip("The run's own pooler has older sessions.", () => undefined);
    const h = useSharedDatabase(driver, []);
    let bouncer: TestServer;
    let usual: Outcome;

    async function outcomeOn(db: Database): Promise<Outcome> {
      await h.raw.query(`drop table if exists reading, code; ${CREATE_CODES}`);
      return workload(db, 'é 😀', (sql) => h.raw.query(sql));
    }

    /** Looks at several of the pooler's sessions at once, which also makes it open that many. */
    async function settingsOfOtherClients(): Promise<string[]> {
      const clients = [1, 2, 3].map(() => new Client({ connectionString: bouncer.url }));
      const seen = new Set<string>();
      for (const client of clients) {
        await client.connect();
        await client.query('begin');
        const { rows } = await client.query(
          "select current_setting('extra_float_digits') || ' ' || current_setting('search_path') as settings",
        );
        seen.add(rows[0].settings);
      }
      for (const client of clients) await client.query('commit').then(() => client.end());
      return [...seen];
    }

    beforeAll(async () => {
      usual = await outcomeOn(h.db);
      const name = new URL(h.raw.url).pathname.slice(1);
      for (const setting of ['extra_float_digits = 0', 'array_nulls = off', "datestyle = 'German'"])
        await h.raw.query(`alter database ${name} set ${setting}`);
      bouncer = await startPgBouncer(h.raw.url);
      await settingsOfOtherClients();
    });
    afterEach(async () => expect(await settingsOfOtherClients()).toEqual(['0 "$user", public']));
    afterAll(() => bouncer.stop());

    test("gives the usual results on Sluice's own pool", async () => {
      expect(await using(withOptions(bouncer.url, 'pgbouncer=true'), outcomeOn)).toEqual(usual);
    });

    test("gives the usual results on the application's pool", async () => {
      const pool = new Pool({ connectionString: bouncer.url });
      expect(await using(pool as never, outcomeOn, { preparedStatements: false })).toEqual(usual);
      await pool.end();
    });

    test('keeps to ?schema, and refuses introspection, which could not', async () => {
      await h.raw.query('create schema "My App"; create table public.note (text text)');
      await h.raw.query('create table "My App".note (text text)');
      await using(withOptions(bouncer.url, 'pgbouncer=true&schema=My%20App'), async (db) => {
        await Promise.all(['a', 'b', 'c', 'd'].map((text) => db.insert(Notes, { text })));
        await db.useTransaction(() => db.knex('note').insert({ text: 'e' }), { isolation: 'serializable' });
        await db.createTables(table('extra', (t) => ({ n: t.int() })));
        expect(await db.from(Notes).count()).toBe(5);
        await expect(introspect(db)).rejects.toThrow('the URL of a direct connection');
      });
      expect(await h.raw.query('select from public.note union all select from "My App".extra')).toEqual([]);
    });
  },
  { only: ['pg'], starts: 'pgbouncer' },
);
