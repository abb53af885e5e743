import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, type Entity, table } from 'sluice-orm';
import { undone, useDatabase } from '../fixtures/harness';

interface Folder extends Entity {
  id: number;
  name: string;
  tags: string[];
  deletedAt: Date | null;
  notes?: Note[];
}
interface Note extends Entity {
  id: number;
  text: string;
  tags: string[];
  folder: Folder | null;
}
const Folder = entity<Folder>('Folder');
const Note = entity<Note>('Note');
const Folders = table('folder', Folder, (t) => ({
  id: t.int().primaryKey(),
  name: t.varchar(),
  tags: t.json<string[]>(),
  deletedAt: t.timestamp().deletedAt(),
  notes: t.hasMany(() => Notes.folderId),
}));
const Notes = table('note', Note, (t) => ({
  id: t.int().primaryKey(),
  text: t.varchar(),
  tags: t.json<string[]>(),
  folderId: t
    .int()
    .nullable()
    .references(
      () => Folders,
      (note) => note.folder,
    ),
}));

describeEachDriver('a pending change', (driver) => {
  let onStatement: (() => void) | undefined;
  const h = useDatabase(
    driver,
    [Folders, Notes],
    async (db) => {
      await db.insert(Folders, { id: 1, name: 'old', tags: [] });
      await db.insert(Notes, { id: 1, text: 'old', tags: [] });
    },
    { onQuery: () => onStatement?.() },
  );
  const folders = () => h.db.sequenceOf(Folders);
  const notes = () => h.db.sequenceOf(Notes);
  const duringNextStatement = (work: () => void): void => {
    onStatement = () => ((onStatement = undefined), work());
  };

  describe('of an entity that is deleted and added again', () => {
    const replace = async (note: Note): Promise<void> => {
      await note.delete();
      await notes().add(note);
    };

    test('is pending again after a rollback', async () => {
      const note = await notes().first();
      note.text = 'new';
      note.tags.push('a');
      await undone(h.db, () => replace(note));
      expect(await note.flushChanges()).toBe(1);
      expect(await notes().first()).toMatchObject({ text: 'new', tags: ['a'] });
    });

    test('is gone after a rollback, if it was made inside', async () => {
      const note = await notes().first();
      await undone(h.db, () => ((note.text = 'new'), replace(note)));
      expect([note.text, note.changedProperties]).toEqual(['old', {}]);
    });
  });

  describe('of a deleted entity', () => {
    test('is written when the entity is restored', async () => {
      const folder = await folders().first();
      await folder.delete();
      folder.name = 'new';
      folder.tags.push('a');
      await folders().restore(folder);
      expect(await folders().first()).toMatchObject({ name: 'new', tags: ['a'] });
    });

    test('outlasts a restore that is rolled back', async () => {
      const folder = await folders().first();
      folder.name = 'new';
      await folder.delete();
      await undone(h.db, () => folders().restore(folder));
      await folders().restore(folder);
      expect((await folders().first()).name).toBe('new');
    });

    test('that was made outside the transaction outlasts the rollback of the delete', async () => {
      const note = await notes().first();
      await undone(h.db, async () => {
        await note.delete();
        h.db.outsideTransaction(() => (note.text = 'new'));
      });
      expect(note.changedProperties).toEqual({ text: { from: 'old', to: 'new' } });
    });
  });

  describe('to a property that was unset when the write in flight began', () => {
    test('outlasts an insert', async () => {
      const note = await notes().first();
      const folder = Folder({ id: 2, name: 'new', tags: [], deletedAt: null });
      duringNextStatement(() => (folder.notes = [note]));
      await folders().add(folder);
      expect(await folder.flushChanges()).toBe(1);
      expect((await notes().first()).folder?.id).toBe(2);
    });

    test('outlasts the update of an entity that was never loaded', async () => {
      const note = Note({ id: 1, text: 'new' });
      duringNextStatement(() => (note.tags = ['a']));
      await notes().update(note);
      expect(await note.flushChanges()).toBe(1);
      expect(await notes().first()).toMatchObject({ text: 'new', tags: ['a'] });
    });
  });

  describe('that takes back the write in flight', () => {
    test('deletes an entity that was being inserted', async () => {
      const note = Note({ id: 2, text: 'new', tags: [] });
      await h.db.unitOfWork(async (uow) => {
        uow.add(Notes, note);
        duringNextStatement(() => uow.delete(note));
        await uow.flushChanges();
      });
      expect(await notes().mapColumns(({ id }) => id)).toEqual([1]);
    });

    test('adds an entity that was being deleted', async () => {
      const note = await notes().first();
      await h.db.unitOfWork(async (uow) => {
        uow.delete(note);
        duringNextStatement(() => uow.add(Notes, note));
        await uow.flushChanges();
      });
      expect(await notes().toList()).toEqual([note]);
    });
  });
});
