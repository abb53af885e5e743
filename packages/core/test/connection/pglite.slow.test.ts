import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { PGlite } from '@electric-sql/pglite';
import { describeEachDriver, startProgram } from '@sluice-orm/testkit';
import { ConnectionError, DuplicateKeyError, UnsupportedError, UsageError } from 'sluice-orm';
import { accountOf, deposit, openAccount } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { failureOf, holdTransaction, until } from '../fixtures/coordination';
import type { Step } from '../fixtures/pglite-steps';

describeEachDriver(
  "the application's own PGlite",
  (driver) => {
    const h = useBank(driver);
    const own = (): PGlite => (h.raw.target.connection as { database: PGlite }).database;
    const balances = async () => (await own().query('select balance from account order by id')).rows;

    test('is shared with the application, and is not closed by Sluice', async () => {
      const db = await h.connect(own());
      await own().query('update account set balance = 5 where id = 1');
      await db.unitOfWork(async () => void ((await accountOf(db, 1)).balance += 1));
      await db.close();
      expect(await balances()).toEqual([{ balance: 6 }, { balance: 100 }]);
      await expect(accountOf(db, 1)).rejects.toThrow('This Database is closed.');
    });

    test("keeps the application's queries and Sluice's out of each other's transactions", async () => {
      const release = await holdTransaction(h.db, () => deposit(h.db, 1, 1));
      const seen = balances();
      await release();
      expect(await seen).toEqual([{ balance: 101 }, { balance: 100 }]);

      let deposited: Promise<unknown> | undefined;
      await own().transaction(async (transaction) => {
        deposited = deposit(h.db, 2, 1);
        await transaction.query('update account set balance = 0');
        await transaction.query('select 1');
        await transaction.rollback();
      });
      await deposited;
      expect(await h.storedBalances()).toEqual([101, 101]);
    });

    test('stays usable after a statement of Sluice has failed', async () => {
      await expect(openAccount(h.db, 1)).rejects.toThrow(DuplicateKeyError);
      await expect(h.db.useTransaction(() => openAccount(h.db, 1))).rejects.toThrow(DuplicateKeyError);
      expect(await balances()).toHaveLength(2);
    });

    test('work that would wait for itself is told so, and is not run later', async () => {
      const db = await h.connect(h.raw.target, { pool: { acquireTimeoutMillis: 50 } });
      const errors = [
        await failureOf(h.db.useTransaction(() => deposit(h.db, 2, 1).then(() => deposit(db, 1, 1)))),
        await failureOf(
          db.useTransaction(() => deposit(db, 2, 1).then(() => db.outsideTransaction(() => accountOf(db, 1)))),
        ),
        await failureOf(own().transaction(() => deposit(db, 1, 1))),
        await failureOf(db.knex.transaction(() => deposit(db, 1, 1))),
      ];
      for (const error of errors) {
        expect(error.constructor).toBe(ConnectionError);
        expect(error.message).toMatch(/PGlite has only one.*Do not wait inside a transaction/);
      }
      const independent = () => db.useTransaction(() => deposit(db, 1, 1), { independent: true });
      await expect(db.useTransaction(() => deposit(db, 2, 1).then(independent))).rejects.toThrow(UnsupportedError);
      expect(await h.storedBalances()).toEqual([100, 100]);
    });

    test('refuses settings that cannot work', async () => {
      await expect(h.connect(own(), { pool: { max: 1 } })).rejects.toThrow('configured where it is made');
      await expect(h.connect(h.raw.target, { pool: { max: 2 } })).rejects.toThrow('PGlite has one connection');
      await expect(h.connect(h.raw.target, { pool: { afterCreate: jest.fn() } })).rejects.toThrow('pool.afterCreate');
      await expect(h.connect({ client: 'pglite', connection: { filename: 'data' } })).rejects.toThrow(UsageError);
    });
  },
  { only: ['pglite'] },
);

// These run in processes of their own, because Jest's sandbox cannot start PGlite.
describeEachDriver(
  'a pglite: URL',
  () => {
    const start = (...steps: Step[]) => startProgram(join(__dirname, '../fixtures/pglite-steps.ts'), steps);
    let parent: string;
    beforeEach(() => void (parent = mkdtempSync(join(tmpdir(), 'sluice-pglite-'))));
    afterEach(() => rmSync(parent, { recursive: true, force: true }));

    test('in memory is an empty database, and writes no file', async () => {
      const { finished } = start({ open: 'pglite::memory:' }, 'seed', 'deposit', 'close');
      expect(await finished).toEqual(['opened', 'seeded', 'balance 101', 'closed']);
      expect(existsSync(':memory:')).toBe(false);
    });

    test('of a folder has one user at a time, and keeps what was committed when that one is killed', async () => {
      const folder = join(parent, 'new', 'data');
      const open = { open: `pglite:${folder}` };
      const first = start(open, 'seed', open, 'deposit', 'close', open, 'deposit', 'wait');
      try {
        await Promise.race([until(() => first.lines.length === 7), first.finished]);
        expect(first.lines).toEqual([
          'opened',
          'seeded',
          expect.stringMatching(/^UsageError: The PGlite folder .* is open in this process/),
          'balance 101',
          'closed',
          'opened',
          'balance 102',
        ]);
        expect(await start(open).finished).toEqual([expect.stringMatching(/^UsageError: .* is open in process \d+/)]);
      } finally {
        await first.kill();
      }
      expect(await start(open, 'deposit', 'close').finished).toEqual(['opened', 'balance 103', 'closed']);
      expect(readdirSync(folder).filter((name) => name.startsWith('sluice'))).toEqual([]);
    });

    test('of a folder with other files is refused, and leaves them alone', async () => {
      writeFileSync(join(parent, 'notes.txt'), '');
      expect(await start({ open: `pglite:${parent}` }).finished).toEqual([
        expect.stringContaining('holds other files'),
      ]);
      expect(readdirSync(parent)).toEqual(['notes.txt']);
    });
  },
  { only: ['pglite'] },
);
