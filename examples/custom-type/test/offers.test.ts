import { describeEachDriver } from '@sluice-orm/testkit';
import { useDatabase } from '../../../packages/core/test/fixtures/harness';
import { run } from '../src/offers';

describeEachDriver('the custom-type example', (driver) => {
  const h = useDatabase(driver, []);

  test('its types are validated, stored, tracked, compared and written as JSON', async () => {
    expect(JSON.parse(await run(h.db))).toEqual([
      { id: 2, page: 'https://example.com/mug?sale=on', price: '9.50' },
      { id: 1, page: 'https://example.com/lamp', price: '24.00' },
    ]);
  });
});
