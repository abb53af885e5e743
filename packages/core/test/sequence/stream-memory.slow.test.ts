import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describeEachDriver, testIf } from '@sluice-orm/testkit';
import { table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

const Numbers = table('numbers', (t) => ({ n: t.int().primaryKey() }));
const Readings = table('reading', (t) => ({ id: t.int().primaryKey(), note: t.varchar(), takenAt: t.timestamp() }));

describeEachDriver('1,000,000 entities fit 150 MB of heap', (driver) => {
  const h = useDatabase(driver, [Numbers, Readings], (db) =>
    db.batchInsert(
      Numbers,
      Array.from({ length: 1000 }, (_, n) => ({ n })),
    ),
  );

  async function run(job: string): Promise<unknown> {
    const program = join(__dirname, 'many-readings.mjs');
    const args = ['--max-old-space-size=150', program, job, JSON.stringify(h.raw.target)];
    return JSON.parse((await promisify(execFile)(process.execPath, args)).stdout);
  }

  testIf(driver.hasManyConnections)(
    'in a stream whose loop reads dates, queries and flushes',
    async () => {
      await h.db.insert(Readings, { id: -1, note: 'x'.repeat(100), takenAt: new Date(5000) });
      await h.raw.query(
        'insert into reading select a.n * 1000 + b.n, note, taken_at from numbers a cross join numbers b cross join reading order by 1',
      );
      await h.raw.query('delete from reading where id = -1');

      expect(await run('stream')).toEqual({ rows: 1_000_000, ids: 499_999_500_000, seconds: 5_000_000, found: 10 });
      expect(await h.db.from(Readings).where(Readings.note.eq('seen')).count()).toBe(10);
    },
    300_000,
  );

  // What a unit keeps does not depend on the driver, and an import is slow on the others.
  if (driver.name === 'better-sqlite3')
    test('in an import that clears its unit after each batch', async () => {
      expect(await run('import')).toEqual({ rows: 1_000_000 });
      expect(await h.db.from(Readings).count()).toBe(1_000_000);
    }, 300_000);
});
