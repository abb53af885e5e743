import { join } from 'node:path';
import { typeCheck } from '@sluice-orm/testkit';

test('an option may be undefined under exactOptionalPropertyTypes', () => {
  expect(typeCheck([join(__dirname, 'absent-options.types.ts')], { exactOptionalPropertyTypes: true })).toEqual([]);
}, 300_000);

test('a validator is typed by its list', () => {
  expect(typeCheck(['packages/core/test/database/input-validation.types.ts'])).toEqual([]);
});

test.each([
  ['standard decorators', false],
  ['experimentalDecorators', true],
])('@Transactional() under %s compiles on async methods only', (_, experimentalDecorators) => {
  expect(typeCheck([join(__dirname, '../fixtures/teller.types.ts')], { experimentalDecorators })).toEqual([]);
});

test('guard takes one of two names, on a unit of work only, and clear() takes nothing', () => {
  expect(typeCheck([join(__dirname, 'unit-of-work.types.ts')], { exactOptionalPropertyTypes: true })).toEqual([]);
});
