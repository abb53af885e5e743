import { describeEachDriver } from '@sluice-orm/testkit';
import { bound, defaultValue, DuplicateKeyError, NotNullError, table, UnsupportedError, UsageError } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

const Accounts = table('account', (t) => ({
  id: t.int().primaryKey().generated(),
  email: t.varchar().unique(),
  nick: t.varchar().nullable().unique(),
  visits: t.int().default(0),
  best: t.int().default(0),
}));
const Stock = table('stock', (t) => ({ shop: t.int().primaryKey(), item: t.varchar().primaryKey(), units: t.int() }));
const Pages = table('page', (t) => ({
  id: t.int().primaryKey().generated(),
  slug: t.varchar().unique(),
  title: t.varchar(),
  version: t.int().version(),
  createdAt: t.timestamp().createdAt(),
  updatedAt: t.timestamp().updatedAt(),
  deletedAt: t.timestamp().deletedAt(),
}));
const Settings = table('setting', (t) => ({
  id: t.int().primaryKey(),
  tenant: t.int().scoped('tenant'),
  value: t.text(),
}));
const Handles = table(
  'handle',
  (t) => ({ id: t.int().primaryKey().generated(), name: t.varchar(), state: t.varchar(), uses: t.int() }),
  { indexes: (h) => [{ on: [h.name], unique: true, where: h.state.neq("won't ?") }] },
);
const byEmail = { conflict: (a: typeof Accounts) => a.email };
const bySlug = { conflict: (p: typeof Pages) => p.slug };

