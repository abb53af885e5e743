import { randomBytes } from 'node:crypto';
import { type Request, Router } from 'express';
import { type Database, type EntitySequence, validatorForCreate, validatorForPatch } from 'sluice-orm';
import { articleBody, summariesOf } from './article-views';
import { requireAuthor, signedIn } from './authentication';
import { HttpError } from './errors';
import { notBlank, payload, textParameter, wholeNumber } from './input';
import { Article, Articles, Favorites, Tag, Tags } from './tables';

const LARGEST_PAGE = 100;

const rules = { title: notBlank, description: notBlank, body: notBlank };
const NewArticle = validatorForCreate(Articles, ['title', 'description', 'body'], rules);
const ArticlePatch = validatorForPatch(Articles, ['title', 'description', 'body'], rules);
const NewTag = validatorForCreate(Tags, ['name'], { name: notBlank });

/** The random end lets two articles share a title. */
function slugFor(title: string): string {
  const words = title.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase().slice(0, 80);
  return [...(words.match(/[a-z\d]+/g) ?? []), randomBytes(5).toString('hex')].join('-');
}

function tagsIn({ tagList = [] }: Record<string, unknown>): Tag[] {
  if (!Array.isArray(tagList)) throw new HttpError(422, 'tagList: expected an array');
  return [...new Set<unknown>(tagList)].map((name, position) => Tag({ ...NewTag.parse({ name }), position }));
}

export function articleAt(db: Database, slug: string): Promise<Article> {
  return db.sequenceOf(Articles).first((a) => a.slug.eq(slug));
}

export function articleRoutes(db: Database): Router {
  const articles = db.sequenceOf(Articles);
  const router = Router();

  async function pageBody(req: Request, matching: EntitySequence<typeof Articles>): Promise<object> {
    const page = await matching
      .sortedBy((a) => [a.createdAt.desc(), a.id.desc()])
      .drop(wholeNumber('offset', textParameter(req, 'offset') ?? '0', 0))
      .take(Math.min(wholeNumber('limit', textParameter(req, 'limit') ?? '20', 1), LARGEST_PAGE))
      .toList();
    return { articles: await summariesOf(db, page, req.viewer), articlesCount: await matching.count() };
  }

  router.get('/articles', async (req, res) => {
    const matching = articles
      .filterIf(textParameter(req, 'tag'), (a, name) => a.tags.any((tag) => tag.name.eq(name)))
      .filterIf(textParameter(req, 'author'), (a, name) => a.author.username.eq(name))
      .filterIf(textParameter(req, 'favorited'), (a, name) => a.favorites.any((f) => f.user.username.eq(name)));
    res.json(await pageBody(req, matching));
  });

  router.get('/articles/feed', async (req, res) => {
    const viewer = signedIn(req);
    const followed = articles.filter((a) => a.author.followers.any((f) => f.follower.eq(viewer)));
    res.json(await pageBody(req, followed));
  });

  router.post('/articles', async (req, res) => {
    const author = signedIn(req);
    const fields = payload(req, 'article');
    const values = NewArticle.parse(fields);
    const article = await articles.add(
      Article({ ...values, slug: slugFor(values.title), author, tags: tagsIn(fields) }),
    );
    res.status(201).json(await articleBody(db, article, author));
  });

  router.get('/articles/:slug', async (req, res) => {
    res.json(await articleBody(db, await articleAt(db, req.params.slug), req.viewer));
  });

  router.put('/articles/:slug', async (req, res) => {
    const viewer = signedIn(req);
    const article = await articleAt(db, req.params.slug);
    requireAuthor(viewer, article);
    ArticlePatch.apply(article, payload(req, 'article'));
    if (article.changedProperties.title) article.slug = slugFor(article.title);
    // The response copies updatedAt, which the write sets.
    await article.flushChanges();
    res.json(await articleBody(db, article, viewer));
  });

  router.delete('/articles/:slug', async (req, res) => {
    const viewer = signedIn(req);
    const article = await articleAt(db, req.params.slug);
    requireAuthor(viewer, article);
    req.uow.delete(article);
    res.sendStatus(204);
  });

  router.post('/articles/:slug/favorite', async (req, res) => {
    const viewer = signedIn(req);
    const article = await articleAt(db, req.params.slug);
    await db.insertOrUpdate(Favorites, { articleId: article.id, userId: viewer.id }, { update: 'nothing' });
    res.json(await articleBody(db, article, viewer));
  });

  router.delete('/articles/:slug/favorite', async (req, res) => {
    const viewer = signedIn(req);
    const article = await articleAt(db, req.params.slug);
    await db.delete(Favorites, (f) => f.articleId.eq(article.id).and(f.userId.eq(viewer.id)));
    res.json(await articleBody(db, article, viewer));
  });

  router.get('/tags', async (_req, res) => {
    const sorted = db.sequenceOf(Tags).sortedBy((tag) => tag.name);
    res.json({ tags: await sorted.mapColumns((tag) => tag.name, { distinct: true }) });
  });

  return router;
}
