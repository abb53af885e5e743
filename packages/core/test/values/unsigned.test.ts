import { describeEachDriver } from '@sluice-orm/testkit';
import { coalesce, entity, type Entity, InvalidValueError, max, sum, table, types } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

interface Node extends Entity {
  id: bigint;
  n: number;
  parent: Node | null;
  children: Node[];
}
const Node = entity<Node>('Node');
const Nodes = table('node', Node, (t) => ({
  id: t.long({ unsigned: true }).primaryKey().generated(),
  n: t.int(),
  parentId: t
    .long({ unsigned: true })
    .nullable()
    .references(
      () => Nodes,
      (n) => n.parent,
    ),
  children: t.hasMany(() => Nodes.parentId),
}));

interface Mask extends Entity {
  id: number;
  flag: boolean;
  narrow: number;
  wide: bigint;
}
const Mask = entity<Mask>('Mask');
const Masks = table('mask', Mask, (t) => ({
  id: t.int().primaryKey(),
  flag: t.boolean(),
  narrow: t.int(),
  wide: t.long({ unsigned: true }),
}));

const TOP = 2n ** 64n - 1n;

describeEachDriver('an unsigned long', (driver) => {
  const h = useDatabase(driver, [Nodes]);
  const nodes = () => h.db.sequenceOf(Nodes).sortedBy((n) => n.id);

  test('is refused outside its range', async () => {
    const outside = [-1n, TOP + 1n, ...(driver.dialect === 'mysql' ? [] : [2n ** 63n])];
    for (const id of outside) await expect(nodes().add(Node({ id, n: 0 }))).rejects.toThrow(InvalidValueError);
    await nodes().add(Node({ id: 2n ** 63n - 1n, n: 0 }));
    expect(await nodes().map((n) => n.id)).toEqual([2n ** 63n - 1n]);
  });
});

describeEachDriver(
  'the unsigned and bit columns of MySQL',
  (driver) => {
    const h = useDatabase(driver, [Nodes]);
    const nodes = () => h.db.sequenceOf(Nodes).sortedBy((n) => n.id);

    test('a key past 2^63 finds its row on every path', async () => {
      const ids = [TOP - 11n, TOP - 10n];
      await nodes().add(Node({ id: ids[0], n: 0, children: [Node({ id: ids[1], n: 1 })] }));
      await h.db.unitOfWork(() => nodes().forEach((node) => void (node.n += 5)));
      expect(
        await nodes()
          .include('children')
          .map((n) => [n.id, n.n, n.children.length]),
      ).toEqual([
        [ids[0], 5, 1],
        [ids[1], 6, 0],
      ]);
      const many = Array.from({ length: 2000 }, (_, i) => TOP - 11n - BigInt(i));
      expect(await nodes().count((n) => n.id.inList(many))).toBe(1);
      expect(
        await h.db
          .from(Nodes)
          .select([max(Nodes.id.plus(1n)), sum(Nodes.id)])
          .first(),
      ).toEqual([TOP - 9n, 2n * TOP - 21n]);
      const added = await nodes().addAll([Node({ n: 0 }), Node({ n: 0 })]);
      expect(added.map((n) => n.id)).toEqual([TOP - 9n, TOP - 8n]);
    });

    test('a bit column is a boolean or a number', async () => {
      await h.raw.query('create table mask (id int primary key, flag bit(1), narrow bit(12), wide bit(64))');
      const masks = h.db.sequenceOf(Masks).sortedBy((m) => m.id);
      const rows = [
        { id: 1, flag: true, narrow: 4095, wide: TOP },
        { id: 2, flag: false, narrow: 49, wide: 0n },
        { id: 3, flag: true, narrow: 0, wide: 2n ** 53n + 1n },
      ];
      await masks.addAll(rows.map((row) => Mask(row)));
      await h.db.unitOfWork(async () => {
        const [first, second, third] = await masks.toList();
        first!.narrow = rows[0]!.narrow = 300;
        second!.wide = rows[1]!.wide = TOP - 1n;
        third!.flag = rows[2]!.flag = false;
      });
      expect(await masks.toList()).toEqual(rows);
      expect(
        await masks.count((m) =>
          m.narrow
            .eq(49)
            .and(m.wide.eq(TOP - 1n))
            .and(m.flag.not()),
        ),
      ).toBe(1);
      const computed = h.db
        .from(Masks)
        .select([max(Masks.narrow.cast(types.int())), sum(Masks.narrow), max(Masks.flag)]);
      expect(await computed.first()).toEqual([300, 349, true]);
      await expect(masks.maxBy((m) => m.narrow)).rejects.toThrow(/Cast a bit column/);
      expect(await masks.mapColumns((m) => coalesce(m.narrow, 1))).toEqual([300, 49, 0]);
    });
  },
  { only: ['mysql'] },
);
