import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describeEachDriver } from '@sluice-orm/testkit';
import { table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

const Numbers = table('numbers', (t) => ({ n: t.int().primaryKey() }));
const Readings = table('reading', (t) => ({ id: t.int().primaryKey(), note: t.varchar() }));

describeEachDriver('a stream of 1,000,000 entities', (driver) => {
  const h = useDatabase(driver, [Numbers, Readings], (db) =>
    db.batchInsert(
      Numbers,
      Array.from({ length: 1000 }, (_, n) => ({ n })),
    ),
  );

  test('fits 150 MB of heap, with queries and flushes in its loop', async () => {
    await h.raw.query(
      `insert into reading select a.n * 1000 + b.n, '${'x'.repeat(100)}' from numbers a cross join numbers b order by 1`,
    );

    const program = join(__dirname, 'stream-readings.mjs');
    const { stdout } = await promisify(execFile)(process.execPath, [
      '--max-old-space-size=150',
      program,
      JSON.stringify(h.raw.target),
    ]);

    expect(JSON.parse(stdout)).toEqual({ rows: 1_000_000, ids: 499_999_500_000, found: 10 });
    expect(await h.db.from(Readings).where(Readings.note.eq('seen')).count()).toBe(10);
  }, 300_000);
});
