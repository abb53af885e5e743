import { setImmediate as nextTurn } from 'node:timers/promises';
import { describeEachDriver, testIf } from '@sluice-orm/testkit';
import {
  type Database,
  DeadlockError,
  type IsolationLevel,
  LockTimeoutError,
  SerializationError,
  StaleEntityError,
  TransactionError,
  type TransactionOptions,
  UnsupportedError,
} from 'sluice-orm';
import {
  accountOf,
  Accounts,
  deposit,
  GuardedAccount,
  GuardedAccounts,
  openAccount,
  storedIds,
} from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { failureOf, gate, holdTransaction } from '../fixtures/coordination';

describeEachDriver('concurrent transactions', (driver) => {
  const h = useBank(driver);

  test('more of them than the pool has connections all finish', async () => {
    const db = await h.connect(h.raw.target, { pool: { max: driver.hasManyConnections ? 2 : 1 } });
    const work = async (): Promise<void> => {
      await deposit(db, 1, 1);
      await Promise.all([accountOf(db, 2), db.useTransaction(() => deposit(db, 2, 1)), db.knex('account').count()]);
    };
    await Promise.all(Array.from({ length: 30 }, (_, i) => (i % 2 ? db.useTransaction(work) : db.unitOfWork(work))));
    expect(await h.storedBalances()).toEqual([130, 130]);
  });

  test('a call from outside never joins a transaction that is open', async () => {
    const opened = gate();
    const failing = h.db.useTransaction(async () => {
      await openAccount(h.db, 3);
      opened.open();
      await nextTurn();
      throw new Error('undone');
    });
    await opened;
    const [count] = await Promise.all([
      h.db.sequenceOf(Accounts).count((a) => a.id.eq(3)),
      openAccount(h.db, 4),
      failureOf(failing),
    ]);
    expect(count).toBe(0);
    expect(await h.storedIds()).toEqual([1, 2, 4]);
  });

  test("one Database does not join another's transaction", async () => {
    const raw = await driver.createDatabase();
    const other = await h.connect(raw.target);
    await other.createTables(Accounts);
    const work = h.db.useTransaction(async () => {
      await openAccount(other, 7);
      await other.useTransaction(() => Promise.all([openAccount(other, 8), openAccount(h.db, 9)]));
      throw new Error('undone');
    });
    await expect(work).rejects.toThrow('undone');
    expect([await h.storedIds(), await storedIds(raw)]).toEqual([
      [1, 2],
      [7, 8],
    ]);
    await other.close();
    await raw.drop();
  });

  test('an independent transaction commits by itself, or is refused where it would wait forever', async () => {
    const independently = (db: Database, id: number): Promise<unknown> =>
      db.useTransaction(() => openAccount(db, id), { independent: true });
    const work = h.db.useTransaction(async () => {
      await independently(h.db, 3);
      await deposit(h.db, 1, 1);
      await independently(h.db, 4);
      throw new Error('outer');
    });
    const refusal = driver.dialect === 'sqlite' ? 'one writer at a time' : 'the pool has one connection';
    await expect(work).rejects.toThrow(driver.hasServer ? 'outer' : refusal);
    const single = await h.connect(h.raw.target, { pool: { max: 1 } });
    const starved = single.useTransaction(() => deposit(single, 1, 1).then(() => independently(single, 5)));
    await expect(starved).rejects.toThrow(UnsupportedError);
    expect(await h.storedBalances()).toEqual(driver.hasServer ? [100, 100, 0, 0] : [100, 100, 0]);
  });

  test('a stale entity is retried only on request, and no more often than allowed', async () => {
    await h.db.createTables(GuardedAccounts);
    const accounts = h.db.sequenceOf(GuardedAccounts);
    await accounts.add(GuardedAccount({ id: 1, owner: 'ann', balance: 0 }));
    let attempts = 0;
    const overtaken = (times: number, retry: TransactionOptions['retry']): Promise<void> => {
      attempts = 0;
      return h.db.unitOfWork(
        async () => {
          (await accounts.first()).balance += 1;
          if (++attempts <= times) await h.raw.query('update guarded_account set version = version + 1');
        },
        { retry },
      );
    };
    await expect(overtaken(1, true)).rejects.toThrow(StaleEntityError);
    expect(attempts).toBe(1);
    await expect(overtaken(9, { onStale: true, attempts: 3 })).rejects.toThrow(StaleEntityError);
    expect(attempts).toBe(3);
    await overtaken(2, { onStale: true });
    expect([attempts, (await accounts.first()).balance]).toEqual([3, 1]);
  });

  if (driver.dialect === 'sqlite') {
    test('writers wait for a busy file without blocking the one that holds it', async () => {
      const others = await Promise.all(Array.from({ length: 6 }, () => h.connect(h.raw.target)));
      const release = await holdTransaction(h.db, () => deposit(h.db, 1, 1));
      const waiting = others.map((db, i) =>
        i % 2 ? deposit(db, 1, 1) : db.useTransaction(async () => deposit(db, 2, (await accountOf(db, 2)).balance)),
      );
      await nextTurn();
      await release();
      await Promise.all(waiting);
      expect(await h.storedBalances()).toEqual([104, 800]);
    });

    test("plain knex keeps SQLite's own wait for a busy file", async () => {
      await deposit(h.db, 1, 1);
      expect(await h.db.knex.raw('pragma busy_timeout')).toEqual([{ timeout: 5000 }]);
    });
    return;
  }

  testIf(driver.hasManyConnections)(
    'the isolation level decides what a second read sees, and does not outlast its transaction',
    async () => {
      const db = await h.connect(h.raw.target, { pool: { max: 1 } });
      const seesChange = (isolation?: IsolationLevel): Promise<boolean> =>
        db.useTransaction(
          async () => {
            const before = await accountOf(db, 1);
            await deposit(h.db, 1, 1);
            return (await accountOf(db, 1)).balance !== before.balance;
          },
          { isolation },
        );
      for (const [isolation, sees] of [
        ['read committed', true],
        ['repeatable read', false],
      ] as const) {
        expect(await seesChange(isolation)).toBe(sees);
        expect(await seesChange()).toBe(driver.dialect === 'postgres');
      }
    },
  );

  /** Two transactions take the two accounts in opposite orders. */
  function cross(second: (id: number) => PromiseLike<unknown>, options?: TransactionOptions): Promise<unknown>[] {
    const holds = [gate(), gate()];
    return [1, 2].map((id) =>
      h.db.useTransaction(async () => {
        await deposit(h.db, id, 1);
        holds[id - 1]!.open();
        await Promise.all(holds);
        await second(3 - id);
      }, options),
    );
  }

  const failures = async (work: Promise<unknown>[]): Promise<any[]> =>
    (await Promise.allSettled(work)).flatMap((outcome) => (outcome.status === 'rejected' ? [outcome.reason] : []));

  testIf(driver.hasManyConnections)(
    'a deadlock ends one transaction with DeadlockError, and retry runs it again',
    async () => {
      const errors = await failures(cross((id) => deposit(h.db, id, 10)));
      expect(errors).toEqual([expect.any(DeadlockError)]);
      expect(errors[0].cause.code).toMatch(/^(40P01|ER_LOCK_DEADLOCK)$/);
      expect((await h.storedBalances()).sort()).toEqual([101, 110]);
      await Promise.all(cross((id) => deposit(h.db, id, 10), { retry: true }));
      await Promise.all(cross((id) => h.db.knex('account').increment('balance', 10).where({ id }), { retry: true }));
      expect((await h.storedBalances()).sort()).toEqual([123, 132]);
    },
  );

  testIf(driver.hasManyConnections)(
    'a deadlock that is swallowed outside its savepoint never leaves half a transaction',
    async () => {
      const errors = await failures(
        cross(async (id) => {
          await h.db.useTransaction(() => deposit(h.db, id, 10)).catch(() => undefined);
          await openAccount(h.db, id + 10);
        }),
      );
      // MySQL has rolled back the whole transaction, and PostgreSQL only the savepoint.
      if (driver.dialect === 'mysql') {
        expect(errors).toEqual([expect.any(TransactionError)]);
        expect(errors[0].cause).toBeInstanceOf(DeadlockError);
        expect((await h.storedBalances()).sort()).toEqual([0, 101, 110]);
      } else {
        expect(errors).toEqual([]);
        expect((await h.storedBalances()).sort()).toEqual([0, 0, 101, 111]);
      }
    },
  );

  testIf(driver.hasManyConnections)('serializable transactions with retry keep a rule that spans rows', async () => {
    const reads = [gate(), gate()];
    const withdraw = (id: number): Promise<void> =>
      h.db.unitOfWork(
        async () => {
          const total = await h.db.sequenceOf(Accounts).sumBy((a) => a.balance);
          reads[id - 1]!.open();
          await Promise.all(reads);
          if (total! >= 200) (await accountOf(h.db, id)).balance -= 100;
        },
        { isolation: 'serializable', retry: { attempts: 20 } },
      );
    await Promise.all([withdraw(1), withdraw(2)]);
    expect(h.verbs()).toContain('rollback');
    expect((await h.storedBalances()).sort()).toEqual([0, 100]);
  });

  if (driver.dialect === 'postgres') {
    testIf(driver.hasManyConnections)(
      'a COMMIT that fails to serialize rejects, and leaves the connection usable',
      async () => {
        const db = await h.connect(h.raw.target, { pool: { max: 1 } });
        const skew = (on: Database, id: number) =>
          on
            .sequenceOf(Accounts)
            .sumBy((a) => a.balance)
            .then(() => deposit(on, id, 1));
        let hasReturned = false;
        const work = db.useTransaction(
          async () => {
            await skew(db, 1);
            await h.db.useTransaction(() => skew(h.db, 2), { isolation: 'serializable' });
            hasReturned = true;
          },
          { isolation: 'serializable' },
        );
        await expect(work).rejects.toMatchObject({ constructor: SerializationError, cause: { code: '40001' } });
        expect(hasReturned).toBe(true);
        await deposit(db, 1, 5);
        expect(await h.storedBalances()).toEqual([105, 101]);
      },
    );
  }

  testIf(driver.hasManyConnections)('a lock that is not granted gives LockTimeoutError', async () => {
    const release = await holdTransaction(h.db, () => deposit(h.db, 1, 1));
    const error = await failureOf(
      h.db.useTransaction(() => h.db.sequenceOf(Accounts).locking({ wait: 'nowait' }).toList()),
    );
    await release();
    expect(error).toBeInstanceOf(LockTimeoutError);
    expect(error.cause.code).toMatch(/^(55P03|ER_LOCK_)/);
  });
});
