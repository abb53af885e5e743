import { describeEachDriver } from '@sluice-orm/testkit';
import { DuplicateKeyError, entity, type Entity, table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

interface Tag extends Entity {
  id: number;
}
interface Post extends Entity {
  id: number;
  tags?: Tag[];
}

const Tags = table('tag', entity<Tag>('Tag'), (t) => ({ id: t.int().primaryKey() }));

describe.each(['the pair', 'the pair and the tenant'])('a join table whose key is %s', (key) => {
  const Posts = table('post', entity<Post>('Post'), (t) => ({
    id: t.int().primaryKey(),
    tags: t.manyToMany(
      () => Links.postId,
      () => Links.tagId,
    ),
  }));
  const Links = table('link', (t) => ({
    postId: t
      .int()
      .primaryKey()
      .references(() => Posts),
    tagId: t
      .int()
      .primaryKey()
      .references(() => Tags),
    tenant: key === 'the pair' ? t.int().scoped('tenant') : t.int().primaryKey().scoped('tenant'),
    version: t.int().version(),
    deletedAt: t.timestamp().deletedAt(),
  }));

  describeEachDriver('adding members whose join rows were not loaded', (driver) => {
    const h = useDatabase(driver, [Tags, Posts, Links]);

    test('restores a marked row, leaves a live one, and inserts a missing one', () =>
      h.db.withScope({ tenant: 1 }, async () => {
        await h.db.insert(Posts, { id: 1 });
        await h.db.batchInsert(Tags, [{ id: 1 }, { id: 2 }, { id: 3 }]);
        await h.db.insert(Links, { postId: 1, tagId: 1, deletedAt: new Date() });
        await h.db.insert(Links, { postId: 1, tagId: 2 });
        const post = await h.db.sequenceOf(Posts).first();
        post.tags = await h.db.sequenceOf(Tags).toList();
        await post.flushChanges();
        expect(await h.db.from(Links).orderBy(Links.tagId).select([Links.tagId, Links.version]).toList()).toEqual([
          [1, 2],
          [2, 1],
          [3, 1],
        ]);
      }));

    test("links beside another tenant's row where the key allows it, and otherwise says so", async () => {
      await h.db.insert(Posts, { id: 1 });
      await h.db.insert(Tags, { id: 1 });
      const [post, tag] = [await h.db.sequenceOf(Posts).first(), await h.db.sequenceOf(Tags).first()];
      await h.db.withScope({ tenant: 2 }, () => h.db.insert(Links, { postId: 1, tagId: 1 }));
      post.tags = [tag];
      const outcome = await h.db.withScope({ tenant: 1 }, () => post.flushChanges()).catch((error: unknown) => error);
      const rows = await h.raw.query('select tenant from link order by 1');
      expect([outcome, rows.map(({ tenant }) => Number(tenant)), Object.keys(post.changedProperties)]).toEqual(
        key === 'the pair' ? [expect.any(DuplicateKeyError), [2], ['tags']] : [1, [1, 2], []],
      );
    });
  });
});

// MySQL has no partial indexes.
describeEachDriver(
  'a join table whose pair is unique among live rows',
  (driver) => {
    const Posts = table('post', entity<Post>('Post'), (t) => ({
      id: t.int().primaryKey(),
      tags: t.manyToMany(
        () => Links.postId,
        () => Links.tagId,
      ),
    }));
    const Links = table(
      'link',
      (t) => ({
        postId: t.int().references(() => Posts),
        tagId: t.int().references(() => Tags),
        deletedAt: t.timestamp().deletedAt(),
      }),
      { indexes: (l) => [{ on: [l.postId, l.tagId], unique: true, where: l.deletedAt.isNull() }] },
    );
    const h = useDatabase(driver, [Tags, Posts, Links]);

    test('gets a new row beside a marked one, and none beside a live one', async () => {
      await h.db.insert(Posts, { id: 1 });
      await h.db.batchInsert(Tags, [{ id: 1 }, { id: 2 }]);
      await h.db.batchInsert(Links, [
        { postId: 1, tagId: 1, deletedAt: new Date() },
        { postId: 1, tagId: 2 },
      ]);
      const post = await h.db.sequenceOf(Posts).first();
      post.tags = await h.db.sequenceOf(Tags).toList();
      await post.flushChanges();
      const linked = h.db.from(Links).orderBy(Links.tagId).select(Links.tagId);
      expect([await linked.toList(), await linked.withDeleted().toList()]).toEqual([
        [1, 2],
        [1, 1, 2],
      ]);
    });
  },
  { only: ['postgres', 'sqlite'] },
);
