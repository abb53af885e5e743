import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describeEachDriver, startMysqlOrMariaDb, startPostgres, startProgram } from '@sluice-orm/testkit';
import { CommitUnknownError, ConnectionError, Database } from 'sluice-orm';
import { bankTables } from '../fixtures/bank';
import { until } from '../fixtures/coordination';
import { useDatabase } from '../fixtures/harness';
import { openWithPayments, paymentCounts, PAYMENTS_PER_ACCOUNT } from '../fixtures/ledger';

/** Every acknowledged flush is there, no flush is there in part, and one that was reported as failed is absent. */
async function audit(db: Database, acknowledged: readonly number[], unknown: readonly number[]): Promise<void> {
  const counts = await paymentCounts(db);
  expect(new Set(counts.values())).toEqual(new Set([PAYMENTS_PER_ACCOUNT]));
  expect(new Set([...counts.keys()].filter((id) => !unknown.includes(id)))).toEqual(new Set(acknowledged));
}

describeEachDriver(
  'a server that restarts, and then crashes, under load',
  (driver) => {
    test('fails calls with ConnectionError, keeps every acknowledged commit, and is used again', async () => {
      const server = await (driver.name === 'pg' ? startPostgres : startMysqlOrMariaDb)({ durable: true });
      const db = await Database.connect(server.url, { pool: { max: 4 } });
      const acknowledged: number[] = [];
      const failures = new Map<number, unknown>();
      let lastId = 0;
      let isRunning = true;
      const work = async (): Promise<void> => {
        while (isRunning) {
          const id = ++lastId;
          await openWithPayments(db, id).then(
            () => acknowledged.push(id),
            (error) => (failures.set(id, error), sleep(20)),
          );
        }
      };
      const progress = (from = acknowledged.length): Promise<void> => until(() => acknowledged.length >= from + 20);
      try {
        await db.createTables(...bankTables);
        const workers = Promise.all(Array.from({ length: 8 }, work));
        for (const fault of ['restart', 'crash'] as const) {
          await progress();
          const failedBefore = failures.size;
          await server[fault]();
          expect(failures.size).toBeGreaterThan(failedBefore);
        }
        await progress();
        isRunning = false;
        await workers;

        expect([...failures.values()].filter((error) => !(error instanceof ConnectionError))).toEqual([]);
        await audit(
          db,
          acknowledged,
          [...failures.keys()].filter((id) => failures.get(id) instanceof CommitUnknownError),
        );
      } finally {
        isRunning = false;
        await db.close();
        await server.stop();
      }
    }, 180_000);
  },
  { only: ['pg', 'mysql2'], starts: 'server' },
);

describeEachDriver(
  'a process that is killed with SIGKILL while it flushes',
  (driver) => {
    const h = useDatabase(driver, bankTables);

    test.each(['delete', 'wal'])(
      'leaves a whole file with every acknowledged commit, in journal mode %s',
      async (mode) => {
        await h.db.knex.raw(`pragma journal_mode = ${mode}`);
        const acknowledged: number[] = [];
        const unknown: number[] = [];
        for (const firstId of [100_000, 200_000]) {
          const program = startProgram(join(__dirname, '../fixtures/flush-forever.ts'), {
            target: h.raw.target,
            firstId,
          });
          await Promise.race([until(() => program.lines.length >= 10), program.finished]).finally(() => program.kill());
          acknowledged.push(...program.lines.map(Number));
          unknown.push(acknowledged.at(-1)! + 1);
        }
        await audit(h.db, acknowledged, unknown);
        expect(await h.raw.query('pragma integrity_check')).toEqual([{ integrity_check: 'ok' }]);
        await openWithPayments(h.db, 1);
      },
    );
  },
  { only: ['sqlite'] },
);
