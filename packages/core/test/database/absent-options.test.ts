import { describeEachDriver } from '@sluice-orm/testkit';
import { companyTables } from '../fixtures/company';
import { useDatabase } from '../fixtures/harness';
import { withAbsentOptions } from './absent-options.types';

describeEachDriver('an option that is undefined', (driver) => {
  const h = useDatabase(driver, companyTables);

  test('is one that was left out', async () => {
    expect(await withAbsentOptions(h.db)).toEqual([['Faro'], 1, 1, [1], 'tech', 1, 1]);
  });
});
