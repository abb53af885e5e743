import jwt from 'jsonwebtoken';
import { diffSchema } from 'sluice-orm/migrations';
import { prepareSchema } from '../src/schema';
import * as tables from '../src/tables';
import { describeConduit, SECRET } from './fixtures/conduit';

describeConduit('users and profiles', (conduit) => {
  const login = (email: string, password: string) =>
    conduit.client()('POST /users/login', { user: { email, password } });

  test('the migrations have made the tables', async () => {
    expect(await diffSchema(conduit.db, tables)).toEqual([]);
  });

  test('a user registers and logs in, and only a hash of the password is kept', async () => {
    const user = { username: 'ada', email: 'ada@example.com', password: 'open sesame', id: 77, passwordHash: 'x' };
    const body = { user: { username: 'ada', email: user.email, bio: '', image: '', token: expect.any(String) } };
    expect(await conduit.client()('POST /users', { user })).toEqual({ status: 201, body });
    await prepareSchema(conduit.db);
    const session = await login(user.email, user.password);
    expect(session).toEqual({ status: 200, body });
    expect(await conduit.client(session.body.user.token)('GET /user')).toEqual({ status: 200, body });
    expect(await conduit.raw.query("select password_hash from users where username = 'ada'")).toEqual([
      { password_hash: expect.stringMatching(/^[\da-f]{32}:[\da-f]{64}$/) },
    ]);
    expect(await conduit.raw.query('select id from users where id = 77')).toEqual([]);
    expect([(await login(user.email, 'wrong')).status, (await login('no@example.com', 'a')).status]).toEqual([
      401, 401,
    ]);
  });

  test('a bad registration is told what is wrong', async () => {
    await conduit.register('ben');
    const errors = async (body: unknown) => {
      const reply = await conduit.client()('POST /users', body);
      return [reply.status, ...reply.body.errors.body];
    };
    const user = { username: 'ben', email: 'other@example.com', password: 'a' };
    expect(await errors({ user })).toEqual([422, 'username: it is already taken']);
    expect(await errors({ user: { email: 'ben' } })).toEqual([
      422,
      'username: it is required',
      'email: expected an email address',
    ]);
    expect(await errors({ user: { ...user, password: 1 } })).toEqual([422, 'password: expected text']);
    expect(await errors({})).toEqual([422, 'user: expected an object']);
    expect(await errors('{"user"')).toEqual([422, 'the request cannot be read']);
  });

  test('a token must be there, current, and signed by this server for a user who exists', async () => {
    const tokens = [
      undefined,
      'nonsense',
      jwt.sign({ sub: '1' }, 'another secret'),
      jwt.sign({ sub: '1' }, SECRET, { expiresIn: -1 }),
      jwt.sign({ sub: '999' }, SECRET),
    ];
    for (const token of tokens) expect((await conduit.client(token)('GET /user')).status).toBe(401);
  });

  test('an update writes what changed, or nothing', async () => {
    const [cleo] = [await conduit.register('cleo'), await conduit.register('taken')];
    conduit.statements.length = 0;
    expect((await cleo('PUT /user', { user: { username: 'cleo', bio: 'Hello' } })).body.user.bio).toBe('Hello');
    expect(conduit.statements.filter((sql) => sql.startsWith('update'))).toEqual([
      expect.stringMatching(/set .bio. = \S+ where/),
    ]);
    expect((await cleo('PUT /user', { user: { bio: 'Lost', email: 'taken@example.com' } })).status).toBe(422);
    expect((await cleo('PUT /user', { user: {} })).status).toBe(422);
    expect((await cleo('PUT /user', { user: { password: 'new' } })).status).toBe(200);
    expect((await login('cleo@example.com', 'new')).body.user.bio).toBe('Hello');
    expect((await login('cleo@example.com', "cleo's password")).status).toBe(401);
  });

  test('following is personal, and can be repeated', async () => {
    const [dan, eve] = [await conduit.register('dan'), await conduit.register('eve')];
    const profile = (following: boolean) => ({
      status: 200,
      body: { profile: { username: 'eve', bio: '', image: '', following } },
    });
    for (const request of ['POST /profiles/eve/follow', 'POST /profiles/eve/follow', 'GET /profiles/eve'])
      expect(await dan(request)).toEqual(profile(true));
    expect(await conduit.client()('GET /profiles/eve')).toEqual(profile(false));
    expect((await eve('GET /profiles/dan')).body.profile.following).toBe(false);
    expect(await dan('DELETE /profiles/eve/follow')).toEqual(profile(false));
    expect((await dan('POST /profiles/dan/follow')).status).toBe(422);
    expect((await dan('GET /profiles/nobody')).status).toBe(404);
    expect((await conduit.client()('POST /profiles/eve/follow')).status).toBe(401);
  });
});
