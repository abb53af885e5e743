import { type Client, describeConduit, newArticle } from './fixtures/conduit';

const INSTANT = expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/);
const profile = (username: string) => ({ username, bio: '', image: '', following: false });

describeConduit('articles', (conduit) => {
  let ada: Client, ben: Client;
  const publish = async (title: string, tags?: string[]): Promise<string> =>
    `/articles/${(await ada('POST /articles', newArticle(title, tags))).body.article.slug}`;

  beforeAll(async () => void ([ada, ben] = [await conduit.register('ada'), await conduit.register('ben')]));

  test('one is published, and read by anyone', async () => {
    const created = await ada('POST /articles', newArticle('Olá, dragons!', ['z', 'a', 'z']));
    expect(created).toEqual({
      status: 201,
      body: {
        article: {
          slug: expect.stringMatching(/^ola-dragons-[\da-f]+$/),
          title: 'Olá, dragons!',
          description: 'About Olá, dragons!',
          body: 'All of Olá, dragons!',
          tagList: ['z', 'a'],
          createdAt: INSTANT,
          updatedAt: INSTANT,
          favorited: false,
          favoritesCount: 0,
          author: profile('ada'),
        },
      },
    });
    expect(await conduit.client()(`GET /articles/${created.body.article.slug}`)).toEqual({ ...created, status: 200 });
    expect((await ada('POST /articles', newArticle('Olá, dragons!'))).status).toBe(201);
    for (const body of [newArticle(' '), newArticle('a', 'tag'), newArticle('a', [1]), newArticle('a'.repeat(256))])
      expect((await ada('POST /articles', body)).status).toBe(422);
    expect((await conduit.client()('POST /articles', newArticle('a'))).status).toBe(401);
  });

  test('only its author changes it, and the slug follows the title', async () => {
    const path = await publish('Draft');
    expect((await ben(`PUT ${path}`, { article: { body: 'Mine' } })).status).toBe(403);
    const edited = await ada(`PUT ${path}`, { article: { title: 'Draft', body: 'Better', author: 2 } });
    expect(edited.body.article).toMatchObject({ body: 'Better', author: profile('ada') });
    expect(await ada(`GET ${path}`)).toEqual(edited);
    expect((await ada(`PUT ${path}`, { article: { title: 'Final' } })).body.article.slug).toMatch(/^final-/);
    expect((await ada(`GET ${path}`)).status).toBe(404);
  });

  test('only its author deletes it, with its tags, favorites and comments', async () => {
    const path = await publish('Short-lived', ['fleeting']);
    await ben(`POST ${path}/favorite`);
    await ben(`POST ${path}/comments`, { comment: { body: 'fleeting' } });
    expect((await ben(`DELETE ${path}`)).status).toBe(403);
    expect(await ada(`DELETE ${path}`)).toEqual({ status: 204, body: '' });
    expect((await ada(`GET ${path}`)).status).toBe(404);
    expect((await ada('GET /tags')).body.tags).not.toContain('fleeting');
    expect(await conduit.raw.query("select id from comments where body = 'fleeting'")).toEqual([]);
  });

  test('each user favorites it once', async () => {
    const path = await publish('Popular');
    const state = async (client: Client, request: string) => {
      const { favorited, favoritesCount } = (await client(request)).body.article;
      return [favorited, favoritesCount];
    };
    expect(await state(ben, `POST ${path}/favorite`)).toEqual([true, 1]);
    expect(await state(ben, `POST ${path}/favorite`)).toEqual([true, 1]);
    expect(await state(ada, `GET ${path}`)).toEqual([false, 1]);
    expect(await state(ada, `POST ${path}/favorite`)).toEqual([true, 2]);
    expect(await state(ben, `DELETE ${path}/favorite`)).toEqual([false, 1]);
  });

  test('a comment belongs to its article and its author', async () => {
    const [path, other] = [await publish('Debated'), await publish('Other')];
    const added = await ben(`POST ${path}/comments`, { comment: { body: 'Yes' } });
    const comment = {
      id: expect.any(Number),
      body: 'Yes',
      createdAt: INSTANT,
      updatedAt: INSTANT,
      author: profile('ben'),
    };
    expect(added).toEqual({ status: 200, body: { comment } });
    expect((await conduit.client()(`GET ${path}/comments`)).body).toEqual({ comments: [added.body.comment] });
    expect((await ben(`GET ${other}/comments`)).body).toEqual({ comments: [] });
    expect((await ben(`POST ${path}/comments`, { comment: {} })).status).toBe(422);
    const { id } = added.body.comment;
    expect((await ada(`DELETE ${path}/comments/${id}`)).status).toBe(403);
    expect((await ben(`DELETE ${other}/comments/${id}`)).status).toBe(404);
    expect((await ben(`DELETE ${path}/comments/first`)).status).toBe(422);
    expect((await ben(`DELETE ${path}/comments/${id}`)).status).toBe(204);
    expect((await ben(`GET ${path}/comments`)).body).toEqual({ comments: [] });
  });
});

