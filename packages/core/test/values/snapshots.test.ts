import fc from 'fast-check';
import { entity, type Entity } from 'sluice-orm';
import { cloneData, sameData } from '../../src/types/snapshot';

// Few keys and leaves, so that two trees are often equal, or differ in one place or in the order of their keys.
const keys = fc.constantFrom('a', 'b', '0', '__proto__', 'constructor');
const leaves = fc.constantFrom(1, 'x', null, undefined, 2n, new Date(0), new Date(1), Uint8Array.of(1));
const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 3 },
    leaves,
    fc.array(tie('tree'), { maxLength: 2 }),
    fc.array(fc.tuple(keys, tie('tree')), { maxLength: 3 }).map((entries) => Object.fromEntries(entries)),
  ),
}));

const isRecord = (value: unknown): value is object => Object.prototype.toString.call(value) === '[object Object]';

/** One text for all values that are the same data. */
function spelled(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(spelled).join()}]`;
  if (!isRecord(value)) return `${typeof value} ${value instanceof Date ? `at ${value.getTime()}` : String(value)}`;
  const present = Object.entries(value).filter(([, item]) => item !== undefined);
  return `{${present
    .map(([key, item]) => `${key}: ${spelled(item)}`)
    .sort()
    .join()}}`;
}

function objectsIn(value: unknown): unknown[] {
  return typeof value === 'object' && value !== null ? [value, ...Object.values(value).flatMap(objectsIn)] : [];
}

function reordered(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(reordered);
  if (!isRecord(value)) return value;
  return Object.fromEntries(
    Object.entries(value)
      .map(([key, item]) => [key, reordered(item)])
      .reverse(),
  );
}

const sharesNothing = (a: unknown, b: unknown) => !objectsIn(a).some((object) => objectsIn(b).includes(object));

test('a snapshot has the same data, and shares no object', () => {
  fc.assert(
    fc.property(tree, (value) => {
      const copy = cloneData(value);
      expect([spelled(copy), sharesNothing(copy, value)]).toEqual([spelled(value), true]);
    }),
    { numRuns: 1000 },
  );
});

test('two values are the same data whatever the order of their keys, and only then', () => {
  fc.assert(
    fc.property(tree, tree, (a, b) => {
      expect([sameData(a, b), sameData(a, reordered(a))]).toEqual([spelled(a) === spelled(b), true]);
    }),
    { numRuns: 3000 },
  );
});

test("an entity's JSON copies a nested value, and spells its dates, bytes and bigints", () => {
  const Box = entity<Entity & { content: unknown }>('Box');
  const replacer = (_: string, item: unknown) => {
    if (item instanceof Uint8Array) return Buffer.from(item).toString('base64');
    return typeof item === 'bigint' ? String(item) : item;
  };
  fc.assert(
    fc.property(tree, (content) => {
      const json = Box({ content }).toJSON();
      expect([JSON.stringify(json), sharesNothing(json, content)]).toEqual([
        JSON.stringify({ content }, replacer),
        true,
      ]);
    }),
    { numRuns: 1000 },
  );
});
