import { join } from 'node:path';
import { typeCheck } from '@sluice-orm/testkit';

test('sequences infer their results, and mistakes do not compile', () => {
  expect(
    typeCheck(['sequences.types.ts', 'prepared.types.ts', 'plain.types.ts'].map((file) => join(__dirname, file))),
  ).toEqual([]);
}, 180_000);
