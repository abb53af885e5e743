import { Readable } from 'node:stream';
import { describeEachDriver, testIf } from '@sluice-orm/testkit';
import { count, DuplicateKeyError, InvalidValueError, max, sum, table } from 'sluice-orm';
import { companyTables, Employees, seedCompany } from '../fixtures/company';
import { useDatabase } from '../fixtures/harness';

const Items = table('item', (t) => ({
  id: t.int().primaryKey(),
  code: t.varchar({ length: 8 }).unique(),
  units: t.long().default(7n),
  note: t.text().nullable(),
}));
const Seats = table('seat', (t) => ({
  row: t.int().primaryKey(),
  letter: t.varchar().primaryKey(),
  price: t.decimal({ precision: 30, scale: 2 }),
  version: t.int().version(),
}));
const Tickets = table('ticket', (t) => ({ id: t.int().primaryKey().generated() }));
const wideKeys = Array.from({ length: 120 }, (_, i) => `c${i}`);
const Wide = table('wide', (t) => ({
  id: t.int().primaryKey(),
  ...Object.fromEntries(wideKeys.map((key) => [key, t.int()])),
}));

function* items(length: number, change: (i: number) => object = () => ({})) {
  for (let i = 0; i < length; i++) yield { id: i, code: `c${i}`, ...change(i) };
}

