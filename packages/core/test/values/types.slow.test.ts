import { join } from 'node:path';
import { typeCheck } from '@sluice-orm/testkit';

test('a defined type is inferred from its conversions, and a wrong use of it does not compile', () => {
  expect(typeCheck([join(__dirname, 'defined-types.types.ts')])).toEqual([]);
}, 300_000);
