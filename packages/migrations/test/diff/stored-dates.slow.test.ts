import { rm } from 'node:fs/promises';
import { describeEachDriver } from '@sluice-orm/testkit';
import { type DateSpelling, table } from 'sluice-orm';
import { diffSchema, migrateDown, migrateUp, newMigration } from 'sluice-orm/migrations';
import { useProject } from '../fixtures/project';

const SPELLINGS = [
  'sql',
  'sqlMillis',
  'iso',
  'isoMillis',
  'isoUtc',
  'isoMillisUtc',
  'epochMillis',
  'epochSeconds',
] as const;
const INSTANTS = ['2021-01-31T23:59:00Z', '2021-02-01T00:00:59.12Z', '1960-05-05T10:00:00.999Z'].map(
  (text) => new Date(text),
);
const CONSENT = { allowDestructive: true };

const events = (storedAs: DateSpelling, name = 'events', column = 'at') =>
  table(name, (t) => ({ id: t.int().primaryKey(), at: t.timestamp(column, { storedAs }).nullable() }));

describeEachDriver(
  'a change in how dates are stored',
  (driver) => {
    const project = useProject(driver);
    const stored = () => project.run('select at, typeof(at) as type from events order by id');
    const fill = (Events: ReturnType<typeof events>) =>
      project.db.batchInsert(
        Events,
        [...INSTANTS, null].map((at, id) => ({ id, at })),
      );
    const expectFound = async (Events: ReturnType<typeof events>) => {
      for (const [id, at] of [...INSTANTS, null].entries())
        expect(await project.db.from(Events).where(Events.at.eq(at)).toList()).toEqual([{ id, at }]);
    };

    test.each(SPELLINGS)('converts from %s to each other spelling, and back', async (from) => {
      await project.migrateTo([events(from)]);
      await fill(events(from));
      const before = await stored();
      for (const to of SPELLINGS.filter((other) => other !== from)) {
        const { steps, file } = await project.migrateTo([events(to)], CONSENT);
        expect(steps).toContain(`convert the dates in events.at from '${from}' to '${to}'`);
        await expectFound(events(to));
        await migrateDown(project.db, { folder: project.folder });
        await rm(file);
        expect(await stored()).toEqual(before);
      }
    });

    test('needs consent', async () => {
      await project.migrateTo([events('sql')]);
      await fill(events('sql'));
      await expect(project.migrateTo([events('isoUtc')])).rejects.toThrow(/allow-destructive[^]*convert the dates/);
    });

    test('follows a rename of the table and the column', async () => {
      await project.migrateTo([events('sql')]);
      await fill(events('sql'));
      const Log = events('epochMillis', 'log', 'seconds');
      await project.migrateTo([Log], { ...CONSENT, renames: { events: 'log', 'log.at': 'seconds' } });
      await expectFound(Log);
    });

    test('takes a STRICT table from text to numbers and back', async () => {
      await project.run('create table events (id integer primary key, at text) strict');
      await fill(events('sql'));
      for (const to of ['epochMillis', 'isoUtc'] as const) {
        await project.migrateTo([events(to)], CONSENT);
        await expectFound(events(to));
      }
    });

    test('keeps microseconds, applies offsets, and leaves what is no date', async () => {
      await project.migrateTo([events('sql')]);
      await project.run(
        `insert into events values (1, '2021-01-31 23:59:59.999999'), (2, '2021-02-01 01:30:00.5+02:00'), (3, 'soon')`,
      );
      await project.migrateTo([events('iso')], CONSENT);
      expect((await stored()).map(({ at }) => at)).toEqual([
        '2021-01-31T23:59:59.999999',
        '2021-01-31T23:30:00.500',
        'soon',
      ]);
    });

    test('gives days a time when a date becomes a timestamp', async () => {
      const Days = table('events', (t) => ({ id: t.int().primaryKey(), at: t.date().nullable() }));
      await project.migrateTo([Days]);
      await project.db.insert(Days, { id: 1, at: '2021-01-31' });
      const Events = events('sql');
      await project.migrateTo([Events], CONSENT);
      expect(
        await project.db
          .from(Events)
          .where(Events.at.eq(new Date('2021-01-31')))
          .count(),
      ).toBe(1);
    });

    test('leaves a day that the calendar lacks', async () => {
      await project.migrateTo([events('sql')]);
      await project.run(`insert into events values (1, '2021-01-31 10:00:00'), (2, '2021-02-30 10:00:00')`);
      await project.migrateTo([events('iso')], CONSENT);
      expect((await stored()).map(({ at }) => at)).toEqual(['2021-01-31T10:00:00', '2021-02-30 10:00:00']);
    });

    test('sets off no trigger, and keeps each', async () => {
      await project.migrateTo([events('sql')]);
      await fill(events('sql'));
      await project.run(
        `create trigger "the ""touch""" after update on events begin update events set at = 0 where id = new.id; end`,
      );
      await project.migrateTo([events('iso')], CONSENT);
      await expectFound(events('iso'));
      await migrateDown(project.db, { folder: project.folder });
      await expectFound(events('sql'));
      await project.run('update events set id = id');
      expect((await stored()).map(({ at }) => Number(at))).toEqual([0, 0, 0, 0]);
    });

    test("fails where two values become one, whatever the table's conflict clause", async () => {
      await project.run(
        'create table events (id integer primary key, at text unique on conflict replace)',
        `insert into events values (1, '2021-01-31 10:00:00'), (2, '2021-01-31 11:00:00')`,
      );
      const Days = table('events', (t) => ({ id: t.int().primaryKey(), at: t.date().nullable().unique() }));
      await expect(project.migrateTo([Days], CONSENT)).rejects.toThrow(/unique/i);
      expect(await stored()).toHaveLength(2);
    });

    test('converts together the columns that a check compares', async () => {
      const stays = (storedAs: DateSpelling) =>
        table(
          'stays',
          (t) => ({ id: t.int().primaryKey(), starts: t.timestamp({ storedAs }), ends: t.timestamp({ storedAs }) }),
          { checks: (s) => ({ ordered: s.starts.lt(s.ends) }) },
        );
      const stay = { id: 1, starts: new Date('2021-01-31T10:00Z'), ends: new Date('2021-01-31T11:00Z') };
      await project.migrateTo([stays('sql')]);
      await project.db.insert(stays('sql'), stay);
      for (const to of ['iso', 'epochMillis', 'epochSeconds', 'sql'] as const) {
        await project.migrateTo([stays(to)], CONSENT);
        expect(await project.db.from(stays(to)).toList()).toEqual([stay]);
      }
    });

    test('takes milliseconds in a column of reals for what they are', async () => {
      await project.run('create table events (id integer primary key, at real)');
      await fill(events('epochMillis'));
      await project.migrateTo([events('sql')], CONSENT);
      await expectFound(events('sql'));
    });

    test('goes by the unit of most numbers, and not by a stray one', async () => {
      await project.migrateTo([events('epochSeconds')]);
      await fill(events('epochSeconds'));
      await project.run('insert into events values (9, 1612051200123)');
      expect(await diffSchema(project.db, [events('epochSeconds')])).toEqual([]);
      await project.migrateTo([events('sql')], CONSENT);
      await expectFound(events('sql'));
    });

    test('takes the seconds of the year 9999 for what they are', async () => {
      const rows = [new Date('9999-12-31T23:59:59Z'), new Date('9999-12-31'), INSTANTS[0]!].map((at, id) => ({
        id,
        at,
      }));
      await project.migrateTo([events('epochSeconds')]);
      await project.db.batchInsert(events('epochSeconds'), rows);
      await project.migrateTo([events('sql')], CONSENT);
      expect(await project.db.from(events('sql')).toList()).toEqual(rows);
    });

    test('is seen in days among which some times have been written', async () => {
      await project.migrateTo([events('sql')]);
      await project.run(`insert into events values (1, '2021-01-30'), (2, '2021-01-31'), (3, '2021-02-01 10:00:00')`);
      const { steps } = await project.migrateTo([events('sql')], CONSENT);
      expect(steps).toEqual([`convert the dates in events.at from 'date' to 'sql'`]);
    });

    test.each([
      ['epochMillis', 50_000_000_000],
      ['epochSeconds', 1_612_051_200_000],
    ] as const)('leaves a file that is in %s already, though it was written against another', async (storedAs, at) => {
      const { db, folder } = project;
      const Events = events(storedAs);
      await project.migrateTo([Events]);
      await project.run(`insert into events values (1, ${at})`);
      await newMigration(db, { folder, name: 'convert', tables: [Events], ...CONSENT });
      await db.deleteAll(Events);
      await fill(Events);
      await db.insert(Events, { id: 9, at: new Date('1971-06-01') });
      const before = await stored();
      expect(await migrateUp(db, { folder })).toHaveLength(1);
      expect(await stored()).toEqual(before);
    });

    test.each([
      ['sql', '2021-01-01T00:00:00.250Z'],
      ['epochMillis', '1970-01-01T00:00:01Z'],
      ['epochSeconds', '9999-12-31T00:00:00Z'],
    ] as const)('is not seen in %s values that only resemble another spelling', async (storedAs, at) => {
      const Events = events(storedAs);
      await project.migrateTo([Events]);
      await project.db.insert(Events, { id: 1, at: new Date(at) });
      expect(await diffSchema(project.db, [Events])).toEqual([]);
    });
  },
  { only: ['sqlite'] },
);
