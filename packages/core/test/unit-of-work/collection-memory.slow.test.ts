import { describeEachDriver } from '@sluice-orm/testkit';
import { blogTables, Comment, Comments, Posts, seedBlog, waysToAddComment } from '../fixtures/blog';
import { useDatabase } from '../fixtures/harness';
import { heapInUse } from '../fixtures/heap';

describeEachDriver('saving collections', (driver) => {
  const h = useDatabase(driver, blogTables, seedBlog);
  const posts = () => h.db.sequenceOf(Posts).sortedBy((p) => p.id);

  test.each(waysToAddComment(h))(
    'a loop of %s does not keep a copy of the loaded collection for each',
    async (_, add) => {
      const [members, adds] = [4000, 200];
      await h.db.batchInsert(
        Comments,
        Array.from({ length: members }, () => ({ postId: 1, text: 'x' })),
      );
      await h.db.unitOfWork(async () => {
        const post = await posts().include('comments').first();
        const before = heapInUse();
        for (let i = 0; i < adds; i++) await add(post, Comment({ postId: 1, text: 'y' }));
        const bytesOfAllCopies = 8 * members * adds;
        expect(heapInUse() - before).toBeLessThan(bytesOfAllCopies / 2);
        expect(post.comments).toHaveLength(2 + members + adds);
      });
    },
  );
});
