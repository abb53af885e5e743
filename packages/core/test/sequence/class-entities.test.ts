import { describeEachDriver } from '@sluice-orm/testkit';
import { table } from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';

class Folder {
  id!: bigint;
  name!: string;
  parent!: Folder | null;
  children?: Folder[];
  files?: Upload[];
}

class Upload {
  id!: Uint8Array;
  folder!: Folder;
  revisions?: Revision[];
}

class Revision {
  id!: number;
  upload!: Upload;
}

const Folders = table('folder', Folder, (t) => ({
  id: t.long().primaryKey(),
  name: t.varchar(),
  parentId: t
    .long()
    .nullable()
    .references(
      () => Folders,
      (f) => f.parent,
    ),
  children: t.hasMany(() => Folders.parentId),
  files: t.hasMany(() => Uploads.folderId),
}));
const Uploads = table('upload', Upload, (t) => ({
  id: t.bytes().primaryKey(),
  folderId: t.long().references(
    () => Folders,
    (u) => u.folder,
  ),
  revisions: t.hasMany(() => Revisions.uploadId),
}));
const Revisions = table('revision', Revision, (t) => ({
  id: t.int().primaryKey(),
  uploadId: t.bytes().references(
    () => Uploads,
    (r) => r.upload,
  ),
}));

// As doubles, these keys would all be the same.
const ROOT = 1_000_000_000_000_000_001n;

describeEachDriver('relations of classes, with 64-bit and binary keys', (driver) => {
  const h = useSharedDatabase(driver, [Folders, Uploads, Revisions], async (db) => {
    await db.batchInsert(
      Folders,
      ['root', 'a', 'b'].map((name, i) => ({ id: ROOT + BigInt(i), name, parentId: i === 0 ? null : ROOT })),
    );
    await db.batchInsert(
      Uploads,
      [0, 255].map((byte) => ({ id: Uint8Array.of(byte, 0), folderId: ROOT + 2n })),
    );
    await db.insert(Revisions, { id: 1, uploadId: Uint8Array.of(255, 0) });
  });

  test('are included at every level', async () => {
    const root = await h.db
      .sequenceOf(Folders)
      .include('children', (s) => s.take(5).include('files', (files) => files.include('revisions')))
      .first((f) => f.parent.isNull());
    expect(root.children.map((f) => [f.name, f.files.map((file) => file.revisions.length)])).toEqual([
      ['a', []],
      ['b', [0, 1]],
    ]);
    expect(root.children[1]!.files[0]).toBeInstanceOf(Upload);
    expect(root.children[1]!.parent).toBe(root);
  });

  test('keep their keys through a stream', async () => {
    const streamed: unknown[] = [];
    for await (const upload of h.db
      .sequenceOf(Uploads)
      .sortedBy((u) => u.id)
      .include('revisions')
      .stream({ chunkSize: 1 }))
      streamed.push([[...upload.id], upload.folder.id, upload.revisions.length]);
    expect(streamed).toEqual([
      [[0, 0], ROOT + 2n, 0],
      [[255, 0], ROOT + 2n, 1],
    ]);
  });

  test('are loaded later, and used in conditions', async () => {
    const b = await h.db
      .sequenceOf(Folders)
      .single((f) => f.parent.name.eq('root').and(f.files.any((file) => file.revisions.any())));
    expect((await h.db.load(b, 'parent')).parent!.name).toBe('root');
    expect(await h.db.sequenceOf(Uploads).count((u) => u.folder.eq(b))).toBe(2);
  });
});
