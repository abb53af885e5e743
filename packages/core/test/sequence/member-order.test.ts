import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, type Entity, table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

interface Shelf extends Entity {
  id: number;
  boxes?: Box[];
}
interface Box extends Entity {
  id: bigint;
  rank: number;
  shelf: Shelf;
}
const Shelves = table('shelf', entity<Shelf>('Shelf'), (t) => ({
  id: t.int().primaryKey(),
  boxes: t.hasMany(() => Boxes.shelfId),
}));
const Boxes = table(
  'box',
  entity<Box>('Box'),
  (t) => ({
    id: t.long().primaryKey(),
    rank: t.int(),
    shelfId: t.int().references(
      () => Shelves,
      (box) => box.shelf,
    ),
  }),
  { indexes: (box) => [{ on: [box.shelfId, box.rank] }] },
);

/** Neither the order of insertion nor that of the index is that of the keys, two of which are one double. */
const KEYS = [2n ** 53n + 1n, 10n, 2n ** 53n, -3n, 9n];
const SORTED = [-3n, 9n, 10n, 2n ** 53n, 2n ** 53n + 1n];

describeEachDriver('the members of an include', (driver) => {
  const h = useDatabase(driver, [Shelves, Boxes]);
  const keys = ({ boxes }: Shelf): bigint[] => boxes!.map(({ id }) => id);

  beforeEach(async () => {
    await h.db.insert(Shelves, { id: 1 });
    for (const [rank, id] of KEYS.entries()) await h.db.insert(Boxes, { id, rank, shelfId: 1 });
  });

  test('come in the order of their keys, however the database finds them', async () => {
    const shelves = h.db.sequenceOf(Shelves);
    expect(keys(await shelves.include('boxes').first())).toEqual(SORTED);
    expect(keys(await shelves.include('boxes', (boxes) => boxes.drop(1).take(3)).first())).toEqual(SORTED.slice(1, 4));
  });

  test('come in the order that is asked for', async () => {
    const shelves = h.db.sequenceOf(Shelves).include('boxes', (boxes) => boxes.sortedBy((box) => box.rank));
    expect(keys(await shelves.first())).toEqual(KEYS);
  });
});
