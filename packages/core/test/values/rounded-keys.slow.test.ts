import { describeEachDriver } from '@sluice-orm/testkit';
import { type ColumnTypes, entity, table } from 'sluice-orm';
import { undone, useSharedDatabase } from '../fixtures/harness';

type Case = [
  postgres: string,
  mysql: string,
  column: (t: ColumnTypes) => any,
  given: unknown,
  rounded: unknown,
  cut: unknown,
];

const at = (time: string): Date => new Date(`2021-12-31T${time}Z`);

const CASES: Case[] = [
  ['timestamptz(0)', 'datetime', (t) => t.timestamp(), at('23:59:59.861'), new Date('2022-01-01'), at('23:59:59')],
  ['timestamp(2)', 'timestamp(2)', (t) => t.timestamp(), at('10:00:00.127'), at('10:00:00.13'), at('10:00:00.12')],
  [
    'timestamptz(4)',
    'datetime(4)',
    (t) => t.timestamp().asString(),
    '2021-12-31T10:00:00.000160Z',
    '2021-12-31T10:00:00.000200Z',
    '2021-12-31T10:00:00.000100Z',
  ],
  [
    'timestamp(0)',
    'datetime',
    (t) => t.datetime(),
    '2021-12-31T10:00:00.5',
    '2021-12-31T10:00:01',
    '2021-12-31T10:00:00',
  ],
  ['time(1)', 'time(1)', (t) => t.time(), '10:00:59.96', '10:01:00', '10:00:59.9'],
];

describeEachDriver(
  'a key in a column that keeps fewer digits of a second',
  (driver) => {
    describe.each(CASES)('such as %s or %s', (postgres, mysql, column, given, rounded, cut) => {
      const h = useSharedDatabase(driver, []);
      const [Visit, Step] = [entity<any>('Visit'), entity<any>('Step')];
      const Visits: any = table('visit', Visit, (t): any => ({
        at: column(t).primaryKey(),
        n: t.int(),
        steps: t.hasMany(() => Steps.visitAt),
      }));
      const Steps: any = table('step', Step, (t): any => ({
        id: t.int().primaryKey(),
        visitAt: column(t).references(
          () => Visits,
          (s: any) => s.visit,
        ),
      }));
      const visits = (): any => h.db.sequenceOf(Visits);
      const held = driver.database === 'mariadb' ? cut : rounded;

      beforeAll(async () => {
        const type = driver.dialect === 'postgres' ? postgres : mysql;
        await h.raw.query(`create table visit (at ${type} primary key, n int not null)`);
        await h.raw.query(
          `create table step (id int primary key, visit_at ${type}, foreign key (visit_at) references visit (at))`,
        );
      });

      test('comes from insertAndGenerateKey as it is held', () =>
        undone(h.db, async () => {
          expect(await h.db.insertAndGenerateKey(Visits, { at: given, n: 0 })).toEqual(held);
        }));

      test('is one key in an upsert, with the key that it is rounded to', () =>
        undone(h.db, async () => {
          const rows = [given, held].map((at, n) => ({ at, n }));
          await h.db.batchInsertOrUpdate(Visits, rows);
          expect(await visits().mapColumns((v: any) => v.n)).toEqual([1]);
          await expect(visits().upsertAll(rows.map((row) => Visit(row)))).rejects.toThrow('an earlier entity');
        }));

      test('is rounded as the database would round it', () =>
        undone(h.db, async () => {
          await h.db.insert(Visits, { at: given, n: 0 });
          expect((await visits().first()).at).toEqual(held);
        }));

      test('finds its row after an add', () =>
        undone(h.db, async () => {
          const visit = await visits().add(Visit({ at: given, n: 0, steps: [Step({ id: 1 })] }));
          visit.n = 1;
          expect([await visit.flushChanges(), visit.at]).toEqual([1, held]);
          expect(
            await visits()
              .include('steps')
              .map((v: any) => [v.n, v.steps.length]),
          ).toEqual([[1, 1]]);
        }));

      test('is one row to an add, an upsert and a query of one unit', () =>
        undone(h.db, () =>
          h.db.unitOfWork(async () => {
            const visit = await visits().add(Visit({ at: given, n: 0 }));
            await visits().upsert(Visit({ at: given, n: 5 }));
            expect(await visits().single()).toBe(visit);
            expect(visit.n).toBe(5);
          }),
        ));

      test('is the given one again after a rollback', async () => {
        const visit = Visit({ at: given, n: 0 });
        await undone(h.db, () => visits().add(visit));
        expect(visit.at).toEqual(given);
      });
    });
  },
  { only: ['postgres', 'mysql'] },
);
