import { StaleEntityError, table, type UnitOfWork } from 'sluice-orm';
import { describeEachKind, type EntityKind, errorOf } from '../fixtures/entity-kinds';

interface Shelf {
  id: bigint;
  crates?: Crate[];
}
interface Crate {
  batch: string;
  number: number;
  shelfId: bigint;
  slot: number | null;
  size: { width: number; height: number };
}

/** A crate has a key of two columns, a unique index of two, and a nested part. */
function cratesOf(kind: EntityKind) {
  const Shelves = table('shelf', kind.define<Shelf>('Shelf')[0], (t) => ({
    id: t.long().primaryKey(),
    crates: t.hasMany(() => Crates.shelfId, { owned: true }),
  }));
  const Crates = table(
    'crate',
    kind.define<Crate>('Crate')[0],
    (t) => ({
      batch: t.varchar().primaryKey(),
      number: t.int().primaryKey(),
      shelfId: t.long().references(() => Shelves),
      slot: t.int().nullable(),
      width: t.int().bindTo((crate) => crate.size.width),
      height: t.int().bindTo((crate) => crate.size.height),
    }),
    { indexes: (c) => [{ on: [c.shelfId, c.slot], unique: true }] },
  );
  const seed = [
    'insert into shelf (id) values (1), (2)',
    "insert into crate (batch, number, shelf_id, slot, width, height) values ('a', 1, 1, 1, 10, 20), ('a', 2, 2, 1, 10, 20)",
  ];
  return { Shelves, Crates, tables: [Shelves, Crates], seed };
}

describeEachKind('a row with a composite key and a nested part', cratesOf, ({ h, rows, Shelves, Crates }) => {
  const shelves = () =>
    h.db
      .sequenceOf(Shelves)
      .include('crates')
      .sortedBy((s) => s.id);
  const crates = () => h.db.sequenceOf(Crates).sortedBy((c) => c.number);
  const stored = (columns: string) => rows(`select ${columns} from crate order by number`);

  function guardedAfter(sql: string, work: (loaded: Crate[], uow: UnitOfWork) => unknown): Promise<unknown> {
    const unit = async (uow: UnitOfWork) => {
      const loaded = await crates().toList();
      await rows(sql);
      return work(loaded, uow);
    };
    return h.db.unitOfWork(unit, { guard: 'writes' });
  }

  test('is left out of queries, and no other with it, while it is between parents', async () => {
    await h.db.unitOfWork(async () => {
      const [first, second] = await shelves().toList();
      const crate = first.crates.pop()!;
      expect(await crates().mapColumns((c) => c.number)).toEqual([2]);
      crate.slot = 2;
      second.crates.push(crate);
    });
    expect(await stored('shelf_id, slot')).toEqual([
      [2, 2],
      [2, 1],
    ]);
  });

  test('swaps parents by way of a nullable column of the unique index that it does not change', async () => {
    await h.db.unitOfWork(async () => {
      const [first, second] = await shelves().toList();
      [first.crates, second.crates] = [second.crates, first.crates];
    });
    expect(await stored('shelf_id, slot')).toEqual([
      [2, 1],
      [1, 1],
    ]);
  });

  test('is guarded on the column of the part that it overwrites', async () => {
    const unit = guardedAfter('update crate set width = 11 where number = 2', (both) =>
      both.map(({ size }) => size.width++),
    );
    await expect(unit).rejects.toEqual(errorOf('StaleEntityError', 'width has been changed'));
  });

  test('is not guarded on the other columns of the part', async () => {
    await guardedAfter('update crate set height = 21', (both) => both.map(({ size }) => size.width++));
    expect(await stored('width, height')).toEqual([
      [11, 21],
      [11, 21],
    ]);
  });

  test('is still guarded on one column of the part after the unit has written another', async () => {
    const unit = guardedAfter('update crate set height = 25', async ([{ size }], uow) => {
      size.width++;
      await uow.flushChanges();
      size.height++;
    });
    await expect(unit).rejects.toThrow(StaleEntityError);
  });

  test('is guarded in a batch of deletes', async () => {
    const unit = guardedAfter('update crate set height = 21 where number = 2', (both, uow) => uow.delete(...both));
    await expect(unit).rejects.toThrow(StaleEntityError);
    expect(await stored('height')).toEqual([[20], [21]]);
  });
});