describeConduit('lists of articles', (conduit) => {
  let reader: Client;
  const slugs: string[] = [];

  async function titles(path: string): Promise<[string, number]> {
    const { articles, articlesCount } = (await reader(`GET ${path}`)).body;
    return [articles.map((article: { title: string }) => article.title).join(), articlesCount];
  }

  async function queriesFor(path: string): Promise<number> {
    conduit.statements.length = 0;
    await reader(`GET ${path}`);
    expect(conduit.statements.filter((sql) => !sql.startsWith('select'))).toEqual([]);
    return conduit.statements.length;
  }

  beforeAll(async () => {
    reader = await conduit.register('reader');
    const authors = await Promise.all(['a', 'b', 'c'].map((name) => conduit.register(name)));
    for (let i = 0; i < 24; i++) {
      const author = authors[i % 3]!;
      slugs.push(
        (await author('POST /articles', newArticle(`${i}`, ['all', i % 2 ? 'odd' : 'even']))).body.article.slug,
      );
      await author(`POST /articles/${slugs[0]}/comments`, { comment: { body: 'Hm' } });
    }
    await authors[0]!(`POST /articles/${slugs[1]}/comments`, { comment: { body: 'Hm' } });
    await reader('POST /profiles/b/follow');
    for (const i of [3, 4]) await reader(`POST /articles/${slugs[i]}/favorite`);
  });

  test('are paged, newest first, without bodies', async () => {
    const { articles } = (await conduit.client()('GET /articles')).body;
    expect([articles.length, 'body' in articles[0]]).toEqual([20, false]);
    expect(await titles('/articles?limit=3&offset=2')).toEqual(['21,20,19', 24]);
    expect(await titles('/articles?offset=24')).toEqual(['', 24]);
    for (const query of ['limit=0', 'offset=-1', 'limit=x', 'tag=a&tag=b', 'author=%00'])
      expect([query, (await reader(`GET /articles?${query}`)).status]).toEqual([query, 422]);
  });

  test('are filtered by tag, author, favorite and followed authors', async () => {
    expect(await titles('/articles?tag=odd&author=a')).toEqual(['21,15,9,3', 4]);
    expect(await titles('/articles?author=nobody')).toEqual(['', 0]);
    expect(await titles('/articles/feed?limit=2&offset=1')).toEqual(['19,16', 8]);
    expect((await reader('GET /articles?favorited=reader')).body.articles).toMatchObject([
      { title: '4', favorited: true, favoritesCount: 1, tagList: ['all', 'even'], author: { following: true } },
      { title: '3', favorited: true, favoritesCount: 1, tagList: ['all', 'odd'], author: { following: false } },
    ]);
    expect((await conduit.client()('GET /articles/feed')).status).toBe(401);
    expect((await conduit.client()('GET /tags')).body).toEqual({ tags: ['all', 'even', 'odd'] });
  });

  test('take the same number of queries at any length', async () => {
    for (const path of ['/articles?limit=1', '/articles?limit=24', '/articles/feed?limit=1', '/articles/feed'])
      expect(await queriesFor(path)).toBe(7);
    for (const slug of slugs.slice(0, 2)) expect(await queriesFor(`/articles/${slug}/comments`)).toBe(4);
  });
});
