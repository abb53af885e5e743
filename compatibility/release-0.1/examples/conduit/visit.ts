// Starts Conduit on embedded SQLite, calls each of its routes, and prints the replies.
// From the repository's root, once it is built: npx jiti examples/conduit/visit.ts
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { Database } from 'sluice-orm';
import { createApp } from './src/app';
import { prepareSchema } from './src/schema';

interface Reply {
  user: { token: string };
  article: { slug: string };
}

/** These differ from run to run, so only their types are printed. */
const VARYING = ['token', 'slug', 'createdAt', 'updatedAt'];

async function visit(api: string): Promise<void> {
  let slug = '';
  const clientOf = (token?: string) => async (request: string, body?: object) => {
    const [method, path] = request.replace(':slug', slug).split(' ');
    const headers = { 'Content-Type': 'application/json', ...(token && { Authorization: `Token ${token}` }) };
    const response = await fetch(`${api}${path}`, { method, headers, body: JSON.stringify(body) });
    const reply: unknown = JSON.parse((await response.text()) || 'null');
    // The wording of an error is not shown, since Sluice may improve its own.
    const shown = JSON.stringify(reply, (key, value: unknown) => (VARYING.includes(key) ? typeof value : value));
    console.log(`${request}: ${response.status}${response.ok ? ` ${shown}` : ''}`);
    return reply as Reply;
  };
  const guest = clientOf();
  const account = (username: string) => ({
    user: { username, email: `${username}@example.com`, password: 'sesame!!' },
  });

  await guest('POST /users', account('ada'));
  await guest('POST /users', account('ada'));
  const ada = clientOf((await guest('POST /users/login', account('ada'))).user.token);
  const ben = clientOf((await guest('POST /users', account('ben'))).user.token);
  await ada('PUT /user', { user: { bio: 'Writes programs' } });
  await ada('GET /user');
  await ben('POST /profiles/ada/follow');
  await ben('GET /profiles/ada');

  const article = { title: 'Locks', description: 'On canals', body: 'Water rises.', tagList: ['water', 'boats'] };
  await ada('POST /articles', { article: { ...article, title: 7 } });
  slug = (await ada('POST /articles', { article })).article.slug;
  await ben('PUT /articles/:slug', { article: { body: 'Not his to change.' } });
  await ada('PUT /articles/:slug', { article: { body: 'Water falls.' } });
  await ben('POST /articles/:slug/favorite');
  await ben('GET /articles/feed');
  await guest('GET /articles?tag=water&author=ada&favorited=ben');
  await guest('GET /articles?tag=fire');
  await guest('GET /tags');
  await ben('POST /articles/:slug/comments', { comment: { body: 'Thank you.' } });
  await guest('GET /articles/:slug/comments');

  await ben('DELETE /articles/:slug/comments/1');
  await guest('GET /articles/:slug/comments');
  await ben('DELETE /articles/:slug/favorite');
  await ben('DELETE /profiles/ada/follow');
  await ada('DELETE /articles/:slug');
  await guest('GET /articles/:slug');
}

void Database.connect('sqlite::memory:').then(async (db) => {
  await prepareSchema(db);
  const server = createApp(db, 'only for this visit').listen(0, '127.0.0.1');
  await once(server, 'listening');
  await visit(`http://127.0.0.1:${(server.address() as AddressInfo).port}/api`);
  server.close().closeAllConnections();
  await db.close();
});
