import { describeEachDriver } from '@sluice-orm/testkit';
import { useDatabase } from '../../../packages/core/test/fixtures/harness';
import { run } from '../src/school';

describeEachDriver('the generation example', (driver) => {
  const h = useDatabase(driver, []);

  test('the generated tables and finder work', async () => {
    expect(await run(h.db)).toBe('Ada is 1 of 1 in maths');
  });
});
