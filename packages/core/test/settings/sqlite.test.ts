import { describeEachDriver } from '@sluice-orm/testkit';
import { Database } from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';

describeEachDriver(
  'pragma count_changes',
  (driver) => {
    const h = useSharedDatabase(driver, []);

    test('is refused by name', async () => {
      const afterCreate = (connection: any, done: () => void) => connection.exec('pragma count_changes = on', done);
      await expect(Database.connect(h.raw.target, { pool: { afterCreate } })).rejects.toThrow('pragma count_changes');
    });
  },
  { only: ['sqlite3'] },
);
