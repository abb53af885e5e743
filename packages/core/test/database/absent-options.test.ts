import { join } from 'node:path';
import { describeEachDriver, typeCheck } from '@sluice-orm/testkit';
import { companyTables } from '../fixtures/company';
import { useDatabase } from '../fixtures/harness';
import { withAbsentOptions } from './absent-options.types';

test('an option may be undefined under exactOptionalPropertyTypes', () => {
  expect(typeCheck([join(__dirname, 'absent-options.types.ts')], { exactOptionalPropertyTypes: true })).toEqual([]);
}, 300_000);

describeEachDriver('an option that is undefined', (driver) => {
  const h = useDatabase(driver, companyTables);

  test('is one that was left out', async () => {
    expect(await withAbsentOptions(h.db)).toEqual([['Faro'], 1, 1, [1], 'tech', 1, 1]);
  });
});
