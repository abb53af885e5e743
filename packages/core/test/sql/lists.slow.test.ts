import { describeEachDriver } from '@sluice-orm/testkit';
import fc from 'fast-check';
import { count, type Expression, InvalidValueError, lower, table } from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';

const T = table('sample', (t) => ({
  int: t.int().primaryKey(),
  long: t.long(),
  float: t.float(),
  double: t.double(),
  decimal: t.decimal({ precision: 14, scale: 3 }),
  varchar: t.varchar(),
  text: t.text(),
  uuid: t.uuid(),
  bytes: t.bytes(),
  timestamp: t.timestamp(),
  datetime: t.datetime(),
  date: t.date(),
  time: t.time(),
  boolean: t.boolean(),
  size: t.enum(['small', 'large'], { typeName: 'size' }),
  code: t.int().transform(
    (n) => `#${n}`,
    (text) => Number(text.slice(1)),
  ),
  maybe: t.int().nullable(),
}));
const Doubles = table('doubles', (t) => ({ value: t.double() }));

const iso = (ms: number) => new Date(ms).toISOString();
const makers: Record<string, (i: number) => unknown> = {
  int: (i) => i,
  long: (i) => 2n ** 62n + BigInt(i),
  float: (i) => (i + 1) / 10,
  double: (i) => i / 7,
  decimal: (i) => `${10_000_000_000 + Math.floor(i / 1000)}.${String(i % 1000).padStart(3, '0')}`,
  varchar: (i) => `${i} "{,}\\'?😀\n`,
  text: (i) => (i === 0 ? 'NULL' : i === 1 ? '' : `${i}`),
  uuid: (i) => `${i.toString(16).padStart(8, '0')}-0000-0000-0000-000000000000`,
  bytes: (i) => new Uint8Array([0, i >> 16, (i >> 8) & 255, i & 255]),
  timestamp: (i) => new Date(1_600_000_000_000 + i * 250),
  datetime: (i) => iso(i * 250).slice(0, -1),
  date: (i) => iso(i * 86_400_000).slice(0, 10),
  time: (i) => iso(i * 250).slice(11, -1),
  boolean: (i) => i % 2 === 0,
  size: (i) => (i % 2 === 0 ? 'small' : 'large'),
  code: (i) => `#${i}`,
};
const FULL_SIZE = ['int', 'long', 'double', 'decimal', 'varchar', 'uuid', 'bytes', 'timestamp', 'boolean'];
const ROWS = 2000;
const doubles = [
  ...new Set(fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true }), { seed: 3, numRuns: 1500 })),
];

describeEachDriver('inList', (driver) => {
  const h = useSharedDatabase(driver, [T, Doubles], async (db) => {
    const row = (i: number) => Object.fromEntries(Object.entries(makers).map(([key, make]) => [key, make(i)]));
    await db.batchInsert(
      T,
      Array.from({ length: ROWS }, (_, i) => ({ ...row(i), maybe: i < 3 ? i : null }) as never),
    );
    await db.batchInsert(
      Doubles,
      doubles.map((value) => ({ value })),
    );
  });
  const matches = (condition: Expression<boolean | null>) => h.db.from(T).where(condition).select(count()).first();

  // A list is sent alike at any length past 1,024, so types that resemble another are spared the full size.
  const sizes = Object.keys(makers).map((key) => [key, FULL_SIZE.includes(key) ? 100_000 : 3000] as const);

  test.each(sizes)('the column %s takes 3 or %d values', async (key, size) => {
    const column = T[key as 'int'] as Expression;
    const evens = (length: number) => Array.from({ length }, (_, i) => makers[key](2 * i));
    expect(await matches(column.inList(evens(3)))).toBe(key === 'boolean' || key === 'size' ? ROWS / 2 : 3);
    const many = evens(size);
    expect(await matches(column.inList(many))).toBe(ROWS / 2);
    expect(h.events[1].sql.length).toBeLessThan(600);
    expect(await matches(column.notInList(many.slice(0, 1500)))).toBe(ROWS / 2);
  });

  test('finds doubles of any size', async () => {
    expect(await h.db.from(Doubles).where(Doubles.value.inList(doubles)).count()).toBe(doubles.length);
  });

  test('an empty list matches no row, and null in a list matches NULL', async () => {
    expect([await matches(T.maybe.inList([])), await matches(T.maybe.notInList([]))]).toEqual([0, ROWS]);
    expect(await matches(T.maybe.inList(new Set([1, null])))).toBe(ROWS - 2);
    expect(await matches(T.maybe.notInList([1, null]))).toBe(2);
    expect(await matches(T.maybe.notInList([null]))).toBe(3);
  });

  test('a long list compares text as a short one does', async () => {
    const filler = Array.from({ length: 1500 }, (_, i) => `none ${i}`);
    for (const text of ['null', 'NULL', '2 ', `2${' '.repeat(300)}x`])
      expect(await matches(T.text.inList([text, ...filler]))).toBe(await matches(T.text.eq(text)));
  });
});

describeEachDriver(
  'a long list against an existing column',
  (driver) => {
    const h = useSharedDatabase(driver, []);
    const Words = table('word', (t) => ({ latin: t.varchar(), exact: t.varchar() }));

    test('follows its collation, and does not take a character that it lacks for a question mark', async () => {
      await h.raw.query(
        'create table word (latin varchar(9) character set latin1, exact varchar(9) collate utf8mb4_bin)',
      );
      await h.db.batchInsert(
        Words,
        ['?', 'é', 'A'].map((word) => ({ latin: word, exact: word })),
      );
      const list = ['é', 'a', ...Array.from({ length: 1500 }, (_, i) => `none ${i}`)];
      const found = (word: Expression<string>) =>
        h.db.from(Words).where(word.inList(list)).select(Words.exact).orderBy(Words.exact).toList();
      expect(await found(Words.latin)).toEqual(['A', 'é']);
      list.push('x'.repeat(300));
      expect(await found(Words.latin)).toEqual(['A', 'é']);
      list.pop();
      expect(await found(Words.exact)).toEqual(['é']);
      expect(await found(lower(Words.exact))).toEqual(['A', 'é']);
      expect(await h.db.update(Words, { exact: 'B' }, (w) => w.latin.notInList(list))).toBe(1);
      list.push('😀');
      if (driver.database === 'mariadb') expect(await found(Words.latin)).toEqual(['A', 'é']);
      else await expect(found(Words.latin)).rejects.toThrow(InvalidValueError);
    });
  },
  { only: ['mysql2'] },
);
