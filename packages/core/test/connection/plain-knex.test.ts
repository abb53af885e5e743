import { describeEachDriver } from '@sluice-orm/testkit';
import type { Knex } from 'knex';
import { Database, DuplicateKeyError, TransactionError, UnsupportedError } from 'sluice-orm';
import { accountOf, Accounts, deposit, openAccount } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { failureOf } from '../fixtures/coordination';
import { ownKnex } from '../fixtures/own-knex';

describeEachDriver('working with plain knex', (driver) => {
  let own: Knex;
  let db: Database;
  afterEach(() => own.destroy());
  const h = useBank(driver);
  beforeEach(async () => {
    own = await ownKnex({ ...h.raw.target, pool: { min: 1, max: 1 } });
    db = await Database.connect(own);
  });
  const row = (id: number): object => ({ id, owner: `knex ${id}`, balance: 0 });

  test("the application's instance is neither reconfigured nor closed", async () => {
    const settings = {
      sqlite: 'select * from pragma_busy_timeout, pragma_foreign_keys, pragma_query_only',
      postgres: "select current_setting('timezone') as zone, 9007199254740993 as big, now()::date as day, true as yes",
      mysql: 'select @@time_zone as zone, 1.5 as part, 2 as whole, curdate() as day',
    }[driver.dialect];
    const observe = async (): Promise<unknown> => [
      await own.select().fromRaw(`(${settings}) as s`),
      await own('account').orderBy('id'),
      Object.keys(own.client),
      own.client.eventNames().map((name: string) => own.client.listenerCount(name)),
    ];
    await db.close();
    await own.destroy();
    own = await ownKnex({ ...h.raw.target, pool: { min: 1, max: 1 } });
    const before = await observe();
    db = await Database.connect(own);
    expect(db.knex).toBe(own);
    await db.useTransaction(() => db.knex('account').then(() => accountOf(db, 1)), { readOnly: true });
    await db.close();
    expect(await observe()).toEqual(before);
    await expect(accountOf(db, 1)).rejects.toThrow('This Database is closed.');
  });

  test('db.knex joins the transaction, its savepoints and its pending changes', async () => {
    const heard: string[] = [];
    own.on('query', ({ sql }: { sql: string }) => heard.push(sql.split(' ')[0]!));
    await db.unitOfWork(async () => {
      (await accountOf(db, 1)).balance = 7;
      expect(await db.knex('account').where({ id: 1 }).pluck('balance')).toEqual([7]);
      await db.knex('account').insert(row(3));
      const failing = db.useTransaction(async () => {
        await db.knex('account').insert(row(4));
        await db.knex('account').insert(row(1));
      });
      expect((await failureOf(failing)).message).toMatch(/duplicate|unique/i);
      expect(db.knex.isTransaction).toBe(true);
      if (driver.hasManyConnections) expect(await h.storedIds()).toEqual([1, 2]);
    });
    expect(heard).toEqual(['select', 'insert', 'insert', 'insert']);
    expect(await h.storedBalances()).toEqual([7, 100, 0]);
  });

  test('a star stands for the columns of today, after another connection has changed them', async () => {
    await h.raw.query('create table note (id integer)');
    await h.raw.query('insert into note values (1)');
    expect(await db.knex('note')).toEqual([{ id: 1 }]);
    await h.raw.query('alter table note add stars integer default 5');
    expect(await db.knex('note')).toEqual([{ id: 1, stars: 5 }]);
    await h.raw.query('alter table note drop column id');
    expect(await db.knex('note')).toEqual([{ stars: 5 }]);
    if (driver.dialect === 'mysql') return;
    await h.raw.query('alter table note add likes integer default 7');
    expect(await db.knex('note').update({ stars: 4 }).returning('*')).toEqual([{ stars: 4, likes: 7 }]);
  });

  test('a swallowed error of db.knex spoils the transaction', async () => {
    const work = db.useTransaction(async () => {
      await db.knex('account').insert(row(3));
      await db
        .knex('account')
        .insert(row(1))
        .catch(() => undefined);
    });
    await expect(work).rejects.toThrow(TransactionError);
    expect(await h.storedIds()).toEqual([1, 2]);
  });

  test('db.knex.transaction inside a transaction is a savepoint, which Sluice can join', async () => {
    const [ann, bob] = [await accountOf(db, 1), await accountOf(db, 2)];
    const work = db.useTransaction(async () => {
      const failing = db.knex.transaction(async (join) => {
        await join('account').insert(row(3));
        await db.unitOfWork(() => void (ann.balance = 1), { join });
        throw new Error('inner');
      });
      await expect(failing).rejects.toThrow('inner');
      await db.knex.transaction((join) => db.unitOfWork(() => void (bob.balance = 2), { join }));
      expect(await db.knex('account').orderBy('id').pluck('balance')).toEqual([100, 2]);
      expect([ann.balance, bob.balance]).toEqual([100, 2]);
      throw new Error('outer');
    });
    await expect(work).rejects.toThrow('outer');
    expect([ann.balance, bob.balance]).toEqual([100, 100]);
    expect(await h.storedBalances()).toEqual([100, 100]);
  });

  test('join leaves the commit to the owner, and a failure undoes only the joined work', async () => {
    await own.transaction(async (join) => {
      await join('account').insert(row(3));
      await db.unitOfWork(async () => void ((await accountOf(db, 3)).balance = 5), { join });
      const failing = db.useTransaction(() => openAccount(db, 4).then(() => openAccount(db, 1)), { join });
      await expect(failing).rejects.toThrow(DuplicateKeyError);
      await db.useTransaction(() => db.useTransaction(() => db.knex('account').insert(row(5)), { join }), { join });
      if (driver.hasManyConnections) expect(await h.storedIds()).toEqual([1, 2]);
    });
    expect(await h.storedBalances()).toEqual([100, 100, 5, 0]);
  });

  test("entities follow the owner's outcome, however it ends the transaction", async () => {
    const ann = await accountOf(db, 1);
    const change = (join: Knex.Transaction): Promise<void> => db.unitOfWork(() => void (ann.balance += 1), { join });
    const fail = (): Promise<never> => Promise.reject(new Error('owner'));

    await expect(own.transaction((join) => change(join).then(fail))).rejects.toThrow('owner');
    expect(ann.balance).toBe(100);
    await expect(own.transaction((outer) => outer.transaction(change).then(fail))).rejects.toThrow('owner');
    expect(ann.balance).toBe(100);
    for (const [ending, balance] of [
      ['rollback', 100],
      ['commit', 101],
    ] as const) {
      const manual = await own.transaction();
      await change(manual);
      await manual[ending]();
      expect([ann.balance, ann.changedProperties]).toEqual([balance, {}]);
      await expect(change(manual)).rejects.toThrow(TransactionError);
    }
    // PostgreSQL answers this COMMIT with a rollback, and knex resolves all the same.
    await own.transaction((join) =>
      change(join).then(() =>
        join('account')
          .insert(row(1))
          .catch(() => undefined),
      ),
    );
    expect(ann.balance).toBe(driver.dialect === 'postgres' ? 101 : 102);
    expect(await h.storedBalances()).toEqual([ann.balance, 100]);
  });

  test('a Database that is connected to a knex transaction does everything inside it', async () => {
    for (const ending of ['rollback', 'commit'] as const) {
      const transaction = await own.transaction();
      const inside = await Database.connect(transaction);
      await openAccount(inside, 3);
      await inside.unitOfWork(async () => void ((await accountOf(inside, 3)).balance = 5));
      await inside.outsideTransaction(() => deposit(inside, 3, 1));
      await inside.knex('account').insert(row(4));
      expect(await transaction('account').orderBy('id').pluck('balance')).toEqual([100, 100, 6, 0]);
      await expect(inside.useTransaction(() => openAccount(inside, 5), { independent: true })).rejects.toThrow(
        UnsupportedError,
      );
      await inside.close();
      if (driver.hasManyConnections) expect(await h.storedIds()).toEqual([1, 2]);
      await transaction[ending]();
      await expect(inside.sequenceOf(Accounts).count()).rejects.toThrow(TransactionError);
    }
    expect(await h.storedBalances()).toEqual([100, 100, 6, 0]);
  });
});
