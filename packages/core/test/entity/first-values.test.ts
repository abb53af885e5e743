import fc from 'fast-check';
import { entity, UsageError } from 'sluice-orm';

const OFTEN = 20;

test('a factory copies the own values that are defined, in their order, however often it has seen their keys', () => {
  const keys = fc.oneof(fc.constantFrom('a', 'b', '0', 'constructor', '"]; throw 1; ["', '\u2028'), fc.string());
  const entries = fc.uniqueArray(fc.tuple(keys, fc.constantFrom(undefined, null, 0, 'text')), {
    selector: ([key]) => key,
  });
  const property = fc.property(fc.array(entries, { maxLength: 12 }), (lists) => {
    const Thing = entity<any>('Thing');
    const given = lists.map((list) =>
      Object.assign(Object.create({ inherited: 1 }), Object.fromEntries(list.filter(([key]) => key !== '__proto__'))),
    );
    const wanted = given.map((values) => JSON.stringify(Object.entries(values).filter(([, v]) => v !== undefined)));
    for (let round = 0; round < OFTEN; round++)
      if (given.some((values, i) => JSON.stringify(Object.entries(Thing(values))) !== wanted[i])) return false;
    return true;
  });
  fc.assert(property, { numRuns: 30 });
});

test('a factory refuses __proto__ every time', () => {
  const Thing = entity<any>('Thing');
  for (let round = 0; round < OFTEN; round++)
    expect(() => Thing(JSON.parse('{"a":1,"__proto__":{}}'))).toThrow(UsageError);
});
