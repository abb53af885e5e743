import { typeCheck } from '@sluice-orm/testkit';

test('its types fit those of Express', () => {
  expect(typeCheck(['packages/express/test/fixtures/app.types.ts'])).toEqual([]);
});
