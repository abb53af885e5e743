import type { Database } from 'sluice-orm';
import { profilesOf } from './profiles';
import { type Article, Favorites, type User } from './tables';

/** Articles without their bodies, as the viewer sees them. It takes four queries at most, however many there are. */
export async function summariesOf(db: Database, articles: Article[], viewer: User | undefined): Promise<object[]> {
  const ids = articles.map((article) => article.id);
  const favorites = db.sequenceOf(Favorites).filter((f) => f.articleId.inList(ids));
  const tagged = await db.load(articles, 'tags', (tags) => tags.sortedBy((tag) => tag.position));
  const counts = await favorites.groupingBy((f) => f.articleId).eachCount();
  const favorited = new Set(
    viewer && (await favorites.filter((f) => f.userId.eq(viewer.id)).mapColumns((f) => f.articleId)),
  );
  const authors = articles.map((article) => article.author);
  const profileOf = await profilesOf(db, authors, viewer);

  return tagged.map(({ id, slug, title, description, tags, createdAt, updatedAt, author }) => ({
    slug,
    title,
    description,
    tagList: tags.map((tag) => tag.name),
    createdAt,
    updatedAt,
    favorited: favorited.has(id),
    favoritesCount: counts.get(id) ?? 0,
    author: profileOf(author),
  }));
}

export async function articleBody(db: Database, article: Article, viewer: User | undefined): Promise<object> {
  const [summary] = await summariesOf(db, [article], viewer);
  return { article: { ...summary, body: article.body } };
}
