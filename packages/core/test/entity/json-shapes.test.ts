import { entity, type Entity } from 'sluice-orm';

const Bag = entity<Entity & Record<string, unknown>>('Bag');

test('toJSON follows the keys of each entity, in their order, however many shapes there are', () => {
  const shapes = [
    { a: 1, b: 2n },
    { b: 2n, a: 1 },
    { a: 1 },
    { a: 1, b: 2n, c: null },
    {},
    ...Array.from({ length: 40 }, (_, i) => ({ a: 'x', [`key${i}`]: BigInt(i) })),
  ];
  const asText = (_: string, value: unknown): unknown => (typeof value === 'bigint' ? String(value) : value);
  for (const values of [...shapes, ...shapes]) expect(JSON.stringify(Bag(values))).toBe(JSON.stringify(values, asText));
});

test('toJSON takes any text for a name', () => {
  jest.isolateModules(() => {
    // A new copy, which has generated code for no shape yet.
    const Fresh = (require('sluice-orm').entity as typeof entity)<Entity & Record<string, unknown>>('Fresh');
    const values = { 'a"b': 1, "c'\\": 2, 'line\n\u2028': 3, '${d}`': 4, value: 5, f0: true, '': 7 };
    expect(Fresh(values).toJSON()).toEqual(values);
  });
});
