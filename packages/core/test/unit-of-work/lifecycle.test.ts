import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, StaleEntityError, table, TransactionError } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

const [Account, Order, Log] = ['Account', 'Order', 'Log'].map((name) => entity(name));
const Accounts = table('account', Account, (t) => ({
  id: t.int().primaryKey().generated(),
  balance: t.int(),
  doubled: t.int().computed(() => Accounts.balance.times(2)),
  version: t.long().version(),
  createdAt: t.timestamp().createdAt(),
  updatedAt: t.timestamp().updatedAt(),
}));
const LONG_AGO = new Date('2020-01-01T00:00:00Z');

describeEachDriver('versions and timestamps', (driver) => {
  const h = useDatabase(driver, [Accounts], (db) =>
    db.batchInsert(
      Accounts,
      [1, 2, 3].map((balance) => ({ balance, createdAt: LONG_AGO, updatedAt: LONG_AGO })),
    ),
  );
  const accounts = () => h.db.sequenceOf(Accounts).sortedBy((a) => a.id);
  const balances = () => accounts().mapColumns((a) => a.balance);

  test('a write sets them, and the entity holds what the row does', async () => {
    const added = await accounts().add(Account({ balance: 4 }));
    expect(added).toMatchObject({ version: 1n, doubled: 8, updatedAt: added.createdAt });
    expect(added.createdAt > LONG_AGO).toBe(true);
    const all = await accounts().toList();
    await h.db.unitOfWork(() => all.forEach((account) => (account.balance += 10)));
    expect(all).toEqual(await accounts().toList());
    expect(all[0]).toMatchObject({ version: 2n, doubled: 22, createdAt: LONG_AGO });
    expect(all[0].updatedAt > LONG_AGO).toBe(true);
    expect(all[0].copy()).toEqual({ balance: 11 });
  });

  test('concurrent upserts of one key all succeed, and each entity gets the key and createdAt of the first', async () => {
    const Page = entity('Page');
    const Pages = table('page', Page, (t) => ({
      id: t.int().primaryKey().generated(),
      slug: t.varchar().unique(),
      title: t.varchar(),
      createdAt: t.timestamp().createdAt(),
    }));
    await h.db.createTables(Pages);
    for (const slug of ['a', 'b', 'c']) {
      const upserts = Array.from({ length: 6 }, (_, i) =>
        h.db
          .sequenceOf(Pages)
          .upsert(Page({ slug, title: `by ${i}`, createdAt: new Date(i) }), { conflict: (p) => p.slug }),
      );
      const pages = await Promise.all(upserts);
      const stored = await h.db.from(Pages).where(Pages.slug.eq(slug)).select([Pages.id, Pages.createdAt]).first();
      expect(pages.map(({ id, createdAt }) => [id, createdAt])).toEqual(Array(6).fill(stored));
    }
  });

  test('an outdated entity can neither be written nor deleted until it is refreshed', async () => {
    const mine = await accounts().first();
    await h.db.update(Accounts, { balance: 50 }, (a) => a.id.eq(1));
    mine.balance = 9;
    await expect(mine.flushChanges()).rejects.toThrow(StaleEntityError);
    await expect(mine.delete()).rejects.toThrow(StaleEntityError);
    await mine.refresh();
    expect(await mine.flushChanges()).toBe(1);
    expect(mine.version).toBe(3n);
  });

  test('one outdated row fails a whole batch', async () => {
    const all = await accounts().toList();
    await h.db.update(Accounts, { balance: 50 }, (a) => a.id.eq(2));
    for (const account of all) account.balance = 0;
    await expect(accounts().updateAll(all)).rejects.toThrow(StaleEntityError);
    await expect(h.db.unitOfWork((uow) => uow.delete(...all))).rejects.toThrow(StaleEntityError);
    const swallowing = h.db.useTransaction(() =>
      accounts()
        .updateAll(all)
        .catch(() => undefined),
    );
    await expect(swallowing).rejects.toThrow(TransactionError);
    expect(await balances()).toEqual([1, 50, 3]);
    expect(all.map(({ version }) => version)).toEqual([1n, 1n, 1n]);
  });

  test('reading the row again does not make a pending change look up to date', async () => {
    const outdated = h.db.unitOfWork(async () => {
      const mine = await accounts().first();
      await h.raw.query('update account set balance = 50, version = 2 where id = 1');
      // Under a limit, even a synchronous driver answers later.
      const reading = h.db.withLimits({ statementTimeoutMs: 10_000 }, () => accounts().first());
      mine.balance += 1;
      await reading;
    });
    await expect(outdated).rejects.toThrow(StaleEntityError);
  });

  test('an assigned version is the one that is checked', async () => {
    await h.db.update(Accounts, { balance: 50 }, (a) => a.id.eq(1));
    const loaded = Object.assign(await accounts().first(), { balance: 9, version: 1n });
    await expect(loaded.flushChanges()).rejects.toThrow(StaleEntityError);
    await expect(accounts().update(Account({ id: 1, balance: 9 }))).rejects.toThrow(/needs its version/);
    const detached = Account({ id: 1, balance: 9, version: 2n });
    await accounts().update(detached);
    expect([detached.version, detached.changedProperties]).toEqual([3n, {}]);
  });
});

