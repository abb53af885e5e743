import { join } from 'node:path';
import { describeEachDriver, startGalera, startProgram } from '@sluice-orm/testkit';
import { type ConnectTarget, Database } from 'sluice-orm';
import { Accounts, bankTables, GuardedAccounts, Payments } from '../fixtures/bank';
import type { TransferJob } from '../fixtures/transfers';

const isSoak = process.env.SLUICE_SOAK === '1';
const size = isSoak
  ? { processes: 5, workers: 10, transfers: 200, accounts: 50 }
  : { processes: 2, workers: 5, transfers: 10, accounts: 4 };
const total = size.processes * size.workers * size.transfers;
const OPENING = 100_000;
const TIMEOUT_MS = isSoak ? 1_800_000 : 120_000;

/** Runs the processes against the targets in turn, checks the books on each, and resolves to the repeated attempts. */
async function transferAndAudit(targets: readonly ConnectTarget[], guard: TransferJob['guard']): Promise<number> {
  const table = (guard === 'versions' ? GuardedAccounts : Accounts) as typeof Accounts;
  const dbs = await Promise.all(targets.map((target) => Database.connect(target)));
  try {
    const db = dbs[0]!;
    await db.dropTables(...bankTables, GuardedAccounts);
    await db.createTables(...bankTables, GuardedAccounts);
    // The last account only holds the payments.
    const rows = Array.from({ length: size.accounts + 1 }, (_, i) => ({ id: i + 1, owner: `${i}`, balance: OPENING }));
    await db.batchInsert(Accounts, rows);
    await db.batchInsert(GuardedAccounts, rows);

    const outputs = await Promise.all(
      Array.from({ length: size.processes }, (_, i) => {
        const job: TransferJob = { ...size, target: targets[i % targets.length]!, guard, name: `${i}` };
        return startProgram(join(__dirname, '../fixtures/transfers.ts'), job).finished;
      }),
    );

    for (const node of dbs) {
      const references = await node.sequenceOf(Payments).mapColumns((p) => p.reference);
      const expected = rows.map(() => OPENING);
      for (const reference of references) {
        const [, from, to, amount] = reference.split(' ').map(Number);
        expected[from! - 1]! -= amount!;
        expected[to! - 1]! += amount!;
      }
      expect(references).toHaveLength(total);
      expect(await node.sequenceOf(table).sumBy((a) => a.balance)).toBe(rows.length * OPENING);
      expect(
        await node
          .sequenceOf(table)
          .sortedBy((a) => a.id)
          .mapColumns((a) => a.balance),
      ).toEqual(expected);
    }
    return outputs.reduce((sum, [repeats]) => sum + Number(repeats), 0);
  } finally {
    await Promise.all(dbs.map((db) => db.close()));
  }
}

describeEachDriver(
  `${total} transfers by ${size.processes * size.workers} workers in ${size.processes} processes`,
  (driver) => {
    test.each(['versions', 'locks'] as const)(
      'under %s each is booked once, and the total is unchanged',
      async (guard) => {
        const raw = await driver.createDatabase();
        if (driver.dialect === 'sqlite') await raw.query('pragma journal_mode = wal');
        const repeats = await transferAndAudit([raw.target], guard).finally(() => raw.drop());
        if (guard === 'versions') expect(repeats).toBeGreaterThan(0);
        else if (driver.dialect !== 'sqlite') expect(repeats).toBe(0);
      },
      TIMEOUT_MS,
    );
  },
  { needs: 'hasManyConnections' },
);

(isSoak ? describe : describe.skip)('with SLUICE_SOAK=1', () => {
  describeEachDriver(
    `${total} transfers on all three nodes of a Galera cluster`,
    () => {
      test(
        'conflicts between nodes are retried, under versions and under locks',
        async () => {
          const cluster = await startGalera(3);
          try {
            for (const guard of ['versions', 'locks'] as const)
              expect(await transferAndAudit(cluster.urls, guard)).toBeGreaterThan(0);
          } finally {
            await cluster.stop();
          }
        },
        TIMEOUT_MS,
      );
    },
    { only: ['mysql2'], starts: 'galera' },
  );
});
