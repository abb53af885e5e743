import { describeEachDriver } from '@sluice-orm/testkit';
import fc from 'fast-check';
import {
  entity,
  type Entity,
  type EntitySequence,
  type EntityTable,
  InvalidValueError,
  length,
  lower,
  table,
} from 'sluice-orm';
import { companyTables, Departments, Employees, seedCompany } from '../fixtures/company';
import { useSharedDatabase } from '../fixtures/harness';
import { ids } from '../fixtures/properties';

interface Sample extends Entity {
  id: number;
  at: Date | null;
  score: number | null;
  big: bigint;
  price: string;
  ratio: number;
  weight: number;
  flag: boolean;
  bytes: Uint8Array;
  day: string;
  token: string;
}
const Samples = table('sample', entity<Sample>('Sample'), (t) => ({
  id: t.int().primaryKey(),
  at: t.timestamp().nullable(),
  score: t.int().nullable(),
  big: t.long(),
  price: t.decimal({ precision: 10, scale: 2 }),
  ratio: t.double(),
  weight: t.float(),
  flag: t.boolean(),
  bytes: t.bytes(),
  day: t.date(),
  token: t.uuid(),
}));

interface Word extends Entity {
  book: number;
  line: number;
  text: string | null;
}
const Words = table('word', entity<Word>('Word'), (t) => ({
  book: t.int().primaryKey(),
  line: t.int().primaryKey(),
  text: t.varchar().nullable(),
}));

const SAMPLES = 12;

async function walk<T extends EntityTable, R>(sequence: EntitySequence<T, R>, size: number): Promise<R[]> {
  const seen: R[] = [];
  let cursor: string | null = null;
  do {
    const page: { items: R[]; nextCursor: string | null } = await sequence.cursorPage({ size, cursor });
    expect(seen.push(...page.items)).toBeLessThan(100);
    cursor = page.nextCursor;
  } while (cursor !== null);
  return seen;
}

