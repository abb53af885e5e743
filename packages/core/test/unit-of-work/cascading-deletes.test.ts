import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, type Entity, StaleEntityError, table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

interface Folder extends Entity {
  id: number;
  parentId: number | null;
  version: number;
}
const Folders = table('folder', entity<Folder>('Folder'), (t) => ({
  id: t.int().primaryKey(),
  parentId: t
    .int()
    .nullable()
    .references(() => Folders, { onDelete: 'cascade' }),
  version: t.int().version(),
}));

describeEachDriver('deletes that cascade to each other through a row that is not loaded', (driver) => {
  const h = useDatabase(driver, [Folders]);
  const load = (ids: number[]): Promise<Folder[]> =>
    h.db
      .sequenceOf(Folders)
      .filter((folder) => folder.id.inList(ids))
      .toList();
  const left = (): Promise<number> => h.db.sequenceOf(Folders).count();

  // Each folder holds the next.
  beforeEach(() =>
    h.db.batchInsert(
      Folders,
      [1, 2, 3, 4].map((id) => ({ id, parentId: id === 1 ? null : id - 1 })),
    ),
  );

  test.each([[[1, 3]], [[1, 3, 4]]])('are not taken for stale: %j', async (ids) => {
    await h.db.unitOfWork(async (uow) => uow.delete(...(await load(ids))));
    expect(await left()).toBe(0);
  });

  test('are still refused when one has another version', async () => {
    const folders = await load([1, 3]);
    await h.db.update(Folders, { parentId: 2 }, (folder) => folder.id.eq(3));
    await expect(h.db.unitOfWork((uow) => uow.delete(...folders))).rejects.toThrow(StaleEntityError);
    expect(await left()).toBe(4);
  });

  test('are still refused when one is gone', async () => {
    const folders = await load([1, 4]);
    await h.db.delete(Folders, (folder) => folder.id.eq(4));
    await expect(h.db.unitOfWork((uow) => uow.delete(...folders))).rejects.toThrow(StaleEntityError);
    expect(await left()).toBe(3);
  });
});
