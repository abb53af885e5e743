import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

// The tenant's key is part of every key and every reference.
const [Folder, Doc] = [entity('Folder'), entity('Doc')];
const Folders = table('folder', Folder, (t) => ({
  tenant: t.int().primaryKey().scoped('tenant'),
  id: t.uuid().primaryKey().generated(),
  docs: t.hasMany(() => Docs.folderId),
}));
const Docs = table('doc', Doc, (t) => ({
  tenant: t
    .int()
    .primaryKey()
    .scoped('tenant')
    .bindTo((d) => d.tenant)
    .references(
      () => Folders,
      (d) => d.folder,
    ),
  name: t.varchar().primaryKey(),
  folderId: t
    .uuid()
    .nullable()
    .references(
      () => Folders,
      (d) => d.folder,
    ),
}));

describeEachDriver('a reference that shares a column with the key', (driver) => {
  const h = useDatabase(driver, [Folders, Docs]);
  const inUnit = (work) => h.db.unitOfWork(work, { scope: { tenant: 7 } });
  const stored = () => h.raw.query('select tenant, name, folder_id from doc order by name');

  test('can be set to a new entity, moved, emptied and filled through its collection', async () => {
    const [first, second] = [Folder(), Folder({ docs: [] })];
    const [a, b] = [Doc({ name: 'a', folder: first }), Doc({ name: 'b', folder: first })];
    await inUnit((uow) => uow.add(Docs, a, b));
    expect(a).toEqual({ tenant: 7, name: 'a', folder: { tenant: 7, id: first.id } });

    await inUnit(() => {
      a.folder = second;
      b.folder = null;
    });
    expect(await stored()).toEqual([
      { tenant: 7, name: 'a', folder_id: second.id },
      { tenant: 7, name: 'b', folder_id: null },
    ]);
    expect(second.docs).toEqual([a]);

    await inUnit(() => void (second.docs = [b]));
    expect((await stored()).map((row) => row.folder_id)).toEqual([null, second.id]);
    expect([a.folder, a.tenant, b.folder]).toEqual([null, 7, second]);
  });

  test('cannot lead to the row of another tenant', async () => {
    const foreign = await h.db.withScope({ tenant: 8 }, () => h.db.sequenceOf(Folders).add(Folder()));
    await expect(inUnit((uow) => uow.add(Docs, Doc({ name: 'a', folder: foreign })))).rejects.toThrow(
      /differs from the value of the scope/,
    );
    expect(await stored()).toEqual([]);
  });
});
