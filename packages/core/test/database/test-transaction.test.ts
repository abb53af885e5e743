import { describeEachDriver } from '@sluice-orm/testkit';
import {
  beginTestTransaction,
  DuplicateKeyError,
  table,
  type TestTransaction,
  TransactionError,
  UnsupportedError,
  UsageError,
} from 'sluice-orm';
import { Account, accountOf, Accounts, bankTables, deposit, openAccount } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { failureOf } from '../fixtures/coordination';
import { useSharedDatabase } from '../fixtures/harness';

describeEachDriver('a test transaction', (driver) => {
  const h = useBank(driver, useSharedDatabase);
  const ids = (): Promise<number[]> => h.db.knex('account').orderBy('id').pluck('id');
  let transaction: TestTransaction;
  beforeEach(async () => (transaction = await beginTestTransaction(h.db)));
  afterEach(async () => {
    await transaction.rollback();
    expect([await ids(), await h.storedBalances()]).toEqual([
      [1, 2],
      [100, 100],
    ]);
  });

  test('holds every kind of write, and shows none to other connections', async () => {
    await openAccount(h.db, 3);
    await h.db.unitOfWork((uow) => uow.add(Accounts, Account({ id: 4, owner: 'di', balance: 0 })));
    await h.db.knex('account').insert({ id: 5, owner: 'ed', balance: 0 });
    await h.db.knex.transaction((join) => h.db.useTransaction(() => openAccount(h.db, 6), { join }));
    await h.db.outsideTransaction(() => openAccount(h.db, 7));
    await h.db.useTransaction(() => openAccount(h.db, 8), { isolation: 'serializable', independent: true });
    expect(await ids()).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
    if (driver.hasManyConnections) expect(await h.storedIds()).toEqual([1, 2]);
  });

  test('a failed statement or transaction harms no more than it would outside', async () => {
    await openAccount(h.db, 3);
    await expect(openAccount(h.db, 3)).rejects.toThrow(DuplicateKeyError);
    expect((await failureOf(h.db.knex('absent'))).message).toContain('absent');
    await expect(h.db.useTransaction(() => openAccount(h.db, 4).then(() => openAccount(h.db, 3)))).rejects.toThrow(
      DuplicateKeyError,
    );
    await openAccount(h.db, 5);
    expect(await ids()).toEqual([1, 2, 3, 5]);
  });

  test('concurrent transactions take turns, and only those that fail are undone', async () => {
    const work = async (i: number): Promise<void> => {
      await deposit(h.db, 1, 1);
      await accountOf(h.db, 1);
      if (i % 2) throw new Error('odd');
    };
    await Promise.allSettled(
      Array.from({ length: 10 }, (_, i) => [h.db.unitOfWork(() => work(i)), deposit(h.db, 2, 1)]).flat(),
    );
    expect([(await accountOf(h.db, 1)).balance, (await accountOf(h.db, 2)).balance]).toEqual([105, 110]);
  });

  test('afterCommit hooks run', async () => {
    const afterCommit = jest.fn(() => deposit(h.db, 1, 1));
    const Hooked = table(
      'account',
      Account,
      (t) => ({ id: t.int().primaryKey(), owner: t.varchar(), balance: t.int() }),
      { hooks: { afterCommit } },
    );
    await h.db.sequenceOf(Hooked).add(Account({ id: 3, owner: 'cy', balance: 0 }));
    expect((await accountOf(h.db, 1)).balance).toBe(101);
  });

  test("a stream's loop can query", async () => {
    for await (const { id } of h.db.sequenceOf(Accounts).stream({ chunkSize: 1 })) await deposit(h.db, id, 1);
    expect(await h.db.sequenceOf(Accounts).sumBy((a) => a.balance)).toBe(202);
  });

  test('the rollback waits for work in flight, and refuses work that comes meanwhile', async () => {
    const inFlight = h.db.useTransaction(() => openAccount(h.db, 3).then(() => openAccount(h.db, 4)));
    const rolledBack = transaction.rollback();
    await expect(openAccount(h.db, 5)).rejects.toThrow('has been rolled back');
    await Promise.all([inFlight, rolledBack]);
  });

  test('refuses what would escape it or wait forever', async () => {
    await expect(beginTestTransaction(h.db)).rejects.toThrow(UsageError);
    const independent = (): Promise<unknown> => h.db.useTransaction(() => openAccount(h.db, 4), { independent: true });
    await expect(h.db.useTransaction(() => openAccount(h.db, 3).then(independent))).rejects.toThrow(UnsupportedError);
    if (driver.dialect === 'mysql') await expect(h.db.dropTables(...bankTables)).rejects.toThrow(UnsupportedError);
    else await h.db.dropTables(...bankTables);
  });

  test('if plain SQL ends it, later work is refused and not committed', async () => {
    await h.db.knex.raw('commit');
    await expect(openAccount(h.db, 3)).rejects.toThrow(TransactionError);
    await expect(transaction.rollback()).rejects.toThrow('has ended the test transaction');
    transaction = await beginTestTransaction(h.db);
  });
});