describeEachDriver('upserts', (driver) => {
  const h = useDatabase(driver, [Accounts, Stock, Pages, Settings], (db) =>
    db.batchInsert(Accounts, [
      { email: 'a@x', nick: 'ada', visits: 1, best: 10 },
      { email: 'b@x', nick: 'ben', visits: 1, best: 20 },
    ]),
  );
  const accounts = () =>
    h.db
      .from(Accounts)
      .select([Accounts.email, Accounts.nick, Accounts.visits, Accounts.best])
      .orderBy(Accounts.email)
      .toList();
  const untouched = [
    ['a@x', 'ada', 1, 10],
    ['b@x', 'ben', 1, 20],
  ];

  test('it inserts a new row, and updates the given columns of an existing one', async () => {
    await h.db.insertOrUpdate(Stock, { shop: 1, item: 'pen', units: 1 });
    await h.db.insertOrUpdate(Stock, { shop: 1, item: 'pen', units: 2 });
    await h.db.insertOrUpdate(Stock, { shop: 2, item: 'pen', units: 3 });
    expect(h.sql()[0]).toMatch(
      driver.dialect === 'mysql'
        ? /^insert into stock \(shop, item, units\) values \(\?, \?, \?\) on duplicate key update .*,units = values\(units\)$/
        : 'insert into stock (shop, item, units) values (?, ?, ?) on conflict (shop, item) do update set units = excluded.units',
    );
    expect(await h.db.from(Stock).select(Stock.units).orderBy(Stock.shop).toList()).toEqual([2, 3]);

    await h.db.insertOrUpdate(Accounts, { id: 77, email: 'a@x', nick: 'ada', visits: 5 }, byEmail);
    expect(await h.db.from(Accounts).where(Accounts.email.eq('a@x')).first()).toMatchObject({
      id: 1,
      visits: 5,
      best: 10,
    });
  });

  test('update reads the old row and the excluded one, and where guards it', async () => {
    const noNick = driver.dialect === 'sqlite' ? null : defaultValue();
    const score = (email: string, best: number) =>
      h.db.insertOrUpdate(
        Accounts,
        { email, best },
        {
          ...byEmail,
          update: (old, excluded) => ({ best: excluded.best, visits: old.visits.plus(old.best), nick: noNick }),
          where: (old, excluded) => excluded.best.gt(old.best),
        },
      );
    await score('a@x', 15);
    await score('b@x', 15);
    await score('c@x', 15);
    expect(await accounts()).toEqual([
      ['a@x', null, 11, 15],
      ['b@x', 'ben', 1, 20],
      ['c@x', null, 0, 15],
    ]);
  });

  test('the condition is judged for each row of a batch', async () => {
    const rows = ['a@x', 'b@x', 'c@x'].map((email) => ({ email, best: 15, visits: 9 }));
    const options = { ...byEmail, where: (old: typeof Accounts) => old.best.lt(15) };
    expect(await h.db.batchInsertOrUpdate(Accounts, rows, options)).toBe(3);
    expect(h.verbs().filter((verb) => verb === 'insert')).toHaveLength(1);
    expect(await accounts()).toEqual([
      ['a@x', 'ada', 9, 15],
      ['b@x', 'ben', 1, 20],
      ['c@x', null, 9, 15],
    ]);
  });

  test('nothing leaves the row alone, and hides no other error', async () => {
    const options = { ...byEmail, update: 'nothing' } as const;
    await h.db.insertOrUpdate(Accounts, { email: 'a@x', visits: 9 }, options);
    await h.db.batchInsertOrUpdate(
      Accounts,
      [
        { email: 'a@x', visits: 9 },
        { email: 'b@x', visits: 9 },
      ],
      options,
    );
    await expect(h.db.insertOrUpdate(Accounts, { email: 'c@x', visits: null as never }, options)).rejects.toThrow(
      NotNullError,
    );
    expect(await accounts()).toEqual(untouched);
  });

  test('a collision on another unique key than the target is a DuplicateKeyError', async () => {
    const attempts = [
      () => h.db.insertOrUpdate(Accounts, { email: 'c@x', nick: 'ada', visits: 9 }, byEmail),
      () => h.db.insertOrUpdate(Accounts, { id: 1, email: 'c@x' }, byEmail),
      () => h.db.insertOrUpdate(Accounts, { email: 'a@x', visits: 9 }),
      () => h.db.insertOrUpdate(Accounts, { email: 'a@x', nick: null }, { conflict: (a) => a.nick }),
      () => h.db.insertOrUpdate(Accounts, { email: 'a@x', nick: 'ben' }, byEmail),
      () => h.db.insertOrUpdate(Accounts, { email: 'c@x', nick: 'ada' }, { ...byEmail, update: 'nothing' }),
      () => h.db.insertOrUpdate(Accounts, { email: 'c@x', nick: 'ada' }, { ...byEmail, where: (a) => a.best.lt(0) }),
      () =>
        h.db.batchInsertOrUpdate(
          Accounts,
          [
            { email: 'a@x', nick: 'new' },
            { email: 'c@x', nick: 'ben' },
          ],
          byEmail,
        ),
    ];
    for (const attempt of attempts) await expect(attempt()).rejects.toThrow(DuplicateKeyError);
    expect(await accounts()).toEqual(untouched);
    await expect(h.db.insertOrUpdate(Accounts, { email: 'c@x' }, { conflict: () => Stock.shop })).rejects.toThrow(
      UsageError,
    );
  });

  test('of two rows for one key in a batch, the later wins, and both are counted by an update', async () => {
    const rows = [1, 2, 3].flatMap((units) => ['pen', 'ink'].map((item) => ({ shop: 1, item, units })));
    expect(await h.db.batchInsertOrUpdate(Stock, rows)).toBe(6);
    expect(await h.db.from(Stock).select(Stock.units).toList()).toEqual([3, 3]);
    await h.db.batchInsertOrUpdate(Stock, rows, {
      update: (old, excluded) => ({ units: old.units.plus(excluded.units).plus(10) }),
    });
    expect(await h.db.from(Stock).select(Stock.units).toList()).toEqual([39, 39]);
  });

  /** Gives the row as the upsert has left it. MySQL has no RETURNING. */
  async function upsertPage(row: { slug: string; title: string; createdAt?: Date }) {
    if (driver.database !== 'mysql')
      return (await h.db.insertOrUpdate(Pages, row, { ...bySlug, returning: (p) => p }))[0];
    await h.db.insertOrUpdate(Pages, row, bySlug);
    return h.db.from(Pages).where(Pages.slug.eq(row.slug)).first();
  }

  test('it keeps the key and createdAt, counts the version up, and brings a soft-deleted row back', async () => {
    const past = new Date('2020-01-01T00:00:00Z');
    await h.db.insert(Pages, { slug: 'home', title: 'a', createdAt: past, updatedAt: past, deletedAt: past });
    const page = await upsertPage({ slug: 'home', title: 'b' });
    expect(page).toMatchObject({ id: 1, title: 'b', version: 2, createdAt: past, deletedAt: null });
    expect(page.updatedAt.getTime()).toBeGreaterThan(past.getTime());
    expect(await h.db.from(Pages).toList()).toEqual([page]);
  });

  test('concurrent upserts of one key all succeed, and the first key and createdAt are kept', async () => {
    for (let round = 0; round < 5; round++) {
      const slug = `page ${round}`;
      const upsert = (_: unknown, i: number) => upsertPage({ slug, title: `by ${i}`, createdAt: new Date(i) });
      const seen = (await Promise.all(Array.from({ length: 8 }, upsert))).map((p) => [p.id, p.createdAt]);
      const stored = await h.db.from(Pages).where(Pages.slug.eq(slug)).first();
      expect(seen).toEqual(Array(8).fill([stored.id, stored.createdAt]));
      expect(stored.version).toBe(8);
    }
  });

  test('so do concurrent upserts of a row with two unique keys', async () => {
    // SQLite has one writer, so there is no race to provoke.
    const rounds = driver.dialect === 'sqlite' ? 2 : 40;
    for (let id = 10; id < 10 + rounds; id++) {
      const row = { id, email: `${id}@x`, nick: `${id}`, visits: 1 };
      await Promise.all(
        Array.from({ length: 6 }, () =>
          h.db.insertOrUpdate(Accounts, row, { update: (a) => ({ visits: a.visits.plus(1) }) }),
        ),
      );
    }
    expect(await h.db.from(Accounts).where(Accounts.visits.eq(6)).count()).toBe(rounds);
  });

  test('the target may be a partial unique index', async () => {
    if (driver.dialect === 'mysql') return expect(h.db.createTables(Handles)).rejects.toThrow(UnsupportedError);
    await h.db.createTables(Handles);
    await h.db.insert(Handles, { name: 'ada', state: "won't ?", uses: 0 });
    for (const uses of [1, 2])
      await h.db.insertOrUpdate(Handles, { name: 'ada', state: 'live', uses }, { conflict: (x) => x.name });
    expect(await h.db.from(Handles).select(Handles.uses).orderBy(Handles.id).toList()).toEqual([0, 2]);
  });

  test("another scope's row is neither overwritten nor silently skipped", async () => {
    await h.db.withScope({ tenant: 1 }, () => h.db.insertOrUpdate(Settings, { id: 1, value: 'old' }));
    await h.db.withScope({ tenant: 1 }, () => h.db.insertOrUpdate(Settings, { id: 1, value: 'mine' }));
    await h.db.withScope({ tenant: 2 }, async () => {
      await expect(h.db.insertOrUpdate(Settings, { id: 1, value: 'theirs' })).rejects.toThrow(DuplicateKeyError);
      const peek = h.db.insertOrUpdate(
        Settings,
        { id: 1, value: '' },
        { update: 'nothing', returning: (s) => s.value },
      );
      await expect(peek).rejects.toThrow(driver.database === 'mysql' ? UnsupportedError : DuplicateKeyError);
      await expect(h.db.insertOrUpdate(Settings, { id: bound(0).plus(1), value: '' })).rejects.toThrow(UsageError);
      const rows = [2, 1].map((id) => ({ id, value: 'theirs' }));
      await expect(h.db.batchInsertOrUpdate(Settings, rows)).rejects.toThrow(DuplicateKeyError);
    });
    expect(await h.raw.query('select * from setting')).toEqual([{ id: 1, tenant: 1, value: 'mine' }]);
  });
});
