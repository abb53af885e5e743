import { StaleEntityError, table, type UnitOfWork } from 'sluice-orm';
import { describeEachKind, type EntityKind, errorOf } from '../fixtures/entity-kinds';

interface Folder {
  id: number;
  name: string;
  reason: string | null;
  deletedAt: Date | null;
  sheets?: Sheet[];
}
interface Sheet {
  id: number;
  folderId: number;
  name: string;
  reason: string | null;
  deletedAt: Date | null;
}

function foldersOf(kind: EntityKind) {
  const [FolderType, newFolder] = kind.define<Folder>('Folder');
  const [SheetType] = kind.define<Sheet>('Sheet');
  const Folders = table('folder', FolderType, (t) => ({
    id: t.int().primaryKey(),
    name: t.varchar(),
    reason: t.varchar().nullable(),
    deletedAt: t.timestamp().deletedAt(),
    sheets: t.hasMany(() => Sheets.folderId, { owned: true }),
  }));
  const Sheets = table(
    'sheet',
    SheetType,
    (t) => ({
      id: t.int().primaryKey(),
      name: t.varchar(),
      reason: t.varchar().nullable(),
      deletedAt: t.timestamp().deletedAt(),
      folderId: t.int().references(() => Folders),
    }),
    { hooks: { beforeDelete: (sheet) => void (sheet.reason ??= 'none given') } },
  );
  const seed = [
    "insert into folder (id, name) values (1, 'taxes'), (2, 'recipes')",
    "insert into sheet (id, name, folder_id) values (1, 'march', 1), (2, 'april', 1)",
  ];
  return { Folders, Sheets, newFolder, tables: [Folders, Sheets], seed };
}

describeEachKind('a soft delete', foldersOf, ({ h, rows, Folders, Sheets, newFolder }) => {
  const folders = () => h.db.sequenceOf(Folders);
  const sheets = () => h.db.sequenceOf(Sheets).sortedBy((s) => s.id);
  const folder = async (id: number) => (await folders().include('sheets').findById(id))!;
  const marked = (name: string) => rows(`select name, reason from ${name} where deleted_at is not null order by id`);

  test('takes the changes of its entity along in one statement', async () => {
    const recipes = await folder(2);
    recipes.reason = 'eaten';
    h.forget();
    await folders().delete(recipes);
    expect(h.verbs().filter((verb) => verb === 'update')).toHaveLength(1);
    expect(await marked('folder')).toEqual([['recipes', 'eaten']]);
  });

  test('takes those of beforeDelete along, also for a child that has left its parent', async () => {
    await h.db.unitOfWork(async () => {
      const [first] = (await folder(1)).sheets.splice(0).sort((a, b) => a.id - b.id);
      first.reason = 'paid';
    });
    expect(await marked('sheet')).toEqual([
      ['march', 'paid'],
      ['april', 'none given'],
    ]);
  });

  test('a unit writes later changes too', async () => {
    await h.db.unitOfWork(async () => {
      const recipes = await folder(2);
      await folders().delete(recipes);
      recipes.reason = 'eaten';
    });
    expect(await marked('folder')).toEqual([['recipes', 'eaten']]);
  });

  test('an entity is tracked after it is restored', async () => {
    await h.db.unitOfWork(async () => {
      const recipes = await folder(2);
      await folders().delete(recipes);
      await folders().restore(recipes);
      recipes.name = 'soups';
    });
    expect((await folder(2)).name).toBe('soups');
  });

  test('leaves owned children alone, and a purge takes the loaded ones', async () => {
    const taxes = await folder(1);
    await folders().delete(taxes);
    expect(await sheets().count()).toBe(2);
    await folders().purge(taxes);
    expect([await rows('select id from folder'), await rows('select id from sheet')]).toEqual([[[2]], []]);
  });

  test('of a child becomes a purge when its parent is purged', async () => {
    await h.db.unitOfWork(async (uow) => {
      const taxes = await folder(1);
      uow.delete(taxes.sheets[0]);
      await folders().purge(taxes);
    });
    expect(await rows('select id from sheet')).toEqual([]);
  });

  test('a marked entity cannot be put into a collection until it is restored', async () => {
    const [march, recipes] = [await sheets().first(), await folder(2)];
    await sheets().delete(march);
    recipes.sheets.push(march);
    await expect(folders().update(recipes)).rejects.toEqual(errorOf('UsageError', 'Restore it first'));
    await sheets().restore(march);
    await folders().update(recipes);
    expect(await rows('select folder_id from sheet order by id')).toEqual([[2], [1]]);
  });

  test('an assignment to a purged entity fails the savepoint that made it', async () => {
    await h.db.unitOfWork(async () => {
      const recipes = await folder(2);
      const savepoint = h.db.unitOfWork(async () => {
        await folders().purge(recipes);
        recipes.name = 'soups';
      });
      await expect(savepoint).rejects.toEqual(errorOf('UsageError', 'was changed after its row was deleted'));
    });
    expect((await folder(2)).name).toBe('recipes');
  });

  test("guard: 'writes' checks only the columns that it sets", async () => {
    const deleteAfter = (sql: string) => async (uow: UnitOfWork) => {
      const recipes = await folder(2);
      await rows(sql);
      recipes.reason = 'eaten';
      uow.delete(recipes);
    };
    await expect(h.db.unitOfWork(deleteAfter("update folder set reason = 'old'"), { guard: 'writes' })).rejects.toThrow(
      StaleEntityError,
    );
    await h.db.unitOfWork(deleteAfter("update folder set name = 'soups'"), { guard: 'writes' });
    expect(await marked('folder')).toEqual([['soups', 'eaten']]);
  });

  test("guard: 'reads' takes a row that has been marked since for gone", async () => {
    const work = async () => {
      const { name } = await sheets().first();
      await h.db.unitOfWork(async (uow) => uow.delete(await sheets().first()), { independent: true });
      (await folder(2)).name = name;
    };
    await expect(h.db.unitOfWork(work, { guard: 'reads' })).rejects.toThrow(StaleEntityError);
  });

  test('an upsert that brings a marked row back makes its first object live again', async () => {
    await h.db.unitOfWork(async () => {
      const recipes = await folder(2);
      await folders().delete(recipes);
      expect(await folders().upsert(newFolder({ id: 2, name: 'soups' }))).toBe(recipes);
      expect(recipes.deletedAt).toBeNull();
      await folders().delete(recipes);
    });
    expect(await marked('folder')).toEqual([['soups', null]]);
  });
});
