import { typeCheck } from '@sluice-orm/testkit';

test('the compiler holds entities to their interfaces', () => {
  expect(typeCheck([`${__dirname}/entities.types.ts`])).toEqual([]);
});