describeEachDriver('hooks', (driver) => {
  const NAMES = [
    'beforeInsert',
    'afterInsert',
    'beforeUpdate',
    'afterUpdate',
    'beforeDelete',
    'afterDelete',
    'afterCommit',
  ];
  let hooks;
  const forwarded = Object.fromEntries(NAMES.map((name) => [name, (...args) => hooks[name]?.(...args)]));
  const Orders = table('orders', Order, (t) => ({ id: t.int().primaryKey().generated(), state: t.varchar() }), {
    hooks: forwarded,
  });
  const Logs = table('log', Log, (t) => ({ id: t.int().primaryKey().generated(), text: t.varchar() }));
  const h = useDatabase(driver, [Orders, Logs], (db) => db.insert(Orders, { state: 'open' }));
  const orders = () => h.db.sequenceOf(Orders);
  const stored = async () => (await h.raw.query('select state from orders order by id')).map(({ state }) => state);
  beforeEach(() => (hooks = {}));

  test('run around each write, and after the commit', async () => {
    const calls = [];
    for (const name of NAMES)
      hooks[name] = (order, second) =>
        calls.push([
          name,
          order.id,
          second.changes ?? second,
          h
            .verbs()
            .filter((verb) => verb !== 'select')
            .at(-1),
        ]);
    const order = await orders().add(Order({ state: 'new' }));
    h.forget();
    await h.db.unitOfWork(async (uow) => {
      order.state = 'paid';
      await uow.flushChanges();
      uow.delete(order);
    });
    const paid = { state: { from: 'new', to: 'paid' } };
    expect(calls).toEqual([
      ['beforeInsert', undefined, {}, undefined],
      ['afterInsert', 2, {}, 'insert'],
      ['afterCommit', 2, 'insert', 'commit'],
      ['beforeUpdate', 2, paid, undefined],
      ['afterUpdate', 2, paid, 'update'],
      ['beforeDelete', 2, {}, 'update'],
      ['afterDelete', 2, {}, 'delete'],
      ['afterCommit', 2, 'update', 'commit'],
      ['afterCommit', 2, 'delete', 'commit'],
    ]);
  });

  test('may change, add, delete and query', async () => {
    hooks.beforeInsert = async (order) => (order.state += await orders().count());
    hooks.afterInsert = async (order, context) => {
      context.add(Logs, Log({ text: `added ${order.id}` }));
      context.delete(await orders().findById(1));
      await h.db.sequenceOf(Logs).add(Log({ text: 'at once' }));
    };
    await orders().add(Order({ state: 'number ' }));
    expect(await stored()).toEqual(['number 1']);
    expect(await h.raw.query('select text from log order by id')).toEqual([{ text: 'at once' }, { text: 'added 2' }]);
  });

  test('one that throws rolls back, and the change stays pending', async () => {
    const committed = [];
    hooks.afterCommit = (order) => committed.push(order);
    hooks.afterUpdate = () => Promise.reject(new Error('refused'));
    const order = await orders().first();
    order.state = 'paid';
    await expect(order.flushChanges()).rejects.toThrow('refused');
    await expect(h.db.unitOfWork(() => order.flushChanges().catch(() => undefined))).rejects.toThrow(TransactionError);
    expect([await stored(), committed]).toEqual([['open'], []]);
    expect(order.changedProperties).toEqual({ state: { from: 'open', to: 'paid' } });
  });

  test('afterCommit skips what a savepoint undid, and runs outside the transaction', async () => {
    const seen = [];
    hooks.afterCommit = async (order) => seen.push([order.state, await orders().count()]);
    await h.db.useTransaction(async () => {
      await orders().add(Order({ state: 'kept' }));
      await h.db
        .useTransaction(() =>
          orders()
            .add(Order({ state: 'undone' }))
            .then(() => Promise.reject(new Error('undo'))),
        )
        .catch(() => undefined);
    });
    expect(seen).toEqual([['kept', 2]]);
  });

  test.each([
    ['afterUpdate', (order) => (order.state = String(Number(order.state) + 1))],
    ['beforeUpdate', (order) => order.flushChanges()],
    ['afterUpdate', (order) => Object.assign(order, { state: `${order.state}0` }).flushChanges()],
    ['beforeInsert', (_, context) => context.add(Orders, Order({ state: 'more' }))],
  ])('an endless chain through %s is refused', async (name, hook) => {
    hooks[name] = hook;
    const endless = h.db.unitOfWork(async (uow) => {
      (await orders().first()).state = '1';
      uow.add(Orders, Order({ state: '1' }));
    });
    await expect(endless).rejects.toThrow(/Hooks keep causing further writes/);
    expect(await stored()).toEqual(['open']);
  });
});
