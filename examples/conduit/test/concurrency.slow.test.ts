import { tokenFor } from '../src/authentication';
import { User, Users } from '../src/tables';
import { describeConduit, newArticle, SECRET } from './fixtures/conduit';

const CLIENTS = 200;

describeConduit(`${CLIENTS} clients at once`, (conduit) => {
  test('all finish, see nothing uncommitted, and find every successful write stored', async () => {
    const names = Array.from({ length: CLIENTS }, (_, i) => `user${i}`);
    // Added directly, since hashing 200 passwords would be most of the test.
    const users = await conduit.db
      .sequenceOf(Users)
      .addAll(names.map((username) => User({ username, email: `${username}@example.com`, passwordHash: '' })));
    const clients = users.map((user) => conduit.client(tokenFor(user, SECRET)));
    const shared = `/articles/${(await clients[0]!('POST /articles', newArticle('shared'))).body.article.slug}`;

    const seen = new Set<string>();
    const statuses = await Promise.all(
      clients.map(async (client, i) => {
        const neighbour = names[(i + 1) % CLIENTS];
        const published = await client('POST /articles', newArticle(names[i]!, ['all', names[i]]));
        // The first changes the user's entity and then fails in its handler, and the second fails in its flush.
        const [refused, conflicting, profile, list] = await Promise.all([
          client('PUT /user', { user: { bio: 'uncommitted', password: '' } }),
          client('PUT /user', { user: { bio: 'uncommitted', username: neighbour } }),
          client(`GET /profiles/${neighbour}`),
          client('GET /articles?tag=all&limit=5'),
        ]);
        seen.add(profile.body.profile.bio);
        for (const { author, tagList } of list.body.articles) {
          seen.add(author.bio);
          expect(tagList).toEqual(['all', author.username]);
        }
        const later = await Promise.all([
          client(`GET /articles/${published.body.article.slug}`),
          client(`POST ${shared}/favorite`),
          client(`POST ${shared}/comments`, { comment: { body: names[i] } }),
          client('PUT /user', { user: { image: names[i] } }),
        ]);
        return [published, refused, conflicting, profile, list, ...later].map((reply) => reply.status).join();
      }),
    );

    expect(new Set(statuses)).toEqual(new Set(['201,422,422,200,200,200,200,200,200']));
    expect(seen).toEqual(new Set(['']));
    const complete = await conduit.raw.query(`
      select username from users u
      join articles a on a.author_id = u.id and a.title = u.username
      join tags t on t.article_id = a.id and t.name = u.username
      join comments c on c.author_id = u.id and c.body = u.username
      join favorites f on f.user_id = u.id
      where u.image = u.username and u.bio = ''`);
    expect(complete.map((row) => row.username).sort()).toEqual(names.sort());
  }, 180_000);
});