describeEachDriver('pages', (driver) => {
  const h = useSharedDatabase(driver, [...companyTables, Samples, Words], async (db) => {
    await seedCompany(db);
    const samples = Array.from({ length: SAMPLES }, (_, i) => ({
      id: i + 1,
      score: i % 4 === 0 ? null : i % 3,
      big: 1_000_000_000_000_000_001n + BigInt(i % 5),
      price: `${(i % 4) * 3}.10`,
      ratio: 0.1 + (i % 3) * 2e-17 + (i % 2) / 3,
      weight: (i % 4) / 10,
      flag: i % 3 === 0,
      bytes: Uint8Array.of(255 - (i % 3), 0, i % 2),
      day: `2026-01-0${1 + (i % 3)}`,
      token: `${(i * 7) % 10}bcdef01-0000-4000-8000-00000000000${i % 2}`,
    }));
    await db.batchInsert(Samples, samples);
    // A Date cannot hold microseconds. All these lie within one millisecond, and every fourth row has none.
    for (const { id } of samples.filter(({ id }) => id % 4 !== 0))
      await db.knex.raw(`update sample set at = '2026-01-05 10:00:00.12340${9 - (id % 5)}' where id = ${id}`);
  });
  const employees = (): EntitySequence<typeof Employees> => h.db.sequenceOf(Employees);
  const samples = (): EntitySequence<typeof Samples> => h.db.sequenceOf(Samples);

  test('an offset page has a total, and the key breaks its ties', async () => {
    const sorted = employees().sortedBy((e) => e.hireDate);
    const first = await sorted.page({ size: 3 });
    expect(h.sql()[0]).toMatch(/order by t_employee.hire_date asc, t_employee.id asc limit \?$/);
    expect({ ...first, items: ids(first.items) }).toEqual({
      items: [1, 3, 2],
      page: 1,
      size: 3,
      total: 4,
      pageCount: 2,
    });

    h.forget();
    expect(await sorted.page({ page: 2, size: 3 })).toMatchObject({ items: [{ id: 4 }], total: 4 });
    expect(h.events).toHaveLength(1);
    expect(await sorted.page({ page: 9, size: 3 })).toMatchObject({ items: [], total: 4, pageCount: 2 });
    expect(await sorted.take(0).page({ size: 3 })).toMatchObject({ items: [], total: 0, pageCount: 0 });
  });

  test('a page that cannot exist is refused before any SQL', async () => {
    for (const request of [
      { size: 0 },
      { size: '5' },
      {},
      { size: 5, page: 0 },
      { size: 5, page: 1.5 },
      { size: 2 ** 40, page: 2 ** 40 },
    ])
      await expect(employees().page(request as never)).rejects.toThrow(InvalidValueError);
    for (const size of [0, -1, NaN, '5', undefined])
      await expect(employees().cursorPage({ size } as never)).rejects.toThrow(InvalidValueError);
    expect(h.events).toEqual([]);
  });

  test('a table without a key has offset pages, but no cursors', async () => {
    const Jobs = table('t_employee', entity<Entity & { job: string }>('Job'), (t) => ({ job: t.varchar() }));
    const jobs = h.db.sequenceOf(Jobs);
    expect(await jobs.sortedBy((j) => j.job).page({ page: 2, size: 3 })).toMatchObject({
      items: [{ job: 'trainee' }],
      total: 4,
    });
    await expect(jobs.cursorPage({ size: 1 })).rejects.toThrow('no primary key, which cursorPage needs');
    await expect(jobs.last()).rejects.toThrow('no primary key');
    await expect(jobs.take(1).clear()).rejects.toThrow('no primary key');
  });

  test('a cursor page seeks, with no offset and no count', async () => {
    const sorted = employees()
      .filterColumns((e) => e.name)
      .sortedBy((e) => e.salary);
    const first = await sorted.cursorPage({ size: 2 });
    const second = await sorted.cursorPage({ size: 2, cursor: first.nextCursor });
    expect(h.sql()[1]!.replace(/^.* where /, '')).toBe(
      't_employee.salary >= ? and (t_employee.salary > ? or (t_employee.salary = ? and t_employee.id > ?)) order by t_employee.salary asc, t_employee.id asc limit ?',
    );
    expect([ids(first.items), ids(second.items), second.nextCursor]).toEqual([[2, 1], [4, 3], null]);
    expect(first.nextCursor).toMatch(/^[\w-]+$/);
  });

  test('keeps microseconds, ties and NULLs apart', async () => {
    expect(
      ids(
        await walk(
          samples().sortedBy((s) => s.at.asc().nullsLast()),
          1,
        ),
      ),
    ).toEqual([9, 3, 2, 7, 1, 6, 11, 5, 10, 4, 8, 12]);
    expect(
      ids(
        await walk(
          samples().sortedBy((s) => s.at.desc().nullsFirst()),
          2,
        ),
      ),
    ).toEqual([12, 8, 4, 10, 5, 11, 6, 1, 7, 2, 3, 9]);
  });

  test.each(['at', 'score', 'big', 'price', 'ratio', 'weight', 'flag', 'bytes', 'day', 'token'] as const)(
    'visits each row once by %s, in each direction',
    async (key) => {
      const column = Samples[key];
      const orders = [
        column.asc(),
        column.desc(),
        column.asc().nullsFirst(),
        column.desc().nullsLast(),
        column.asc().nullsLast(),
        column.desc().nullsFirst(),
      ];
      for (const order of key === 'at' || key === 'score' ? orders : orders.slice(0, 2)) {
        const sorted = samples().sortedBy(() => order);
        expect(ids(await walk(sorted, 1))).toEqual(ids((await sorted.page({ size: SAMPLES })).items));
      }
    },
  );

  test('pages by mixed directions, expressions, references and collections', async () => {
    const mixed = samples().sortedBy((s) => [
      s.score.desc(),
      s.at,
      s.price.times('1.5').desc(),
      s.big.rem(2n),
      s.ratio.div(3),
    ]);
    expect(ids(await walk(mixed, 1))).toEqual(ids((await mixed.page({ size: SAMPLES })).items));
    expect(
      ids(
        await walk(
          employees().sortedBy((e) => e.manager.name.desc().nullsLast()),
          1,
        ),
      ),
    ).toEqual([4, 2, 3, 1]);
    expect(
      ids(
        await walk(
          employees().sortedBy((e) => [e.reports.count(), e.salary.gt(60n), length(e.job)]),
          1,
        ),
      ),
    ).toEqual([2, 4, 1, 3]);
    const withMembers = await walk(h.db.sequenceOf(Departments).include('employees'), 1);
    expect(withMembers.map((d) => ids(d.employees))).toEqual([
      [1, 2],
      [3, 4],
    ]);
  });

  test('visits each row once by awkward strings', async () => {
    const pieces = [
      '',
      ' ',
      'a',
      'A',
      'á',
      'a ',
      'ß',
      'ss',
      '%',
      '_',
      '?',
      '$1',
      "'",
      '"',
      '\\',
      '\n',
      '\t',
      'null',
      '1',
      '01',
      '1e3',
      '{"n":"1"}',
      '😀',
      '\u2028',
      '\ufeff',
      '\uffff',
    ];
    const text = fc.option(fc.array(fc.constantFrom(...pieces), { maxLength: 2 }).map((parts) => parts.join('')));
    const words = h.db.sequenceOf(Words);
    await fc.assert(
      fc.asyncProperty(
        fc.array(text, { minLength: 4, maxLength: 12 }),
        fc.boolean(),
        fc.integer({ min: 1, max: 3 }),
        async (texts, descending, size) => {
          await words.clear();
          await h.db.batchInsert(
            Words,
            texts.map((each, line) => ({ book: line % 2, line, text: each })),
          );
          const sorted = words.sortedBy((w) => (descending ? w.text.desc() : w.text));
          const walked = await walk(sorted, size);
          expect(walked).toEqual((await sorted.page({ size: 20 })).items);
          expect(walked.toSorted((a, b) => a.line - b.line).map((w) => w.text)).toEqual(texts);
        },
      ),
      { seed: 31, numRuns: 40 },
    );
  });

  test('refuses a damaged cursor before any SQL', async () => {
    const sorted = employees().sortedBy((e) => e.name);
    const good = (await sorted.cursorPage({ size: 1 })).nextCursor!;
    h.forget();
    const edited = fc
      .tuple(fc.nat(good.length), fc.nat(3), fc.string({ maxLength: 2 }))
      .map(([at, cut, put]) => good.slice(0, at) + put + good.slice(at + cut));
    await fc.assert(
      fc.asyncProperty(
        fc.oneof(edited, fc.string({ unit: 'binary' }), fc.base64String(), fc.anything()),
        async (cursor) => {
          fc.pre(cursor !== good && cursor !== null && cursor !== undefined);
          await expect(sorted.cursorPage({ size: 1, cursor: cursor as string })).rejects.toThrow(InvalidValueError);
        },
      ),
      { seed: 32, numRuns: 300 },
    );
    expect(h.events).toEqual([]);
  });

  test('refuses the cursor of another table or order', async () => {
    const sequences = [
      employees(),
      h.db.sequenceOf(Departments),
      employees().sortedByDescending((e) => e.id),
      employees().sortedBy((e) => e.name),
      employees().sortedBy((e) => e.name.asc().nullsLast()),
      employees().sortedBy((e) => e.job),
      employees().sortedBy((e) => lower(e.job)),
      employees().sortedBy((e) => e.department.name),
      employees().sortedBy((e) => e.managerId.isNull()),
      employees().sortedBy((e) => e.managerId.isNotNull()),
      employees().sortedBy((e) => e.reports.count((r) => r.salary.gt(1n))),
      employees().sortedBy((e) => e.reports.count((r) => r.salary.gt(60n))),
    ];
    for (const own of sequences) {
      const { nextCursor: cursor } = await own.cursorPage({ size: 1 });
      for (const other of sequences.filter((each) => each !== own))
        await expect(other.cursorPage({ size: 1, cursor })).rejects.toThrow(InvalidValueError);
    }
  });

  test('opens a cursor of the first format, which clients may have kept', async () => {
    const sorted = employees().sortedBy((e) => [e.hireDate.desc(), e.salary]);
    const cursor = {
      'better-sqlite3': 'AZEqQS_I-Bj0WyIyMDE5LTAxLTAxIix7Im4iOiI1MCJ9LHsibiI6IjIifV0',
      'node:sqlite': 'AZEqQS_I-Bj0WyIyMDE5LTAxLTAxIix7Im4iOiI1MCJ9LHsibiI6IjIifV0',
      sqlite3: 'AeJ_X56snIi5WyIyMDE5LTAxLTAxIiwiNTAiLDJd',
      pg: 'AT84b5oImhNpWyIyMDE5LTAxLTAxIiwiNTAiLCIyIl0',
      pglite: 'AT84b5oImhNpWyIyMDE5LTAxLTAxIiwiNTAiLCIyIl0',
      mysql2: 'AeJ_X56snIi5WyIyMDE5LTAxLTAxIiwiNTAiLDJd',
    }[driver.name];
    expect(ids((await sorted.cursorPage({ size: 3, cursor })).items)).toEqual([4, 1, 3]);
  });
});
