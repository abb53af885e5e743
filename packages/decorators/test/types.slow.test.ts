import { typeCheck } from '@sluice-orm/testkit';

test('tables are typed', () => {
  expect(typeCheck([`${__dirname}/table-of.types.ts`])).toEqual([]);
});
