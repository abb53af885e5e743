import { generate } from 'sluice-orm/codegen';
import config from '../sluice.config';

test('the committed output is up to date', async () => {
  expect((await generate(config.generate, { root: `${__dirname}/..`, check: true })).outcome).toBe('unchanged');
});
