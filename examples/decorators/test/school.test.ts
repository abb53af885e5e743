import { describeEachDriver } from '@sluice-orm/testkit';
import { useDatabase } from '../../../packages/core/test/fixtures/harness';
import { run } from '../src/school';

describeEachDriver('the decorators example', (driver) => {
  const h = useDatabase(driver, []);

  test('decorated classes are stored and joined', async () => {
    expect(await run(h.db)).toBe('Ada studies maths');
  });
});
