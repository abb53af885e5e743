import { describeEachDriver, startPgBouncer, type TestServer } from '@sluice-orm/testkit';
import { DatabaseError, QueryTimeoutError } from 'sluice-orm';
import { accountOf, Accounts, deposit } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { endlessRead, endlessReaders, failureOf, holdTransaction } from '../fixtures/coordination';

describeEachDriver(
  'PgBouncer in transaction mode',
  (driver) => {
    let bouncer: TestServer;
    afterEach(() => bouncer.stop());
    const h = useBank(driver);
    beforeEach(async () => (bouncer = await startPgBouncer(h.raw.url)));

    test('prepared statements fail with an error that names the option', async () => {
      const db = await h.connect(bouncer.url, { pool: { max: 1 }, preparedStatements: true });
      const other = await h.connect(bouncer.url, { preparedStatements: false });
      await accountOf(db, 1);
      // This takes the one session that the pooler has, in which the statement was prepared.
      const release = await holdTransaction(other, () => deposit(other, 2, 1));
      const error = await failureOf(accountOf(db, 1)).finally(release);
      expect(error).toBeInstanceOf(DatabaseError);
      expect(error.message).toMatch(/PgBouncer.*\{ preparedStatements: false \}/);
    });

    test('a statement that an earlier client has left in the session is prepared again', async () => {
      for (let client = 0; client < 2; client++) {
        const db = await h.connect(bouncer.url, { pool: { max: 1 }, preparedStatements: true });
        expect((await accountOf(db, 1)).balance).toBe(100);
        await db.close();
      }
    });

    test('without them, concurrent units, savepoints, streams and timeouts work', async () => {
      const db = await h.connect(bouncer.url, { preparedStatements: false });
      const work = async (): Promise<void> => {
        await accountOf(db, 1);
        await db.unitOfWork(async () => {
          (await db.sequenceOf(Accounts).locking().findById(1))!.balance += 1;
          await db.useTransaction(() => deposit(db, 2, 1));
        });
        for await (const { id } of db.sequenceOf(Accounts).stream({ chunkSize: 1 })) await accountOf(db, id);
      };
      await Promise.all(Array.from({ length: 20 }, work));
      expect(await h.storedBalances()).toEqual([120, 120]);
      await expect(db.withLimits({ statementTimeoutMs: 50 }, () => endlessRead(db))).rejects.toThrow(QueryTimeoutError);
      expect(await endlessReaders(h.raw)).toEqual([]);
    });
  },
  { only: ['pg'], starts: 'pgbouncer' },
);
