import { Router } from 'express';
import { type Database, validatorForCreate } from 'sluice-orm';
import { articleAt } from './articles';
import { requireAuthor, signedIn } from './authentication';
import { notBlank, payload, wholeNumber } from './input';
import { profilesOf } from './profiles';
import { Comment, Comments, type User } from './tables';

const NewComment = validatorForCreate(Comments, ['body'], { body: notBlank });

export function commentRoutes(db: Database): Router {
  const comments = db.sequenceOf(Comments);
  const router = Router();

  async function viewsOf(list: Comment[], viewer: User | undefined): Promise<object[]> {
    const authors = list.map((comment) => comment.author);
    const profileOf = await profilesOf(db, authors, viewer);
    return list.map(({ id, createdAt, updatedAt, body, author }) => ({
      id,
      createdAt,
      updatedAt,
      body,
      author: profileOf(author),
    }));
  }

  router.get('/articles/:slug/comments', async (req, res) => {
    const article = await articleAt(db, req.params.slug);
    const list = await comments
      .filter((c) => c.article.eq(article))
      .sortedBy((c) => c.id)
      .toList();
    res.json({ comments: await viewsOf(list, req.viewer) });
  });

  router.post('/articles/:slug/comments', async (req, res) => {
    const author = signedIn(req);
    const article = await articleAt(db, req.params.slug);
    const comment = await comments.add(Comment({ ...NewComment.parse(payload(req, 'comment')), article, author }));
    const [view] = await viewsOf([comment], author);
    res.json({ comment: view });
  });

  router.delete('/articles/:slug/comments/:id', async (req, res) => {
    const viewer = signedIn(req);
    const id = wholeNumber('id', req.params.id, 0);
    const comment = await comments.first((c) => c.id.eq(id).and(c.article.slug.eq(req.params.slug)));
    requireAuthor(viewer, comment);
    req.uow.delete(comment);
    res.sendStatus(204);
  });

  return router;
}
