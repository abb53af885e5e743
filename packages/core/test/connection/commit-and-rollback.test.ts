import { describeEachDriver } from '@sluice-orm/testkit';
import {
  DatabaseError,
  DuplicateKeyError,
  ForeignKeyError,
  InvalidValueError,
  TransactionError,
  UsageError,
} from 'sluice-orm';
import { Account, accountOf, Accounts, deposit, openAccount } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { failureOf, gate } from '../fixtures/coordination';

describeEachDriver('commit and rollback', (driver) => {
  const h = useBank(driver);

  test('work is invisible until the commit, and the callback gives the result', async () => {
    const result = await h.db.useTransaction(async () => {
      await openAccount(h.db, 3);
      expect(await h.db.sequenceOf(Accounts).count()).toBe(3);
      if (driver.hasManyConnections) expect(await h.storedIds()).toEqual([1, 2]);
      return 'done';
    });
    expect(result).toBe('done');
    expect(h.verbs()).toEqual(['begin', 'insert', 'select', 'commit']);
    expect(h.sql()[0]).toBe(driver.dialect === 'sqlite' ? 'begin immediate' : 'begin');
    expect(await h.storedIds()).toEqual([1, 2, 3]);
  });

  test('whatever is thrown rolls back and is thrown again, undefined too', async () => {
    for (const thrown of [new Error('no'), 'text', undefined]) {
      const work = h.db.useTransaction(
        async () => {
          await openAccount(h.db, 3);
          throw thrown;
        },
        { retry: true },
      );
      expect(await failureOf(work)).toBe(thrown);
    }
    expect(h.verbs().filter((verb) => verb === 'rollback')).toHaveLength(3);
    expect(await h.storedIds()).toEqual([1, 2]);
  });

  test('a transaction begins when it is first needed', async () => {
    await h.db.useTransaction(() => undefined);
    await h.db.unitOfWork(() => accountOf(h.db, 1));
    expect(h.verbs()).toEqual(['select']);
    h.forget();
    await h.db.unitOfWork(async () => void ((await accountOf(h.db, 1)).balance = 5));
    expect(h.verbs()).toEqual(['select', 'begin', 'update', 'commit']);
    h.forget();
    await h.db.unitOfWork(() => expect(h.verbs()).toContain('begin'), { isolation: 'serializable' });
  });

  test('a swallowed error rejects the transaction, and nothing later commits by itself', async () => {
    const work = h.db.useTransaction(async () => {
      await openAccount(h.db, 3);
      await expect(openAccount(h.db, 1)).rejects.toThrow(DuplicateKeyError);
      await expect(openAccount(h.db, 4)).rejects.toThrow(TransactionError);
      await expect(h.db.knex('account').delete()).rejects.toThrow(TransactionError);
    });
    const error = await failureOf(work);
    expect(error).toBeInstanceOf(TransactionError);
    expect(error.message).toContain('nested useTransaction');
    expect(error.cause).toBeInstanceOf(DuplicateKeyError);
    expect(h.verbs()).toEqual(['begin', 'insert', 'insert', 'rollback']);
    expect(await h.storedIds()).toEqual([1, 2]);
  });

  test('a value that is refused before any SQL spoils nothing', async () => {
    await h.db.useTransaction(async () => {
      await openAccount(h.db, 3);
      await expect(openAccount(h.db, NaN)).rejects.toThrow(InvalidValueError);
    });
    expect(await h.storedIds()).toEqual([1, 2, 3]);
  });

  test('statements that were not awaited finish first, and their failure rolls back', async () => {
    await h.db.useTransaction(() => void [openAccount(h.db, 3), openAccount(h.db, 4)]);
    const work = h.db.useTransaction(() => {
      void openAccount(h.db, 5);
      openAccount(h.db, 1).catch(() => undefined);
    });
    await expect(work).rejects.toThrow(TransactionError);
    expect(await h.storedIds()).toEqual([1, 2, 3, 4]);
  });

  test('add, catch DuplicateKeyError, update instead: outside a transaction, and inside through a savepoint', async () => {
    const addOrUpdate = async (add: (account: Account) => Promise<unknown>): Promise<void> => {
      try {
        await add(Account({ id: 1, owner: 'ann', balance: 1 }));
      } catch (error) {
        if (!(error instanceof DuplicateKeyError)) throw error;
        await deposit(h.db, 1, 1);
      }
    };
    const accounts = h.db.sequenceOf(Accounts);
    await addOrUpdate((account) => accounts.add(account));
    await h.db.useTransaction(() => addOrUpdate((account) => h.db.useTransaction(() => accounts.add(account))));
    await h.db.unitOfWork(() => addOrUpdate((account) => h.db.unitOfWork((uow) => uow.add(Accounts, account))));
    expect(await h.storedBalances()).toEqual([103, 100]);
  });

  if (driver.dialect !== 'mysql') {
    test('a COMMIT that a deferred key refuses rejects, and leaves the connection usable', async () => {
      await h.raw.query('create table late (account_id int references account (id) deferrable initially deferred)');
      const account = Account({ id: 3, owner: 'cy', balance: 0 });
      const work = h.db.useTransaction(async () => {
        await h.db.sequenceOf(Accounts).add(account);
        await h.db.knex('late').insert({ account_id: 9 });
      });
      await expect(work).rejects.toThrow(ForeignKeyError);
      expect(h.events.find(({ error }) => error)?.sql).toBe('commit');
      await h.db.sequenceOf(Accounts).add(account);
      await h.db.useTransaction(() => openAccount(h.db, 4));
      expect(await h.storedIds()).toEqual([1, 2, 3, 4]);
      expect(await h.raw.query('select * from late')).toEqual([]);
    });
  }

  test('a read-only transaction refuses writes, and its connection writes again afterwards', async () => {
    for (let round = 0; round < 2; round++) {
      expect(await h.db.useTransaction(() => h.db.sequenceOf(Accounts).count(), { readOnly: true })).toBe(2);
      const error = await failureOf(h.db.useTransaction(() => deposit(h.db, 1, 50), { readOnly: true }));
      expect(error).toBeInstanceOf(DatabaseError);
      expect(error.message).toMatch(/read.?only/i);
      const unit = h.db.unitOfWork(async () => void ((await accountOf(h.db, 1)).balance = 0), { readOnly: true });
      await expect(unit).rejects.toThrow(/read.?only/i);
      await deposit(h.db, 1, 1);
    }
    expect(await h.storedBalances()).toEqual([102, 100]);
  });

  test('options that cannot work are refused before any SQL', async () => {
    const wrong = [
      { isolation: 'snapshot; drop table account' },
      { retry: { attempts: 0 } },
      { statementTimeoutMs: -1 },
      { signal: {} },
      { lateWork: 'always' },
    ];
    for (const options of wrong)
      await expect(h.db.useTransaction(() => openAccount(h.db, 3), options as never)).rejects.toThrow(
        InvalidValueError,
      );
    await expect(h.db.useTransaction(() => 1, { join: h.db.knex as never })).rejects.toThrow(UsageError);
    await expect(h.db.sequenceOf(Accounts).locking().toList()).rejects.toThrow(/useTransaction|does not support/);
    expect(h.events).toEqual([]);
  });

  describe('savepoints', () => {
    test('an inner failure undoes only the inner work, at any depth', async () => {
      await h.db.useTransaction(async () => {
        await openAccount(h.db, 3);
        await h.db.useTransaction(async () => {
          const failing = h.db.useTransaction(async () => {
            await h.db.useTransaction(() => openAccount(h.db, 4));
            await openAccount(h.db, 1);
          });
          await expect(failing).rejects.toThrow(DuplicateKeyError);
          await openAccount(h.db, 5);
        });
      });
      expect(h.verbs().join(' ')).toBe(
        'begin insert savepoint savepoint savepoint insert release insert rollback release insert release commit',
      );
      expect(await h.storedIds()).toEqual([1, 2, 3, 5]);
    });

    test('an outer failure undoes inner work that had succeeded', async () => {
      const work = h.db.useTransaction(async () => {
        await h.db.useTransaction(() => openAccount(h.db, 3));
        throw new Error('outer');
      });
      await expect(work).rejects.toThrow('outer');
      expect(await h.storedIds()).toEqual([1, 2]);
    });

    test('a swallowed error spoils its savepoint and no more', async () => {
      await h.db.useTransaction(async () => {
        const inner = h.db.useTransaction(async () => {
          await openAccount(h.db, 3);
          await openAccount(h.db, 1).catch(() => undefined);
        });
        await expect(inner).rejects.toThrow(TransactionError);
        await openAccount(h.db, 4);
      });
      expect(await h.storedIds()).toEqual([1, 2, 4]);
    });

    test('of siblings in Promise.all, only the one that fails is undone', async () => {
      const sibling = (id: number, fails: boolean): Promise<void> =>
        h.db.useTransaction(async () => {
          await openAccount(h.db, id);
          await openAccount(h.db, id + 1);
          if (fails) throw new Error('sibling');
        });
      const outcomes = await h.db.useTransaction(() =>
        Promise.allSettled([sibling(10, false), sibling(20, true), openAccount(h.db, 5), sibling(30, false)]),
      );
      expect(outcomes.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled', 'fulfilled']);
      expect(await h.storedIds()).toEqual([1, 2, 5, 10, 11, 30, 31]);
    });

    test('they nest 200 deep', async () => {
      const nest = (depth: number): Promise<unknown> =>
        depth === 0 ? openAccount(h.db, 3) : h.db.useTransaction(() => nest(depth - 1));
      await nest(201);
      expect(h.verbs().filter((verb) => verb === 'savepoint')).toHaveLength(200);
      expect(await h.storedIds()).toEqual([1, 2, 3]);
    });

    test('one may repeat the isolation level, and cannot ask for another', async () => {
      await h.db.useTransaction(
        async () => {
          await h.db.useTransaction(() => openAccount(h.db, 3), { isolation: 'serializable' });
          await expect(h.db.useTransaction(() => 1, { isolation: 'read committed' })).rejects.toThrow(/outermost/);
        },
        { isolation: 'serializable' },
      );
      expect(await h.storedIds()).toEqual([1, 2, 3]);
    });
  });

  describe('work that outlives its transaction', () => {
    test('a timer that fires afterwards is refused, unless it leaves the context', async () => {
      const ended = gate();
      const later = <T>(work: () => Promise<T>): Promise<T> =>
        new Promise((resolve) => setTimeout(() => resolve(ended.then(work))));
      const late = await h.db.unitOfWork(() => ({
        refused: Promise.all([
          failureOf(later(() => openAccount(h.db, 3))),
          failureOf(later(() => accountOf(h.db, 1))),
          failureOf(later(async () => h.db.knex('account').delete())),
          failureOf(later(() => h.db.useTransaction(() => openAccount(h.db, 3)))),
        ]),
        outside: h.db.outsideTransaction(() => later(() => openAccount(h.db, 4))),
        independent: later(() => h.db.useTransaction(() => openAccount(h.db, 5), { independent: true })),
      }));
      ended.open();
      for (const error of await late.refused) {
        expect(error).toBeInstanceOf(TransactionError);
        expect(error.message).toContain('db.outsideTransaction');
      }
      await Promise.all([late.outside, late.independent]);
      expect(await h.storedIds()).toEqual([1, 2, 4, 5]);
    });

    test('under lateWork it waits for the commit, and then runs by itself', async () => {
      const slow = gate();
      let late!: Promise<unknown>;
      await h.db.useTransaction(
        async () => {
          await openAccount(h.db, 3);
          // An unawaited savepoint keeps the transaction committing while the late work starts.
          void h.db.useTransaction(() => slow.then(() => deposit(h.db, 1, 1)));
          setTimeout(() => {
            late = Promise.all([
              deposit(h.db, 3, 7),
              h.db.unitOfWork((uow) => {
                uow.add(Accounts, Account({ id: 4, owner: 'di', balance: 0 }));
                return h.db.sequenceOf(Accounts).count();
              }),
            ]);
            slow.open();
          });
        },
        { lateWork: 'autocommit' },
      );
      expect(await late).toEqual([1, 4]);
      expect(h.verbs().slice(0, 6)).toEqual(['begin', 'insert', 'savepoint', 'update', 'release', 'commit']);
      expect(await h.storedBalances()).toEqual([101, 100, 7, 0]);
    });

    test('under lateWork it fails if the transaction was rolled back', async () => {
      const ended = gate();
      let late!: Promise<PromiseSettledResult<unknown>[]>;
      const work = h.db.useTransaction(
        () => {
          late = ended.then(() =>
            Promise.allSettled([
              openAccount(h.db, 3),
              h.db.sequenceOf(Accounts).add(Account({ id: 4, owner: 'di', balance: 0 })),
              h.db.useTransaction(() => openAccount(h.db, 5)),
              h.db.knex('account').insert({ id: 6, owner: 'fay', balance: 0 }),
            ]),
          );
          throw new Error('failed');
        },
        { lateWork: 'autocommit' },
      );
      await expect(work).rejects.toThrow('failed');
      ended.open();
      expect(await late).toEqual(Array(4).fill({ status: 'rejected', reason: expect.any(TransactionError) }));
      expect(await h.storedIds()).toEqual([1, 2]);
    });
  });
});