describeEachDriver('batches', (driver) => {
  const h = useDatabase(driver, [...companyTables, Items, Seats, Tickets, Wide]);
  const stored = () => h.db.from(Items).count();

  test('rows come from any iterable, a chunk at a time, in one transaction, with progress', async () => {
    let pulled = 0;
    const progress: number[][] = [];
    const rows = items(250, () => (pulled++, {}));
    const onProgress = (written: number) => progress.push([written, pulled]);
    expect(await h.db.batchInsert(Items, rows, { chunkSize: 100, onProgress })).toBe(250);
    expect(progress).toEqual([
      [100, 100],
      [200, 200],
      [250, 250],
    ]);
    expect(h.verbs()).toEqual(['begin', 'insert', 'insert', 'insert', 'commit']);

    expect(await h.db.batchInsert(Items, Readable.from(items(3, (i) => ({ id: -1 - i, code: `s${i}` }))))).toBe(3);
    expect(await h.db.batchInsert(Items, new Set([{ id: 999, code: 'set' }]))).toBe(1);
    expect(await h.db.batchInsert(Items, [])).toBe(0);
    expect(await stored()).toBe(254);
  });

  test.each(['batchUpdate', 'batchInsertOrUpdate'] as const)('%s takes the same path', async (method) => {
    await h.db.batchInsert(Items, items(25));
    let pulled = 0;
    async function* changes(change: (i: number) => object) {
      yield* items(25, (i) => (pulled++, change(i)));
    }
    const progress: number[][] = [];
    const options = { chunkSize: 10, onProgress: (written: number) => progress.push([written, pulled]) };
    expect(
      await h.db[method](
        Items,
        changes(() => ({ units: 1n })),
        options,
      ),
    ).toBe(25);
    expect(progress).toEqual([
      [10, 10],
      [20, 20],
      [25, 25],
    ]);

    const failing = changes((i) => ({ units: 2n, ...(i === 24 && { code: 'c0' }) }));
    await expect(h.db[method](Items, failing, options)).rejects.toThrow(DuplicateKeyError);
    expect(await h.db.from(Items).select(sum(Items.units)).first()).toBe(25n);
  });

  test('rows with different columns, or with none, each get their defaults', async () => {
    const shapes = [{}, { units: 1n }, { note: 'n', units: undefined }, { note: null }];
    await h.db.batchInsert(
      Items,
      items(8, (i) => shapes[i % 4]),
    );
    const expected = [
      [7n, null],
      [1n, null],
      [7n, 'n'],
      [7n, null],
    ];
    expect(await h.db.from(Items).select([Items.units, Items.note]).orderBy(Items.id).toList()).toEqual([
      ...expected,
      ...expected,
    ]);
    expect(await h.db.batchInsert(Tickets, [{}, {}, {}])).toBe(3);
    expect(await h.db.from(Tickets).count()).toBe(3);
  });

  test('a row may refer to the row before it', async () => {
    await seedCompany(h.db);
    const person = { name: 'n', job: 'j', hireDate: '2020-01-01', salary: 1n, departmentId: 1 };
    const rows = [
      { ...person, id: 10, managerId: 1 },
      { ...person, id: 11 },
      { ...person, id: 12, managerId: 11 },
    ];
    expect(await h.db.batchInsert(Employees, rows)).toBe(3);
  });

  test("chunks of any size stay within the database's limits on parameters and bytes", async () => {
    const wide = (value: number) =>
      Array.from({ length: 600 }, (_, id) => ({ id, ...Object.fromEntries(wideKeys.map((key) => [key, id + value])) }));
    await h.db.batchInsert(Wide, wide(0), { chunkSize: 100_000 });
    expect(await h.db.batchUpdate(Wide, wide(1), { chunkSize: 100_000 })).toBe(600);
    expect(await h.raw.query('select max(c119) as most from wide where c0 = id + 1')).toEqual([{ most: 600 }]);

    const note = '€'.repeat(200_000);
    await h.db.batchInsert(
      Items,
      items(40, () => ({ note })),
    );
    expect(await h.db.from(Items).where(Items.note.eq(note)).count()).toBe(40);
  });

  test.each([
    ['a value of another type', { units: 5 }, 'units'],
    ['a text past its length', { code: 'much too long' }, 'code'],
    ['a missing value', { code: undefined }, 'code'],
    ['a null', { units: null }, 'units'],
    ['an unknown key', { colour: 'red' }, 'colour'],
  ])('%s is reported with its position and property, and nothing is stored', async (_, fault, property) => {
    const failure = h.db.batchInsert(
      Items,
      items(30, (i) => (i === 25 ? fault : {})),
      { chunkSize: 10 },
    );
    await expect(failure).rejects.toThrow(/^Row 25: /);
    await expect(failure).rejects.toMatchObject({ name: 'InvalidValueError', position: 25, property });
    expect(await stored()).toBe(0);
  });

  test('a value that only this database cannot hold is reported with its position too', async () => {
    const Amounts = table('amount', (t) => ({ value: t.decimal() }));
    await h.db.createTables(Amounts);
    const amounts = Array.from({ length: 700 }, (_, i) => ({ value: i === 650 ? `0.${'7'.repeat(40)}` : '1' }));
    const insert = h.db.batchInsert(Amounts, amounts);
    if (driver.dialect === 'postgres') return expect(insert).resolves.toBe(700);
    await expect(insert).rejects.toMatchObject({ name: 'InvalidValueError', position: 650, property: 'value' });
    expect(await h.db.from(Amounts).count()).toBe(0);
  });

  test('a failure of the database, the source or onProgress stores nothing and closes the source', async () => {
    let closed = 0;
    async function* source(change?: (i: number) => object) {
      try {
        yield* items(30, change);
      } finally {
        closed++;
      }
    }
    const stop = (): never => {
      throw new RangeError('stop');
    };
    const options = { chunkSize: 10 };
    await expect(
      h.db.batchInsert(
        Items,
        source((i) => (i === 15 ? { code: 'c0' } : {})),
        options,
      ),
    ).rejects.toThrow(DuplicateKeyError);
    await expect(
      h.db.batchInsert(
        Items,
        source((i) => (i === 15 ? stop() : {})),
        options,
      ),
    ).rejects.toThrow(RangeError);
    await expect(h.db.batchInsert(Items, source(), { ...options, onProgress: async () => stop() })).rejects.toThrow(
      RangeError,
    );
    expect([closed, await stored()]).toEqual([3, 0]);

    await expect(h.db.batchInsert(Items, [], { chunkSize: 0 })).rejects.toThrow(InvalidValueError);
    await expect(h.db.batchInsert(Items, { id: 1 } as never)).rejects.toThrow(/expected an iterable/);
    await expect(h.db.batchInsert(Items, [null as never])).rejects.toMatchObject({ position: 0 });
  });

  test('inside a transaction, a failed batch undoes only itself', async () => {
    await h.db.useTransaction(async () => {
      await h.db.insert(Items, { id: 20, code: 'first' });
      await expect(h.db.batchInsert(Items, items(30), { chunkSize: 10 })).rejects.toThrow(DuplicateKeyError);
      await h.db.insert(Items, { id: 1, code: 'last' });
    });
    expect(await h.db.from(Items).select(Items.code).orderBy(Items.code).toList()).toEqual(['first', 'last']);
  });

  test('the source may be a stream of the same database', async () => {
    await h.db.batchInsert(Items, items(2500));
    const copies = h.db
      .from(Items)
      .select({ id: Items.id.plus(1) })
      .stream();
    expect(await h.db.batchInsert(Tickets, copies)).toBe(2500);
    expect(
      await h.db
        .from(Tickets)
        .select([count(), max(Tickets.id)])
        .first(),
    ).toEqual([2500, 2500]);
  });

  test('batchUpdate finds rows by key or by other columns, and counts those that it found', async () => {
    await h.db.batchInsert(Items, items(600));
    h.forget();
    const raises = Array.from({ length: 700 }, (_, id) => ({ id, units: 2n ** 53n + BigInt(id) }));
    expect(await h.db.batchUpdate(Items, raises)).toBe(600);
    // The sqlite3 driver updates 100 rows with each statement.
    if (driver.name === 'sqlite3') expect(h.verbs()).toEqual(['begin', ...Array<string>(7).fill('update'), 'commit']);
    else expect(h.verbs().length).toBeLessThan(6);
    expect(await h.db.from(Items).select(sum(Items.units)).first()).toBe(600n * 2n ** 53n + 599n * 300n);

    const notes = [
      { code: 'c1', note: 'x' },
      { code: 'c2', note: 'y' },
      { code: 'c1', note: null },
      { code: 'c2', units: 0n },
    ];
    expect(await h.db.batchUpdate(Items, notes, { by: (item) => item.code })).toBe(4);
    expect(await h.db.from(Items).where(Items.note.isNotNull()).toList()).toEqual([
      { id: 2, code: 'c2', units: 0n, note: 'y' },
    ]);
  });

  test('batchUpdate takes composite keys, counts versions up, and refuses rows that say too little', async () => {
    const seats = [
      [1, 'A'],
      [1, 'B'],
      [2, 'A'],
      [2, 'B'],
    ] as const;
    await h.db.batchInsert(
      Seats,
      seats.map(([row, letter]) => ({ row, letter, price: '1' })),
    );
    await h.db.batchUpdate(Seats, [
      { row: 1, letter: 'B', price: '2.5' },
      { row: 2, letter: 'A', price: '3.25' },
    ]);
    const good = { row: 1, letter: 'A', price: '9' };
    for (const bad of [
      { row: 1, price: '9' },
      { row: 1, letter: 'B' },
      { ...good, version: undefined },
    ])
      await expect(h.db.batchUpdate(Seats, [good, bad])).rejects.toMatchObject({
        name: 'InvalidValueError',
        position: 1,
      });
    if (driver.dialect === 'sqlite') {
      const inexact = h.db.batchUpdate(Seats, [good, { row: 2, letter: 'B', price: '1234567890123456.78' }]);
      await expect(inexact).rejects.toMatchObject({ position: 1, property: 'price' });
    }
    expect(
      await h.db.from(Seats).select([Seats.price, Seats.version]).orderBy(Seats.row, Seats.letter).toList(),
    ).toEqual([
      ['1.00', 1],
      ['2.50', 2],
      ['3.25', 2],
      ['1.00', 1],
    ]);
  });

  testIf(driver.name === 'pg')('a short batch writes bytes to a text column as a long one does', async () => {
    await h.raw.query('create table attachment (id int primary key, content text)');
    const Attachments = table('attachment', (t) => ({ id: t.int().primaryKey(), content: t.blob() }));
    const filledWith = (byte: number) => [1, 2].map((id) => ({ id, content: Buffer.of(byte) }));
    await h.db.batchInsert(Attachments, filledWith(0));
    for (const byte of [65, 255]) {
      await h.db.batchUpdate(Attachments, filledWith(byte));
      const contents = await h.db.from(Attachments).select(Attachments.content).toList();
      expect(contents.map((content) => [...content])).toEqual([[byte], [byte]]);
    }
  });
});
