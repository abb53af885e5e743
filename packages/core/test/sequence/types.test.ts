import { join } from 'node:path';
import { typeCheck } from '@sluice-orm/testkit';

test('sequences infer their results, and mistakes do not compile', () => {
  expect(typeCheck([join(__dirname, 'sequences.types.ts')])).toEqual([]);
}, 180_000);
