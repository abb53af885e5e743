import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, type Entity, table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

interface Chunk extends Entity {
  hash: Uint8Array;
}
interface Archive extends Entity {
  id: number;
  chunks?: Chunk[];
}
const Chunk = entity<Chunk>('Chunk');
const Archive = entity<Archive>('Archive');
const Chunks = table('chunk', Chunk, (t) => ({ hash: t.bytes('hash', { length: 4 }).primaryKey() }));
const Archives = table('archive', Archive, (t) => ({
  id: t.int().primaryKey(),
  chunks: t.manyToMany(
    () => Contents.archiveId,
    () => Contents.chunkHash,
  ),
}));
const Contents = table('content', (t) => ({
  archiveId: t
    .int()
    .primaryKey()
    .references(() => Archives),
  chunkHash: t
    .bytes('chunk_hash', { length: 4 })
    .primaryKey()
    .references(() => Chunks),
}));

describeEachDriver('join rows with a binary key', (driver) => {
  const h = useDatabase(driver, [Chunks, Archives, Contents]);

  test('are deleted both one by one and with their owner, in one flush', async () => {
    const chunks = [1, 2].map((byte) => Chunk({ hash: Uint8Array.of(byte, 0, 0, 0) }));
    const archive = Archive({ id: 1, chunks });
    await h.db.unitOfWork((uow) => uow.add(Archives, archive));
    await h.db.unitOfWork((uow) => {
      archive.chunks!.pop();
      uow.delete(archive);
    });
    expect(await h.db.from(Contents).select([Contents.archiveId]).toList()).toEqual([]);
    expect(await h.db.sequenceOf(Chunks).count()).toBe(2);
  });
});
