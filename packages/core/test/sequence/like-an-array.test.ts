import { describeEachDriver } from '@sluice-orm/testkit';
import fc from 'fast-check';
import { entity, type Entity, type EntitySequence, table } from 'sluice-orm';
import { undone, useSharedDatabase } from '../fixtures/harness';
import { ids } from '../fixtures/properties';

interface Shelf extends Entity {
  id: number;
  height: number;
}
interface Item extends Entity {
  id: number;
  size: number;
  weight: number | null;
  shelf: Shelf | null;
}
const Shelves = table('shelf', entity<Shelf>('Shelf'), (t) => ({ id: t.int().primaryKey(), height: t.int() }));
const Items = table('item', entity<Item>('Item'), (t) => ({
  id: t.int().primaryKey(),
  size: t.int(),
  weight: t.int().nullable(),
  shelfId: t
    .int()
    .nullable()
    .references(
      () => Shelves,
      (item) => item.shelf,
    ),
}));

const shelves = [
  { id: 1, height: 3 },
  { id: 2, height: 0 },
  { id: 3, height: 3 },
];
const rows = Array.from({ length: 24 }, (_, i) => ({
  id: i + 1,
  size: (i * 7) % 5,
  weight: i % 3 === 0 ? null : (i * 5) % 4,
  shelfId: i % 4 || null,
}));
type Row = (typeof rows)[number];
type Sequence = EntitySequence<typeof Items>;
type ItemFields = Parameters<Parameters<Sequence['filter']>[0]>[0];
type Key = 'size' | 'weight' | 'height';

const field = (item: ItemFields, key: Key): ItemFields['shelf']['height'] =>
  (key === 'height' ? item.shelf.height : item[key]) as never;
const value = (row: Row, key: Key): number | null =>
  key === 'height' ? (shelves.find(({ id }) => id === row.shelfId)?.height ?? null) : row[key];

const key = fc.constantFrom<Key>('size', 'weight', 'height');
const step = fc.oneof(
  fc.record({
    verb: fc.constantFrom('filter' as const, 'filterNot' as const),
    key,
    above: fc.integer({ min: -1, max: 3 }),
  }),
  fc.record({ verb: fc.constant('sort' as const), key, descending: fc.boolean(), nullsFirst: fc.boolean() }),
  fc.record({ verb: fc.constant('take' as const), rows: fc.nat(26) }),
  fc.record({ verb: fc.constant('drop' as const), rows: fc.nat(6) }),
);
type Step = typeof step extends fc.Arbitrary<infer S> ? S : never;

function onSequence(items: Sequence, next: Step): Sequence {
  if (next.verb === 'take' || next.verb === 'drop') return items[next.verb](next.rows);
  if (next.verb !== 'sort') return items[next.verb]((item) => field(item, next.key).gt(next.above));
  return items.sortedBy((item) =>
    field(item, next.key)[next.descending ? 'desc' : 'asc']()[next.nullsFirst ? 'nullsFirst' : 'nullsLast'](),
  );
}

function onArray(items: readonly Row[], next: Step): Row[] {
  if (next.verb === 'take') return items.slice(0, next.rows);
  if (next.verb === 'drop') return items.slice(next.rows);
  if (next.verb !== 'sort') {
    return items.filter((row) => {
      const own = value(row, next.key);
      return own !== null && own > next.above === (next.verb === 'filter');
    });
  }
  const rank = (row: Row): number => {
    const own = value(row, next.key);
    return own === null ? (next.nullsFirst ? -99 : 99) : next.descending ? -own : own;
  };
  return items.toSorted((a, b) => rank(a) - rank(b));
}

const present = (items: readonly Row[], of: Key): number[] => items.flatMap((row) => value(row, of) ?? []);
const unlessEmpty = (numbers: number[], combine: (a: number, b: number) => number): number | null =>
  numbers.length === 0 ? null : numbers.reduce((a, b) => combine(a, b));

const endings: Record<string, [(items: Sequence, of: Key) => Promise<unknown>, (items: Row[], of: Key) => unknown]> = {
  count: [(items) => items.count(), (items) => items.length],
  sum: [
    (items, of) => items.sumBy((item) => field(item, of)),
    (items, of) => unlessEmpty(present(items, of), (a, b) => a + b),
  ],
  min: [
    (items, of) => items.minBy((item) => field(item, of)),
    (items, of) => unlessEmpty(present(items, of), Math.min),
  ],
  max: [
    (items, of) => items.maxBy((item) => field(item, of)),
    (items, of) => unlessEmpty(present(items, of), Math.max),
  ],
  any: [(items) => items.any(), (items) => items.length > 0],
  all: [
    (items, of) => items.all((item) => field(item, of).gt(0)),
    (items, of) => items.every((row) => (value(row, of) ?? 0) > 0),
  ],
  last: [async (items) => (await items.findLast())?.id, (items) => items.at(-1)?.id],
  third: [async (items) => (await items.findAt(2))?.id, (items) => items[2]?.id],
  distinct: [
    (items, of) => items.mapColumns((item) => field(item, of), { distinct: true }),
    (items, of) => [...new Set(items.map((row) => value(row, of)))],
  ],
  eachCount: [
    (items, of) => items.groupingBy((item) => field(item, of)).eachCount(),
    (items, of) =>
      new Map(
        items.map((row) => [value(row, of), items.filter((other) => value(other, of) === value(row, of)).length]),
      ),
  ],
  page: [
    async (items) => {
      const page = await items.page({ page: 2, size: 3 });
      return [ids(page.items), page.total];
    },
    (items) => [ids(items.slice(3, 6)), items.length],
  ],
  cursorPage: [
    async (items) => {
      const { nextCursor } = await items.cursorPage({ size: 3 });
      return nextCursor && ids((await items.cursorPage({ size: 3, cursor: nextCursor })).items);
    },
    (items) => (items.length > 3 ? ids(items.slice(3, 6)) : null),
  ],
};

describeEachDriver('a random chain', (driver) => {
  const h = useSharedDatabase(driver, [Shelves, Items], async (db) => {
    await db.batchInsert(Shelves, shelves);
    await db.batchInsert(Items, rows.toReversed());
  });
  const chain = fc.array(step, { maxLength: 6, size: 'max' });
  const both = (steps: Step[]): [Sequence, Row[]] => [
    steps.reduce(
      onSequence,
      h.db.sequenceOf(Items).sortedBy((item) => item.id),
    ),
    steps.reduce(onArray, rows),
  ];

  test('gives what the same chain gives on an array', async () => {
    await fc.assert(
      fc.asyncProperty(chain, fc.constantFrom(...Object.keys(endings)), key, async (steps, ending, of) => {
        const [sequence, array] = both(steps);
        const [inSql, inMemory] = endings[ending]!;
        expect(ids(await sequence.toList())).toEqual(ids(array));
        expect(await inSql(sequence, of)).toEqual(inMemory(array, of));
      }),
      { seed: 20_260_105, numRuns: 250 },
    );
  });

  test('clears the rows that it lists', async () => {
    await fc.assert(
      fc.asyncProperty(chain, async (steps) => {
        const [sequence, array] = both(steps);
        await undone(h.db, async () => {
          expect(await sequence.clear()).toBe(array.length);
          expect(ids(await both([])[0].toList())).toEqual(ids(rows.filter((row) => !array.includes(row))));
        });
      }),
      { seed: 7, numRuns: 40 },
    );
  });
});
