import { typeCheck } from '@sluice-orm/testkit';

test('importing the package does not load Express', () => {
  jest.doMock('express', () => {
    throw new Error('Express was loaded.');
  });
  expect(Object.keys(require('sluice-orm/express')).sort()).toEqual(['problemDetails', 'unitOfWork']);
});

test('its types fit those of Express', () => {
  expect(typeCheck(['packages/express/test/fixtures/app.types.ts'])).toEqual([]);
});
