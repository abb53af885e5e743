import { join } from 'node:path';
import { typeCheck } from '@sluice-orm/testkit';

test('results have the types that follow from their query, and mistakes do not compile', () => {
  expect(typeCheck(['results.types.ts', 'writes.types.ts'].map((file) => join(__dirname, file)))).toEqual([]);
}, 300_000);
