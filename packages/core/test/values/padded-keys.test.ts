import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, type Entity, table } from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';

interface Shelf extends Entity {
  code: string;
  name: string;
  boxes: Box[];
}
interface Box extends Entity {
  id: number;
  shelf: Shelf;
}
const Shelf = entity<Shelf>('Shelf');
const Box = entity<Box>('Box');
const Shelves = table('shelf', Shelf, (t) => ({
  code: t.varchar({ length: 8 }).primaryKey(),
  name: t.varchar(),
  boxes: t.hasMany(() => Boxes.shelfCode),
}));
const Boxes = table('box', Box, (t) => ({
  id: t.int().primaryKey(),
  shelfCode: t.varchar({ length: 8 }).references(
    () => Shelves,
    (b) => b.shelf,
    { join: false },
  ),
}));

describeEachDriver('keys that are spelled differently in two tables', (driver) => {
  const h = useSharedDatabase(driver, []);
  const shelves = () => h.db.sequenceOf(Shelves).sortedBy((s) => s.name);
  const boxes = () => h.db.sequenceOf(Boxes).sortedBy((b) => b.id);
  const boxesByShelf = () =>
    shelves()
      .include('boxes')
      .map((s) => s.boxes.map((b) => b.id));
  const shelvesByBox = () =>
    boxes()
      .include('shelf')
      .map((b) => b.shelf.name);

  async function given(keyType: string, foreignType: string, keys: string[], foreignKeys: string[]): Promise<void> {
    await h.raw.query(`create table shelf (code ${keyType} primary key, name varchar(9) not null)`);
    await h.raw.query(`create table box (id int primary key, shelf_code ${foreignType} not null)`);
    for (const [i, key] of keys.entries()) await h.raw.query('insert into shelf values (?, ?)', [key, `s${i}`]);
    for (const [i, key] of foreignKeys.entries()) await h.raw.query('insert into box values (?, ?)', [i, key]);
  }
  afterEach(() => h.db.dropTables(Shelves, Boxes));

  test.each([
    ['char(8)', 'char(8)'],
    ['char(8)', 'char(4)'],
    ['char(8)', 'varchar(8)'],
    ['varchar(8)', 'char(8)'],
  ])('a key of %s is found from a column of %s, and the other way round', async (keyType, foreignType) => {
    await given(keyType, foreignType, ['a', 'bb', 'cccc'], ['bb', 'a', 'bb', 'cccc']);
    expect(await boxesByShelf()).toEqual([[1], [0, 2], [3]]);
    expect(h.events.length).toBeLessThanOrEqual(3);
    expect(await shelvesByBox()).toEqual(['s1', 's0', 's1', 's2']);

    await h.db.unitOfWork(async () => {
      const box = await boxes().include('shelf').first();
      const [first, second] = await shelves().include('boxes').toList();
      expect(box.shelf).toBe(second);
      expect(second!.boxes[0]).toBe(box);
      h.forget();
      await shelves().count();
      expect(h.verbs()).toEqual(['select']);
      box.shelf = first!;
      expect(await boxesByShelf()).toEqual([[0, 1], [2], [3]]);
    });
    expect(await shelvesByBox()).toEqual(['s0', 's0', 's1', 's2']);
  });

  test('a unit has one object for a row that it has added and then reads', async () => {
    await given('char(8)', 'varchar(8)', [], []);
    await h.db.unitOfWork(async () => {
      const added = await shelves().addAll(
        ['a', 'b ', '🙂'].map((code, i) => Shelf({ code, name: `s${i}`, boxes: [Box({ id: i })] })),
      );
      const read = await shelves().include('boxes').toList();
      expect(read.map((shelf) => added.indexOf(shelf))).toEqual([0, 1, 2]);
      expect(read.map((shelf) => shelf.boxes.length)).toEqual([1, 1, 1]);
    });
  });

  if (driver.dialect === 'mysql') {
    test('a reference is included whatever its case', async () => {
      await given('varchar(8)', 'varchar(8)', ['ab'], ['AB', 'ab', 'Ab']);
      expect(await shelvesByBox()).toEqual(['s0', 's0', 's0']);
    });
  } else {
    test('where a trailing space counts, it is not taken for padding', async () => {
      await given('varchar(8)', 'varchar(8)', ['a ', 'a', 'b'], ['a', 'a ', 'b ']);
      expect(await boxesByShelf()).toEqual([[1], [0], []]);
      expect((await shelves().include('boxes').first()).boxes.map((b) => b.id)).toEqual([1]);
      const found = await boxes().include('shelf').toList();
      expect(found.map((b) => b.shelf.code)).toEqual(['a', 'a ', 'b ']);
    });
  }
});
