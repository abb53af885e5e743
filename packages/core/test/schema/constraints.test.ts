import { describeEachDriver } from '@sluice-orm/testkit';
import {
  CheckError,
  DuplicateKeyError,
  entity,
  type Entity,
  length,
  NotNullError,
  now,
  sql,
  table,
  types,
  UnsupportedError,
} from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';

interface Line extends Entity {
  id: number;
  price: string;
  count: number;
  total: string;
}
const Line = entity<Line>('Line');

interface Ticket extends Entity {
  id: string;
  state: 'open' | 'closed';
  note: string | null;
  weight: number;
  openedAt: Date;
}
const Ticket = entity<Ticket>('Ticket');

describeEachDriver("a table's constraints", (driver) => {
  const h = useSharedDatabase(driver, []);
  const indexColumns = async (index: string): Promise<unknown[]> => {
    const query = {
      sqlite: 'select name from pragma_index_info(?) order by seqno',
      postgres: 'select attname as name from pg_attribute where attrelid = ?::regclass order by attnum',
      mysql: `select column_name as name from information_schema.statistics
        where table_schema = database() and index_name = ? order by seq_in_index`,
    }[driver.dialect];
    return (await h.raw.query(query, [index])).map((row) => row.name);
  };

  test("defaults are the database's own, and are read back", async () => {
    const Tickets = table('ticket', Ticket, (t) => ({
      id: t.uuid().primaryKey().generated(),
      state: t.enum(['open', 'closed']).default('open'),
      note: t.varchar().nullable().default('none'),
      weight: t.int().default(sql.of(types.int())`2 * 3`),
      openedAt: t.timestamp().default(now()),
    }));
    await h.db.createTables(Tickets);
    const [unset, cleared] = [Ticket({}), Ticket({ note: null })];
    await h.db.sequenceOf(Tickets).addAll([unset, cleared]);
    expect(unset).toMatchObject({
      state: 'open',
      note: 'none',
      weight: 6,
      id: expect.stringMatching(/^[\da-f-]{36}$/),
    });
    expect(cleared.note).toBeNull();
    // Far less than the test servers' offset from UTC.
    expect(Math.abs(unset.openedAt.getTime() - Date.now())).toBeLessThan(600_000);
    expect(await h.db.sequenceOf(Tickets).findById(unset.id)).toEqual(unset);

    const id = '00000000-0000-0000-0000-000000000001';
    await h.raw.query('insert into ticket (id) values (?)', [id]);
    expect(await h.raw.query('select state, weight from ticket where id = ?', [id])).toEqual([
      { state: 'open', weight: 6 },
    ]);
    await expect(h.raw.query("update ticket set state = 'lost'")).rejects.toMatchObject({
      message: expect.stringContaining('ticket_state_enum'),
    });
  });

  test('columns are NOT NULL unless nullable', async () => {
    const Names = table('names', (t) => ({ first: t.varchar(), middle: t.varchar().nullable() }));
    await h.db.createTables(Names);
    expect(await h.db.insert(Names, { first: 'a', middle: null })).toBe(1);
    await expect(h.db.updateAll(Names, { first: Names.middle })).rejects.toThrow(NotNullError);
  });

  test('a generated key is not used again after a delete', async () => {
    const Serials = table('serials', (t) => ({ id: t.long().primaryKey().generated() }));
    await h.db.createTables(Serials);
    expect(await h.db.insertAndGenerateKey(Serials, {})).toBe(1n);
    await h.db.deleteAll(Serials);
    expect(await h.db.insertAndGenerateKey(Serials, {})).toBe(2n);
  });

  test('unique columns and composite indexes', async () => {
    const Seats = table(
      'seat',
      (t) => ({ code: t.varchar().nullable().unique(), hall: t.int().index(), place: t.int() }),
      {
        indexes: (s) => [
          { on: [s.place, s.hall], unique: true },
          { on: [s.hall, s.code], name: 'by_hall' },
        ],
      },
    );
    await h.db.createTables(Seats);
    expect(await indexColumns('seat_code_unique')).toEqual(['code']);
    expect(await indexColumns('seat_hall_index')).toEqual(['hall']);
    expect(await indexColumns('seat_place_hall_unique')).toEqual(['place', 'hall']);
    expect(await indexColumns('by_hall')).toEqual(['hall', 'code']);
    await h.db.batchInsert(Seats, [
      { code: 'a', hall: 1, place: 1 },
      { hall: 1, place: 2 },
      { hall: 2, place: 1 },
    ]);
    await expect(h.db.insert(Seats, { code: 'a', hall: 3, place: 3 })).rejects.toThrow(DuplicateKeyError);
    await expect(h.db.insert(Seats, { hall: 1, place: 2 })).rejects.toThrow(DuplicateKeyError);
  });

  test('generated names that are too long are shortened and stay apart', async () => {
    const stem = 'é'.repeat(30);
    const Long = table(stem, (t) => ({ a: t.int(`${stem}a`).unique(), b: t.int(`${stem}b`).unique() }));
    await h.db.createTables(Long);
    await h.db.insert(Long, { a: 1, b: 1 });
    await expect(h.db.insert(Long, { a: 2, b: 1 })).rejects.toThrow(DuplicateKeyError);
    if (driver.dialect === 'sqlite') return;
    await expect(h.db.createTables(table('x'.repeat(64), (t) => ({ a: t.int() })))).rejects.toThrow(
      'longer than the 63 bytes',
    );
  });

  test('a partial index covers only the rows that match', async () => {
    const Logins = table('login', (t) => ({ email: t.varchar(), state: t.varchar(), active: t.boolean() }), {
      indexes: (l) => [{ on: [l.email], unique: true, where: l.active.eq(true).and(l.state.inList(['?', "it's"])) }],
    });
    if (driver.dialect === 'mysql') {
      await expect(h.db.createTables(Logins)).rejects.toThrow(UnsupportedError);
      expect(h.sql()).toEqual([]);
      return;
    }
    await h.db.createTables(Logins);
    await h.db.batchInsert(
      Logins,
      [true, false, false].map((active) => ({ email: 'a', state: '?', active })),
    );
    await h.db.insert(Logins, { email: 'a', state: 'other', active: true });
    await expect(h.db.insert(Logins, { email: 'a', state: "it's", active: true })).rejects.toThrow(DuplicateKeyError);
  });

  test('a full-text index is for MySQL', async () => {
    const Texts = table('texts', (t) => ({ body: t.text() }), { indexes: (x) => [{ on: [x.body], fullText: true }] });
    if (driver.dialect !== 'mysql') return expect(h.db.createTables(Texts)).rejects.toThrow(UnsupportedError);
    await h.db.createTables(Texts);
    expect(await h.raw.query('show index from texts')).toMatchObject([{ Index_type: 'FULLTEXT' }]);
  });

  test('checks hold values of every kind', async () => {
    const Offers = table(
      'offer',
      (t) => ({
        name: t.varchar(),
        price: t.decimal({ precision: 6, scale: 2 }),
        stock: t.long(),
        since: t.date(),
        until: t.timestamp(),
      }),
      {
        checks: (o) => ({
          named: length(o.name)
            .gt(1)
            .and(o.name.notInList(['a\\b', "?'"]))
            .and(o.name.contains('%').not()),
          priced: o.price.times('2').between('9.00', '100.00'),
          stocked: o.stock.lte(1000000000000000001n),
          dated: o.since.gte('2020-01-01').and(o.until.lt(new Date('2030-01-01T00:00:00Z'))),
        }),
      },
    );
    await h.db.createTables(Offers);
    const fitting = {
      name: 'ab',
      price: '5.00',
      stock: 1000000000000000001n,
      since: '2020-01-01',
      until: new Date('2029-12-31T23:59:59.999Z'),
    };
    expect(await h.db.insert(Offers, fitting)).toBe(1);
    for (const [constraint, change] of [
      ['named', { name: 'a' }],
      ['named', { name: 'a\\b' }],
      ['named', { name: "?'" }],
      ['named', { name: '5%' }],
      ['priced', { price: '4.49' }],
      ['stocked', { stock: 1000000000000000002n }],
      ['dated', { since: '2019-12-31' }],
      ['dated', { until: new Date('2030-01-01T00:00:00Z') }],
    ] as const) {
      const error = await h.db.insert(Offers, { ...fitting, ...change }).catch((error: unknown) => error);
      expect({ change, error }).toEqual({ change, error: expect.any(CheckError) });
      expect(error).toMatchObject({ constraint });
    }
  });

  test('a computed column follows its row, and cannot be written', async () => {
    const Lines = table('line', Line, (t) => ({
      id: t.int().primaryKey().generated(),
      price: t.decimal({ precision: 8, scale: 2 }),
      count: t.int(),
      total: t
        .decimal({ precision: 10, scale: 2 })
        .computed(() => Lines.price.times(Lines.count))
        .index(),
    }));
    await h.db.createTables(Lines);
    const lines = h.db.sequenceOf(Lines);
    const [one, other] = [Line({ price: '0.10', count: 3 }), Line({ price: '1.10', count: 1 })];
    await lines.addAll([one, other]);
    expect([one.total, other.total]).toEqual(['0.30', '1.10']);
    expect(await lines.count((l) => l.total.eq('0.30'))).toBe(1);
    one.count = 7;
    await one.flushChanges();
    expect(one.total).toBe('0.70');
    await h.db.unitOfWork(() => {
      one.count = other.count = 2;
    });
    expect([one.total, other.total]).toEqual(['0.20', '2.20']);
    expect((await lines.add(one.copy())).total).toBe('0.20');

    expect(() => (one.total = '9.00')).toThrow('Line.total is computed');
    await expect(h.db.updateAll(Lines, { total: '1.00' } as never)).rejects.toThrow(/computed/);
  });
});
