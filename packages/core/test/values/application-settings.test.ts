import { describeEachDriver } from '@sluice-orm/testkit';
import type { Knex } from 'knex';
import { types as pgTypes } from 'pg';
import { Database, entity, type Entity, max, table } from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';
import { ownKnex } from '../fixtures/own-knex';
import { portableSamples } from './samples';

interface Visit extends Entity {
  id: number;
  at: Date;
}
const Visit = entity<Visit>('Visit');
const Visits = table('visit', Visit, (t) => ({ id: t.int().primaryKey(), at: t.timestamp() }));

const samples = Object.entries(portableSamples).filter(([name]) => !['text', 'blob'].includes(name));
const Everything = table('everything', (t) =>
  Object.fromEntries(samples.map(([name, { column }]) => [name, column(t)])),
);
const everything = Object.fromEntries(samples.map(([name, { values }]) => [name, values.at(-1)]));
const seed = (db: Database) => db.insert(Everything, everything as never);

async function withBorrowed(config: Knex.Config, work: (db: Database, own: Knex) => Promise<void>): Promise<void> {
  const own = await ownKnex({ ...config, pool: { min: 1, max: 1, ...config.pool } });
  const db = await Database.connect(own);
  try {
    await work(db, own);
  } finally {
    await db.close();
    await own.destroy();
  }
}

const readEverything = (db: Database) =>
  db
    .from(Everything)
    .select({ ...Everything })
    .toList();

describeEachDriver(
  'an existing column that holds instants',
  (driver) => {
    const h = useSharedDatabase(driver, []);
    const isMysql = driver.dialect === 'mysql';
    const first = new Date('2021-03-14T10:30:00.250Z');
    const second = new Date('2021-11-07T09:30:00.000Z');

    beforeAll(() => h.raw.query(`create table visit (id integer primary key, at timestamp(3) null)`));

    async function roundTrip(db: Database): Promise<void> {
      await db.deleteAll(Visits);
      const epoch = isMysql ? 'unix_timestamp(at)' : 'extract(epoch from at)';
      const stored = async () =>
        (await h.raw.query(`select ${epoch} as s from visit order by id`)).map(({ s }) => new Date(Number(s) * 1000));
      const visits = db.sequenceOf(Visits).sortedBy((v) => v.id);
      await db.insert(Visits, { id: 1, at: first });
      await db.batchInsert(
        Visits,
        [2, 3].map((id) => ({ id, at: second })),
      );
      expect(await stored()).toEqual([first, second, second]);
      expect(await visits.mapColumns((v) => v.at)).toEqual([first, second, second]);
      expect(await visits.count((v) => v.at.eq(first))).toBe(1);
      expect(await visits.count((v) => v.at.inList([second]))).toBe(2);
      expect(
        await db
          .from(Visits)
          .select({ at: max(Visits.at) })
          .having(max(Visits.at).eq(second))
          .toList(),
      ).toEqual([{ at: second }]);
      await db.unitOfWork(async () => {
        for (const visit of await visits.toList()) visit.at = visit.id === 1 ? second : first;
      });
      expect(await stored()).toEqual([second, first, first]);
      const streamed = [];
      for await (const visit of visits.stream()) streamed.push(visit.at);
      expect(streamed).toEqual([second, first, first]);
    }

    const type = isMysql ? 'TIMESTAMP' : 'timestamp without time zone';
    test(`${type} is exact on Sluice's own pool`, () => roundTrip(h.db));

    test(`${type} is exact on the application's knex, whose zone stays as it was`, () =>
      withBorrowed(h.raw.target, async (db, own) => {
        await own.raw(isMysql ? "set time_zone = '-08:00'" : "set timezone = 'America/Los_Angeles'");
        await roundTrip(db);
        const zone = own.raw(isMysql ? '@@time_zone as zone' : "current_setting('timezone') as zone");
        expect(await own.select(zone)).toEqual([{ zone: isMysql ? '-08:00' : 'America/Los_Angeles' }]);
      }));
  },
  { only: ['postgres', 'mysql'] },
);

describeEachDriver("the application's own driver settings", (driver) => {
  const h = useSharedDatabase(driver, [Everything], seed);
  const configured = (settings: object): Knex.Config => ({
    ...h.raw.target,
    connection: { ...(h.raw.target.connection as object), ...settings },
  });

  test("knex's hooks for names and results change nothing", () =>
    withBorrowed(
      {
        ...h.raw.target,
        wrapIdentifier: (name, wrap) => wrap(name.toUpperCase()),
        // knex passes the server's version through this hook too.
        postProcessResponse: (result: unknown) => (driver.name === 'mysql2' ? result : 'spoiled'),
      },
      async (db) => expect(await readEverything(db)).toEqual([everything]),
    ));

  if (driver.name === 'pg') {
    test("pg's global parsers are neither used nor changed", async () => {
      const originals = Object.values(pgTypes.builtins).map((oid) => [oid, pgTypes.getTypeParser(oid)] as const);
      try {
        for (const [oid] of originals) pgTypes.setTypeParser(oid, (text) => `parsed ${text}`);
        expect(await readEverything(h.db)).toEqual([everything]);
        expect(await h.db.knex('everything').pluck('int')).toEqual(['parsed 2147483647']);
      } finally {
        for (const [oid, parser] of originals) pgTypes.setTypeParser(oid, parser);
      }
    });
  }

  if (driver.dialect === 'postgres') {
    test('bytea_output does not spoil bytes', () =>
      withBorrowed(h.raw.target, async (db, own) => {
        const Blobs = table('blobs', (t) => ({ data: t.blob() }));
        const data = Uint8Array.from([92, 120, ...Array(256).keys()]);
        await own.raw("set bytea_output = 'escape'");
        await db.createTables(Blobs);
        await db.insert(Blobs, { data });
        expect(await db.from(Blobs).select({ data: Blobs.data }).toList()).toEqual([{ data }]);
      }));
  }

  if (driver.name === 'mysql2') {
    test.each<object>([
      { typeCast: () => 'spoiled' },
      { typeCast: false },
      { decimalNumbers: true },
      { timezone: '+09:00', dateStrings: ['DATE'], supportBigNumbers: false, jsonStrings: true },
      { nestTables: true, namedPlaceholders: true },
    ])('the options %p change nothing', (settings) =>
      withBorrowed(configured(settings), async (db) => expect(await readEverything(db)).toEqual([everything])),
    );
  }

  if (driver.name === 'better-sqlite3') {
    test('safeIntegers changes nothing', () =>
      withBorrowed(configured({ options: { safeIntegers: true } }), async (db) => {
        expect(await readEverything(db)).toEqual([everything]);
        expect(await db.from(Everything).select({ int: Everything.int }).toList()).toEqual([{ int: everything.int }]);
      }));
  }
});
