import { describeEachDriver } from '@sluice-orm/testkit';
import { type ColumnTypes, entity, table, type UnitOfWork } from 'sluice-orm';
import { errorOf } from '../fixtures/entity-kinds';
import { useSharedDatabase } from '../fixtures/harness';

/** A column, the value that the unit reads, and one that differs from it as little as the type allows. */
type Sample = [column: (t: ColumnTypes<any>) => any, first: unknown, second: unknown];

let nonce = 0;
const seal = (value: unknown) => `${nonce++}:${JSON.stringify(value)}`;
const unseal = (text: string) => JSON.parse(text.slice(text.indexOf(':') + 1));

const EVERYWHERE: Record<string, Sample> = {
  boolean: [(t) => t.boolean(), false, true],
  short: [(t) => t.short(), 0, 1],
  int: [(t) => t.int(), 0, null],
  year: [(t) => t.year(), 2020, 2021],
  long: [(t) => t.long(), 2n ** 62n, 2n ** 62n + 1n],
  float: [(t) => t.float(), 0.1, 0.1001],
  double: [(t) => t.double(), 0.3, 0.1 + 0.2],
  decimal: [(t) => t.decimal({ precision: 8, scale: 2 }), '1.50', '1.51'],
  varchar: [(t) => t.varchar(), 'word', 'Word'],
  text: [(t) => t.text(), 'word', 'word '],
  unset: [(t) => t.text(), null, ''],
  uuid: [(t) => t.uuid(), '00000000-0000-4000-8000-00000000000a', '00000000-0000-4000-8000-00000000000b'],
  enum: [(t) => t.enum(['low', 'high']), 'low', 'high'],
  bytes: [(t) => t.bytes(), Uint8Array.of(1), Uint8Array.of(1, 0)],
  blob: [(t) => t.blob(), Uint8Array.of(255), Uint8Array.of(254)],
  timestamp: [(t) => t.timestamp(), new Date(1_600_000_000_001), new Date(1_600_000_000_002)],
  datetime: [(t) => t.datetime(), '2021-01-31T12:00:00', '2021-01-31T12:00:01'],
  date: [(t) => t.date(), '2021-01-30', '2021-01-31'],
  time: [(t) => t.time(), '12:00:00', '12:00:01'],
  yearMonth: [(t) => t.yearMonth(), '2021-01', '2021-02'],
  monthDay: [(t) => t.monthDay(), '--01-30', '--01-31'],
  json: [(t) => t.json(), { b: [1], a: null }, { b: ['1'], a: null }],
  sealed: [(t) => t.text().transform(unseal, seal), { pin: 1 }, { pin: 2 }],
  custom: [(t) => t.custom(undefined, 'char(2)'), 'pt', 'PT'],
};
const POSTGRES_ONLY: Record<string, Sample> = {
  numbers: [(t) => t.array(t.int()), [1, 2], [2, 1]],
  words: [(t) => t.array(t.text()), ['a,b'], ['a', 'b']],
  address: [(t) => t.custom(undefined, 'inet'), '10.0.0.1', '10.0.0.2'],
  // This type has no equality operator.
  document: [(t) => t.custom(undefined, 'xml'), '<a/>', '<b/>'],
};

describeEachDriver('a guard on each type of column', (driver) => {
  const samples = Object.entries({ ...EVERYWHERE, ...(driver.dialect === 'postgres' ? POSTGRES_ONLY : {}) });
  const byName = (pick: (sample: Sample) => unknown) =>
    Object.fromEntries(samples.map(([name, each]) => [name, pick(each)]));
  const Samples: any = table('sample', entity<any>('Sample'), (t) => ({
    id: t.int().primaryKey(),
    ...byName(([column]) => column(t).nullable()),
  }));
  const [firsts, seconds] = [byName(([, first]) => first), byName(([, , second]) => second)];
  const h = useSharedDatabase(driver, [Samples]);
  const all = () => h.db.sequenceOf(Samples).toList() as Promise<any[]>;

  async function seed(count: number): Promise<void> {
    await h.db.deleteAll(Samples);
    await h.db.batchInsert(
      Samples,
      Array.from({ length: count }, (_, id) => ({ id, ...firsts })),
    );
    h.forget();
  }

  const writes: [string, (loaded: any[], uow: UnitOfWork) => unknown][] = [
    ['update', (loaded) => loaded.map((each) => Object.assign(each, seconds))],
    ['delete', (loaded, uow) => uow.delete(...loaded)],
  ];

  describe.each([1, 2])('of %i rows', (count) => {
    test.each(writes)(
      'lets the %s of unchanged values through, on PostgreSQL with no more statements',
      async (_, write) => {
        const run = async (guard?: 'writes' | 'reads') => {
          await seed(count);
          const work = async (uow: UnitOfWork) => {
            const loaded = await all();
            // Reads every column, for guard: 'reads'.
            loaded.map((each) => ({ ...each }));
            write(loaded, uow);
          };
          await h.db.unitOfWork(work, { guard });
          return { statements: h.events.length, rows: (await all()).map((each) => ({ ...each })) };
        };
        const { statements, rows } = await run();
        expect(await run('writes')).toEqual({ statements: statements + (driver.dialect === 'postgres' ? 0 : 1), rows });
        expect((await run('reads')).rows).toEqual(rows);
      },
    );
  });

  test.each(samples)('notices the least change of %s', async (name, [, , second]) => {
    for (const [count, [, write]] of [
      [1, writes[0]],
      [2, writes[0]],
      [2, writes[1]],
    ] as const) {
      await seed(count);
      const work = async (uow: UnitOfWork) => {
        const loaded = await all();
        await h.db.outsideTransaction(() => h.db.update(Samples, { [name]: second }, (s: any) => s.id.eq(0)));
        write(loaded, uow);
      };
      await expect(h.db.unitOfWork(work, { guard: 'writes' })).rejects.toEqual(
        errorOf('StaleEntityError', `${name} has been changed`),
      );
    }
  });

  if (driver.dialect !== 'sqlite') {
    test('compares a timestamp to the millisecond, as the entity holds it', async () => {
      await seed(1);
      const microsecond = driver.dialect === 'postgres' ? "interval '1 microsecond'" : 'interval 1 microsecond';
      const work = async () => {
        const [loaded] = await all();
        await h.raw.query(`update sample set timestamp = sample.timestamp + ${microsecond}`);
        loaded.timestamp = new Date(0);
      };
      await h.db.unitOfWork(work, { guard: 'writes' });
      expect((await all())[0].timestamp).toEqual(new Date(0));
    });
  }

  test('a value that is encoded anew each time is not written for having been read', async () => {
    await seed(1);
    await h.db.unitOfWork(async () => {
      expect((await all())[0].sealed).toEqual({ pin: 1 });
      await all();
    });
    expect(h.verbs()).toEqual(['select', 'select']);
  });
});
