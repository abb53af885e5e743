import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describeEachDriver, testIf } from '@sluice-orm/testkit';
import { count, sum, table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

const Readings = table('reading', (t) => ({ id: t.int().primaryKey(), note: t.varchar() }));

describeEachDriver('a batch of 1,000,000 rows', (driver) => {
  const h = useDatabase(driver, [Readings]);

  testIf(driver.hasManyConnections)(
    'is read from a generator within 150 MB of heap, with progress',
    async () => {
      const program = [join(__dirname, 'insert-readings.mjs'), JSON.stringify(h.raw.target)];
      const { stdout } = await promisify(execFile)(process.execPath, ['--max-old-space-size=150', ...program]);

      expect(JSON.parse(stdout)).toEqual({
        inserted: 1_000_000,
        progress: Array.from({ length: 1000 }, (_, i) => (i + 1) * 1000),
      });
      expect(
        await h.db
          .from(Readings)
          .select([count(), sum(Readings.id)])
          .first(),
      ).toEqual([1_000_000, 499_999_500_000]);
    },
    600_000,
  );
});
