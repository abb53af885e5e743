import { setImmediate as nextTurn } from 'node:timers/promises';
import { describeEachDriver } from '@sluice-orm/testkit';
import { ConnectionError, type Database, DeadlockError, sql, table, types, UsageError } from 'sluice-orm';
import { Account, accountOf, Accounts, deposit, openAccount } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { failureOf, gate, holdTransaction, until } from '../fixtures/coordination';

describeEachDriver('the pool', (driver) => {
  const h = useBank(driver);

  test('when exhausted gives an error that says what to do, and recovers', async () => {
    const db = await h.connect(h.raw.target, { pool: { max: 1, acquireTimeoutMillis: 1000 } });
    const release = await holdTransaction(db, () => deposit(db, 1, 1));
    const errors = await Promise.all([deposit(db, 2, 1), db.useTransaction(() => deposit(db, 2, 1))].map(failureOf));
    await release();
    const remedy = driver.hasManyConnections ? 'Raise pool.max' : 'PGlite has only one';
    for (const error of errors) {
      expect(error.constructor).toBe(ConnectionError);
      expect(error.message).toContain(`No connection became free in time. ${remedy}`);
    }
    await deposit(db, 1, 1);
    expect(await h.storedBalances()).toEqual([102, 100]);
  });

  test('gets back the connection of a stream that is left by break, an error or an abort', async () => {
    const db = await h.connect(h.raw.target, { pool: { max: driver.hasManyConnections ? 2 : 1 } });
    const controller = new AbortController();
    const read = async (onRow: () => unknown, signal?: AbortSignal): Promise<void> => {
      for await (const row of db.sequenceOf(Accounts).stream({ chunkSize: 1, signal })) if (row && onRow()) break;
    };
    await read(() => true);
    await expect(read(() => JSON.parse('{'))).rejects.toThrow(SyntaxError);
    await expect(read(() => controller.abort(), controller.signal)).rejects.toThrow('aborted');
    expect(db.knex.client.pool.numUsed()).toBe(0);
    await Promise.all([deposit(db, 1, 1), deposit(db, 2, 1)]);
    expect(await h.storedBalances()).toEqual([101, 101]);
  });

  test('close() waits for transactions, units, retries and statements in flight, and refuses new work', async () => {
    const db = await h.connect(h.raw.target, { pool: { max: 1 } });
    const closing = gate();
    const bob = await accountOf(db, 2);
    bob.balance = 2;
    let attempts = 0;
    const inFlight = Promise.all([
      db.useTransaction(() =>
        openAccount(db, 3)
          .then(() => closing)
          .then(() => openAccount(db, 4)),
      ),
      db.unitOfWork(() => closing.then(async () => void ((await accountOf(db, 1)).balance = 1))),
      db.useTransaction(
        async () => {
          await closing;
          if (++attempts < 3) throw new DeadlockError('again');
          await openAccount(db, 5);
        },
        { retry: true },
      ),
      openAccount(db, 6),
      bob.flushChanges(),
    ]);
    let isClosed = false;
    const closed = Promise.all([db.close(), db.close()]).then(() => (isClosed = true));
    await expect(openAccount(db, 7)).rejects.toThrow('This Database is closed.');
    await expect(db.useTransaction(() => 1)).rejects.toThrow('This Database is closed.');
    await nextTurn();
    expect(isClosed).toBe(false);
    closing.open();
    await Promise.all([closed, inFlight]);
    expect([await h.storedIds(), await h.storedBalances()]).toEqual([
      [1, 2, 3, 4, 5, 6],
      [1, 2, 0, 0, 0, 0],
    ]);
  });

  test('close() waits for afterCommit hooks, which can still query', async () => {
    const db = await h.connect(h.raw.target);
    const Hooked = table(
      'account',
      Account,
      (t) => ({ id: t.int().primaryKey(), owner: t.varchar(), balance: t.int() }),
      {
        hooks: { afterCommit: () => deposit(db, 3, 5) },
      },
    );
    await Promise.all([db.sequenceOf(Hooked).add(Account({ id: 3, owner: 'cy', balance: 0 })), db.close()]);
    expect(await h.storedBalances()).toEqual([100, 100, 5]);
  });

  test('close() inside a transaction is refused, as it would wait for itself', async () => {
    await expect(h.db.useTransaction(() => h.db.close())).rejects.toThrow(UsageError);
    expect(await deposit(h.db, 1, 1)).toBe(1);
  });
});

describeEachDriver(
  'an idle connection',
  (driver) => {
    const h = useBank(driver);
    const isValid: boolean[] = [];
    const sessionOf = (db: Database): Promise<number | null> =>
      db.sequenceOf(Accounts).maxBy(() => sql.of(types.int())`pg_backend_pid()`);

    test('is lent to one caller at a time, and counts as used', async () => {
      const db = await h.connect(h.raw.url, { pool: { max: 2 } });
      const idle = await sessionOf(db);
      const release = await holdTransaction(db, async () => expect(await sessionOf(db)).toBe(idle));
      expect(db.knex.client.pool.numUsed()).toBe(1);
      expect(await sessionOf(db)).not.toBe(idle);
      await release();
      expect(db.knex.client.pool.numUsed()).toBe(0);
    });

    test.each([{ validate: () => isValid.shift() ?? true }, { maxConnectionLifetimeMillis: 200 }])(
      'is replaced when the pool is configured so: %o',
      async (pool) => {
        const db = await h.connect(h.raw.url, { pool: { max: 1, ...pool } });
        const first = await sessionOf(db);
        if (pool.validate) isValid.push(false);
        await until(async () => (await sessionOf(db)) !== first);
      },
    );

    test.each(['acquireRequest', 'acquireSuccess'])('is lent with the event %s of the pool', async (event) => {
      const db = await h.connect(h.raw.url);
      const listener = jest.fn();
      db.knex.client.pool.on(event, listener);
      await sessionOf(db);
      expect(listener).toHaveBeenCalledTimes(1);
    });
  },
  { only: ['pg'] },
);
