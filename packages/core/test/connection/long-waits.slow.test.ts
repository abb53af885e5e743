import { describeEachDriver, startRelay, type TestRelay } from '@sluice-orm/testkit';
import { CommitUnknownError, type Database, LockTimeoutError } from 'sluice-orm';
import { deposit } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { failureOf, holdTransaction } from '../fixtures/coordination';

// Each of these tests sits through one of Sluice's fixed waits of five seconds.

describeEachDriver(
  'concurrent transactions',
  (driver) => {
    const h = useBank(driver);

    test('a file that stays busy gives LockTimeoutError, and leaves no lock behind', async () => {
      const other = await h.connect(h.raw.target);
      await h.raw.query('begin');
      await h.raw.query('select * from account');
      const errors = await Promise.all([
        failureOf(deposit(h.db, 1, 1)),
        failureOf(other.useTransaction(() => deposit(other, 1, 1))),
      ]);
      expect(errors).toEqual([expect.any(LockTimeoutError), expect.any(LockTimeoutError)]);
      expect(errors[0].cause.code).toBe('SQLITE_BUSY');
      await h.raw.query('commit');
      await h.raw.query('update account set balance = 1 where id = 2');
      await h.db.useTransaction(() => deposit(h.db, 2, 1));
      await deposit(other, 2, 1);
      expect(await h.storedBalances()).toEqual([100, 3]);
    });

    test('retry outlasts a writer that keeps the file for longer than one wait', async () => {
      const release = await holdTransaction(h.db, () => deposit(h.db, 1, 1));
      const errors: unknown[] = [];
      const other = await h.connect(h.raw.target, { onQuery: ({ error }) => error && errors.push(error) && release() });
      await other.useTransaction(() => deposit(other, 1, 1), { retry: true });
      expect(errors).toEqual([expect.any(LockTimeoutError)]);
      expect(await h.storedBalances()).toEqual([102, 100]);
    });
  },
  { only: ['sqlite'] },
);

describeEachDriver(
  'a connection that is lost',
  (driver) => {
    let relay: TestRelay;
    let db: Database;
    afterEach(() => relay.stop());
    const h = useBank(driver);
    beforeEach(async () => {
      relay = await startRelay(h.raw.url);
      db = await h.connect(relay.url, { pool: { max: 1 } });
    });

    test('without a word is given up after a statement timeout', async () => {
      relay.setSilent(true);
      await expect(db.withLimits({ statementTimeoutMs: 10 }, () => deposit(db, 1, 1))).rejects.toThrow(
        CommitUnknownError,
      );
      relay.setSilent(false);
      expect(await deposit(db, 1, 1)).toBe(1);
    });
  },
  { only: ['pg', 'mysql2'] },
);
