import { getEventListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { describeEachDriver, testIf } from '@sluice-orm/testkit';
import { CommitUnknownError, ConnectionError, QueryAbortedError, QueryTimeoutError, sql } from 'sluice-orm';
import { accountOf, Accounts, deposit, openAccount } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { endlessRead, endlessReaders, failureOf, holdTransaction, until } from '../fixtures/coordination';

describeEachDriver('timeouts and abort', (driver) => {
  const h = useBank(driver);

  test('a signal that is already aborted runs nothing', async () => {
    const signal = AbortSignal.abort('gone');
    const work = jest.fn();
    const errors = await Promise.all([
      failureOf(h.db.unitOfWork(work, { signal })),
      failureOf(h.db.withLimits({ signal }, () => openAccount(h.db, 3))),
    ]);
    for (const error of errors) expect([error.constructor, error.cause]).toEqual([QueryAbortedError, 'gone']);
    expect(work).not.toHaveBeenCalled();
    expect(h.events).toEqual([]);
  });

  test('an abort between statements rolls back, even when no statement follows', async () => {
    for (const after of [() => undefined, () => openAccount(h.db, 4), () => h.db.knex('account').count()]) {
      const controller = new AbortController();
      const work = h.db.useTransaction(() => openAccount(h.db, 3).then(() => (controller.abort(), after())), {
        signal: controller.signal,
      });
      await expect(work).rejects.toThrow(QueryAbortedError);
    }
    expect(await h.storedIds()).toEqual([1, 2]);
  });

  test('work within its limits is not disturbed, and leaves no listener on the signal', async () => {
    const { signal } = new AbortController();
    await h.db.useTransaction(() => deposit(h.db, 1, 1), { signal, statementTimeoutMs: 50_000 });
    await h.db.withLimits({ signal }, () => deposit(h.db, 1, 1));
    expect(getEventListeners(signal, 'abort')).toEqual([]);
    expect(await h.storedBalances()).toEqual([102, 100]);
  });

  test('an abort ends the wait for a connection, which the pool then keeps', async () => {
    const db = await h.connect(h.raw.target, { pool: { max: 1 } });
    const release = await holdTransaction(db, () => deposit(db, 1, 1));
    const signal = AbortSignal.timeout(20);
    const errors = await Promise.all([
      failureOf(db.withLimits({ signal }, () => deposit(db, 2, 1))),
      failureOf(db.useTransaction(() => deposit(db, 2, 1), { signal })),
    ]);
    await release();
    expect(errors).toEqual([expect.any(QueryAbortedError), expect.any(QueryAbortedError)]);
    expect([(await accountOf(db, 1)).balance, (await accountOf(db, 2)).balance]).toEqual([101, 100]);
  });

  testIf(driver.hasManyConnections)('a timeout ends the wait for a lock, and the write never happens', async () => {
    const db = await h.connect(h.raw.target);
    const release = await holdTransaction(h.db, () => deposit(h.db, 1, 1));
    const limits = { statementTimeoutMs: 50 };
    const errors = await Promise.all([
      failureOf(db.withLimits(limits, () => deposit(db, 1, 10))),
      failureOf(db.useTransaction(() => deposit(db, 1, 10), limits)),
      failureOf(db.useTransaction(() => db.knex('account').increment('balance', 10), limits)),
    ]);
    await release();
    expect(errors).toEqual(Array(3).fill(expect.any(QueryTimeoutError)));
    await deposit(db, 1, 100);
    expect(await h.storedBalances()).toEqual([201, 100]);
  });

  if (!driver.canCancel) {
    test('a synchronous statement cannot be interrupted, so its result stands', async () => {
      const slow = sql`(with recursive n(i) as (select 1 union all select i + 1 from n where i < 200000) select count(*) from n) > 0`;
      expect(await h.db.withLimits({ statementTimeoutMs: 1 }, () => h.db.sequenceOf(Accounts).count(() => slow))).toBe(
        2,
      );
    });

    test('an abort that falls due during a statement rolls back at the next pause', async () => {
      const controller = new AbortController();
      const work = async (): Promise<void> => {
        const aborted = nextTurn().then(() => controller.abort('enough'));
        await openAccount(h.db, 3);
        await aborted;
      };
      const error = await failureOf(h.db.useTransaction(work, { signal: controller.signal }));
      expect([error.constructor, error.cause]).toEqual([QueryAbortedError, 'enough']);
      expect(await h.storedIds()).toEqual([1, 2]);
    });
    return;
  }

  test('a timeout cancels the statement on the server, even when the pool has no other connection', async () => {
    const db = await h.connect(h.raw.target, { pool: { max: 1 } });
    for (const statementTimeoutMs of [1, 100]) {
      const error = await failureOf(db.withLimits({ statementTimeoutMs }, () => endlessRead(db)));
      expect(error).toBeInstanceOf(QueryTimeoutError);
      expect(error.message).toBe(`The statement was cancelled after ${statementTimeoutMs} ms.`);
      if (statementTimeoutMs > 1) expect(error.cause.code).toMatch(/^(57014|ER_QUERY_INTERRUPTED|SQLITE_INTERRUPT)$/);
      expect(await deposit(db, 1, 1)).toBe(1);
    }
    if (driver.dialect !== 'sqlite') expect(await endlessReaders(h.raw)).toEqual([]);
  });

  test('an abort cancels the running statement and rolls back', async () => {
    const controller = new AbortController();
    const work = failureOf(
      h.db.useTransaction(() => openAccount(h.db, 3).then(() => endlessRead(h.db)), { signal: controller.signal }),
    );
    await until(async () =>
      driver.dialect === 'sqlite' ? h.verbs().includes('insert') : (await endlessReaders(h.raw)).length,
    );
    controller.abort('enough');
    const error = await work;
    expect([error.constructor, error.cause]).toEqual([QueryAbortedError, 'enough']);
    expect(await h.storedIds()).toEqual([1, 2]);
  });

  test('a timeout inside a savepoint leaves the transaction going', async () => {
    await h.db.useTransaction(async () => {
      await openAccount(h.db, 3);
      await expect(h.db.useTransaction(() => endlessRead(h.db), { statementTimeoutMs: 20 })).rejects.toThrow(
        QueryTimeoutError,
      );
      await openAccount(h.db, 4);
    });
    expect(await h.storedIds()).toEqual([1, 2, 3, 4]);
  });

  if (driver.name !== 'pg') return;

  test("the driver's own query_timeout counts as a lost connection, which is not used again", async () => {
    const { target } = h.raw;
    const connection = { ...(target.connection as object), query_timeout: 1000 };
    const db = await h.connect({ ...target, connection }, { pool: { max: 1 } });
    const release = await holdTransaction(h.db, () => deposit(h.db, 1, 1));
    const inTransaction = await failureOf(db.useTransaction(() => deposit(db, 2, 10).then(() => deposit(db, 1, 10))));
    const alone = await failureOf(deposit(db, 1, 0));
    await release();
    expect([inTransaction.constructor, alone.constructor]).toEqual([ConnectionError, CommitUnknownError]);
    expect(await deposit(db, 2, 1)).toBe(1);
    expect(await h.storedBalances()).toEqual([101, 101]);
  });
});
