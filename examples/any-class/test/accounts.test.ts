import { describeEachDriver } from '@sluice-orm/testkit';
import { useDatabase } from '../../../packages/core/test/fixtures/harness';
import { run } from '../src/accounts';

describeEachDriver('the any-class example', (driver) => {
  const h = useDatabase(driver, []);

  test('a class with a private field is stored and tracked', async () => {
    expect(await run(h.db)).toBe('Ada has 150');
  });
});
