import { behindPgBouncer, describeEachDriver, testIf } from '@sluice-orm/testkit';
import knex from 'knex';
import { Pool } from 'pg';
import { Database, table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';
import { useWarnings, using, withOptions } from '../fixtures/urls';

const Points = table('point', (t) => ({ x: t.double() }));
const Notes = table('note', (t) => ({ text: t.text() }));
const Missing = table('missing', (t) => ({ x: t.double() }));
const INEXACT = 0.1 + 0.2;
const seed = (db: Database) => db.insert(Points, { x: INEXACT });
const readAll = (db: Database, from: typeof Points = Points) => db.from(from).select(from.x).toList();

describeEachDriver(
  'the settings of a PostgreSQL session',
  (driver) => {
    const h = useDatabase(driver, [Points], seed);
    const warnings = useWarnings();
    const afterCreate = (connection: any, done: () => void) => connection.query('set extra_float_digits = 0', done);

    // Behind the run's pooler, a setting would stay on a session that other connections get.
    const testWithSet = testIf(!behindPgBouncer);

    testWithSet(
      "are corrected in the application's transaction, beside its own queries, and until it ends",
      async () => {
        const own = knex({ ...h.raw.target, pool: { min: 1, max: 1, afterCreate } });
        await own.transaction((trx) =>
          using(trx, async (db) => {
            const busy = () => trx.raw('select pg_sleep(0.02)').then(() => undefined);
            for (let round = 0; round < 2; round++)
              expect(await Promise.all([busy(), readAll(db)])).toEqual([undefined, [INEXACT]]);
          }),
        );
        await own.transaction(async (trx) => {
          await trx.raw('set local extra_float_digits = 0');
          expect(await using(trx, readAll)).toEqual([INEXACT]);
        });
        expect(await own('point').pluck('x')).toEqual([0.3]);
        await own.destroy();
      },
    );

    testWithSet(
      "on the application's pool, are corrected for a statement that follows a failed one at once",
      async () => {
        const pool = new Pool({ connectionString: h.raw.url, max: 1 });
        await pool.query('set extra_float_digits = 0');
        const read = new Set();
        await using(pool as never, async (db) => {
          for (let round = 0; round < 100; round++) {
            await db.insert(Points, {} as never).catch(() => undefined);
            read.add((await readAll(db))[0]);
          }
        });
        await pool.end();
        expect([...read]).toEqual([INEXACT]);
      },
    );

    testWithSet(
      "on the application's pool, a statement that failed to prepare runs once its table exists",
      async () => {
        const pool = new Pool({ connectionString: h.raw.url, max: 1 });
        await pool.query('set extra_float_digits = 0');
        await using(pool as never, async (db) => {
          await expect(readAll(db, Missing as never)).rejects.toThrow('missing');
          await db.useTransaction(async () => {
            await expect(db.useTransaction(() => readAll(db, Missing as never))).rejects.toThrow('missing');
            expect(await readAll(db)).toEqual([INEXACT]);
          });
          await h.raw.query('create table missing as select * from point');
          expect(await readAll(db, Missing as never)).toEqual([INEXACT]);
        });
        await pool.end();
      },
    );

    testWithSet('are corrected on a replica', async () => {
      const replica = { ...h.raw.target, pool: { afterCreate } };
      const onQuery = jest.fn();
      expect(await using(h.raw.url, readAll, { replicas: [replica], onQuery })).toEqual([INEXACT]);
      expect(onQuery).toHaveBeenLastCalledWith(expect.objectContaining({ replica: 0 }));
    });

    test('?schema comes ahead of public, whose tables are still found', async () => {
      await h.raw.query('create schema "My App"');
      await using(withOptions(h.raw.url, 'schema=My%20App'), async (db) => {
        await db.createTables(Notes);
        await db.insert(Notes, { text: 'a' });
        expect(await readAll(db)).toEqual([INEXACT]);
      });
      expect(await h.raw.query('select text from "My App".note')).toEqual([{ text: 'a' }]);
      expect(warnings).toEqual([]);
    });

    test('?schema warns of a schema that does not exist', async () => {
      expect(await using(withOptions(h.raw.url, 'schema=absent'), readAll)).toEqual([INEXACT]);
      expect(warnings).toEqual([expect.stringMatching(/"absent" .* does not exist.* go to public/)]);
    });
  },
  { only: ['pg'] },
);

describeEachDriver(
  "the application's PGlite",
  (driver) => {
    const h = useDatabase(driver, []);

    test('is refused with a setting that would spoil values', async () => {
      await h.raw.query('set array_nulls = off');
      await expect(Database.connect(h.raw.target)).rejects.toThrow("run: set array_nulls = 'on'");
      await h.raw.query('reset array_nulls');
    });
  },
  { only: ['pglite'] },
);
