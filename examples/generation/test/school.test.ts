import { describeEachDriver } from '@sluice-orm/testkit';
import { generate } from 'sluice-orm/codegen';
import { useDatabase } from '../../../packages/core/test/fixtures/harness';
import config from '../sluice.config';
import { run } from '../src/school';

describeEachDriver('the generation example', (driver) => {
  const h = useDatabase(driver, []);

  test('the generated tables and finder work', async () => {
    expect(await run(h.db)).toBe('Ada is 1 of 1 in maths');
  });
});

test('the committed output is up to date', async () => {
  expect((await generate(config.generate, { root: `${__dirname}/..`, check: true })).outcome).toBe('unchanged');
});
