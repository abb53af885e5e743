import { describeEachDriver } from '@sluice-orm/testkit';
import type { Knex } from 'knex';
import { QueryAbortedError, QueryTimeoutError } from 'sluice-orm';
import { deposit } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { failureOf, gate, holdTransaction } from '../fixtures/coordination';

const credit = (knex: Knex, id: number): Promise<number> => knex('account').where({ id }).increment('balance', 1);

describeEachDriver('a transaction of db.knex under limits', (driver) => {
  const h = useBank(driver);

  test('commits, and rolls back a savepoint in it', async () => {
    const work = async (trx: Knex): Promise<void> => {
      await Promise.all([credit(trx, 1), credit(trx, 1)]);
      await failureOf(trx.transaction((inner) => credit(inner, 2).then(() => inner.raw('nonsense'))));
    };
    const limits = { statementTimeoutMs: 60_000 };
    await h.db.withLimits(limits, () => h.db.knex.transaction(work));
    await h.db.useTransaction(() => h.db.knex.transaction(work), limits);
    expect(await h.storedBalances()).toEqual([104, 100]);
  });

  test('refuses queries after an abort, at any depth, and still rolls back', async () => {
    const controller = new AbortController();
    const work = async (trx: Knex): Promise<void> => {
      await credit(trx, 1);
      await trx.transaction((inner) => (controller.abort(), credit(inner, 2)));
    };
    const aborted = h.db.withLimits({ signal: controller.signal }, () => h.db.knex.transaction(work));
    await expect(aborted).rejects.toThrow(QueryAbortedError);
    await deposit(h.db, 1, 10);
    expect(await h.storedBalances()).toEqual([110, 100]);
  });

  test('sends nothing once the transaction around it is rolled back', async () => {
    const [controller, resumed] = [new AbortController(), gate()];
    let late!: Promise<unknown>;
    const work = async (trx: Knex): Promise<void> => {
      controller.abort();
      await resumed;
      await credit(trx, 1);
    };
    await failureOf(h.db.useTransaction(() => (late = h.db.knex.transaction(work)), { signal: controller.signal }));
    // This one is likely to get the same connection.
    await h.db.useTransaction(async () => {
      await deposit(h.db, 2, 1);
      resumed.open();
      await expect(late).rejects.toThrow(QueryAbortedError);
    });
    expect(await h.storedBalances()).toEqual([100, 101]);
  });

  if (driver.name !== 'pg' && driver.name !== 'mysql2') return;

  test('has a query cancelled, and the transaction around it goes on', async () => {
    const release = await holdTransaction(h.db, () => deposit(h.db, 1, 0));
    try {
      await h.db.useTransaction(async () => {
        await deposit(h.db, 2, 1);
        const blocked = h.db.withLimits({ statementTimeoutMs: 50 }, () =>
          h.db.knex.transaction((trx) => credit(trx, 1)),
        );
        await expect(blocked).rejects.toThrow(QueryTimeoutError);
      });
    } finally {
      await release();
    }
    expect(await h.storedBalances()).toEqual([100, 101]);
  });
});
