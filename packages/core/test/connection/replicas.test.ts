import { describeEachDriver, type TestDatabase } from '@sluice-orm/testkit';
import { beginTestTransaction, Database, InvalidValueError, StaleEntityError, table, UsageError } from 'sluice-orm';
import { Account, accountOf, Accounts, deposit, seedBank } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { until } from '../fixtures/coordination';

// Each copy is a database of its own that never catches up, so a balance tells where it was read.
describeEachDriver('routing between a primary and its replicas', (driver) => {
  const h = useBank(driver);
  const copies: TestDatabase[] = [];
  let db: Database;

  beforeAll(async () => {
    for (const lag of [-1, -2]) {
      const copy = await driver.createDatabase();
      copies.push(copy);
      const direct = await Database.connect(copy.target);
      await direct.createTables(Accounts);
      await seedBank(direct);
      await deposit(direct, 1, lag);
      await direct.close();
    }
  });
  afterAll(() => Promise.all(copies.map((copy) => copy.drop())));
  beforeEach(async () => {
    db = await h.connect(h.raw.target, {
      replicas: copies.map(({ target }) => target),
      maxReplicaLagMs: 600_000,
      onQuery: (event) => h.events.push(event),
    });
    await until(async () => (await balance()) + (await balance()) === 197);
    h.forget();
  });

  const balance = async (): Promise<number> => (await accountOf(db, 1)).balance;

  test('reads, streams and read-only units take turns on the replicas', async () => {
    const balances = [await balance(), await db.unitOfWork(balance, { readOnly: true })];
    expect(balances).toEqual(h.events.map(({ replica }) => 99 - replica!));
    expect(balances.sort()).toEqual([98, 99]);
    for await (const account of db
      .sequenceOf(Accounts)
      .filter((a) => a.id.eq(1))
      .stream())
      balances.push(account.balance);
    expect(balances.map((each) => each < 100)).toEqual([true, true, true]);
  });

  test('writes, transactions, units, plain knex and whoever asks use the primary', async () => {
    const ann = await accountOf(db, 1);
    h.forget();
    await deposit(db, 1, 1);
    await ann.refresh();
    const test = await beginTestTransaction(db);
    const inTest = await balance().finally(test.rollback);
    expect([
      ann.balance,
      inTest,
      await db.usePrimary(balance),
      await db.usePrimary(() => db.unitOfWork(balance, { readOnly: true })),
      await db.useTransaction(balance),
      await db.useTransaction(balance, { readOnly: true }),
      await db.unitOfWork(balance),
      await db.unitOfWork(async () => (await db.sequenceOf(Accounts).locking().findById(1))!.balance),
      (await db.knex('account').where({ id: 1 }).first()).balance,
    ]).toEqual(Array(9).fill(101));
    expect(h.events.filter(({ replica }) => replica !== undefined)).toEqual([]);
  });

  test('a unit of work and its afterCommit hooks read its own writes', async () => {
    const counts: number[] = [];
    const count = async (): Promise<unknown> => counts.push(await db.sequenceOf(Accounts).count());
    const Hooked = table(
      'account',
      Account,
      (t) => ({ id: t.int().primaryKey(), owner: t.varchar(), balance: t.int() }),
      {
        hooks: { afterCommit: count },
      },
    );
    await db.unitOfWork((uow) => (uow.add(Hooked, Account({ id: 3, owner: 'cy', balance: 0 })), count()));
    await count();
    expect(counts).toEqual([3, 3, 2]);
  });

  test('a change that rests on an outdated value is refused, however it is flushed', async () => {
    const ann = await accountOf(db, 1);
    await expect(db.unitOfWork(() => void (ann.balance += 10))).rejects.toThrow(StaleEntityError);
    ann.owner = 'anna';
    await ann.flushChanges();
    ann.balance += 10;
    await expect(ann.flushChanges()).rejects.toThrow(/read from a replica.*refresh\(\)/);
    await expect(db.sequenceOf(Accounts).updateAll([ann])).rejects.toThrow(StaleEntityError);
    expect(await h.storedBalances()).toEqual([100, 100]);

    ann.discardChanges();
    await ann.refresh();
    ann.balance += 10;
    await ann.flushChanges();
    expect(await h.storedBalances()).toEqual([110, 100]);
  });

  test('values that are current are checked once, and those from the primary never', async () => {
    const bob = await accountOf(db, 2);
    const ann = await db.usePrimary(() => accountOf(db, 1));
    h.forget();
    for (const account of [bob, bob, ann]) {
      account.balance += 1;
      await account.flushChanges();
    }
    expect(h.verbs()).toEqual(['begin', 'select', 'update', 'commit', 'update', 'update']);
    expect(await h.storedBalances()).toEqual([101, 102]);
  });

  test('options that cannot work are refused', async () => {
    const other = {
      client: driver.name === 'sqlite3' ? 'better-sqlite3' : 'sqlite3',
      connection: { filename: ':memory:' },
    };
    await expect(h.connect(h.raw.target, { replicas: [other] })).rejects.toThrow("the primary's driver");
    await expect(h.connect(h.raw.target, { replicas: 'sqlite::memory:' as never })).rejects.toThrow(UsageError);
    await expect(h.connect(h.raw.target, { replicas: [undefined as never] })).rejects.toThrow(UsageError);
    await expect(h.connect(h.raw.target, { maxReplicaLagMs: 0 })).rejects.toThrow(InvalidValueError);
  });
});
