import { once } from 'node:events';
import type { ErrorRequestHandler, Request, Response } from 'express';
import { TransactionError } from 'sluice-orm';
import { problemDetails, unitOfWork } from 'sluice-orm/express';
import { addNote, deferred, describeEachSite, Note, Notes, route } from './fixtures/site';

describeEachSite('a request that fails', ({ h, driver, express, serve, listen, stored, unhandled }) => {
  test('rolls back for a status of 400 or more, and for a route that does not exist', async () => {
    const url = await listen((app) => {
      app.use(unitOfWork(h.db), (req, _res, next) => void addNote(h.db, req.path).then(() => next(), next));
      app.get('/head', (_req, res) => res.writeHead(422).end());
      app.get('/status/:status', (req, res) => res.status(Number(req.params.status)).json('answer'));
    });
    const statuses = [];
    for (const path of ['status/399', 'status/400', 'status/500', 'head', 'nowhere'])
      statuses.push((await fetch(`${url}/${path}`)).status);
    expect([statuses, await stored()]).toEqual([[399, 400, 500, 422, 404], ['/status/399']]);
  });

  test('rolls back after an error, even if its handler answers with a 200', async () => {
    const url = await serve(
      route(async () => {
        await addNote(h.db, 'half');
        throw new Error('broken');
      }),
      ((_error, _req, res, _next) => setImmediate(() => res.json({ ok: false }))) as ErrorRequestHandler,
    );
    const response = await fetch(url);
    expect([response.status, await response.json(), await stored()]).toEqual([200, { ok: false }, []]);
  });

  test('answers a failed flush with an error, and with none of the headers of the success', async () => {
    await addNote(h.db, 'taken');
    const url = await listen((app) => {
      app.use((_req, res, next) => (res.set('Access-Control-Allow-Origin', '*').cookie('earlier', '1'), next()));
      app.use(unitOfWork(h.db), (req, res, next) => {
        req.uow.add(Notes, Note({ text: 'other' }), Note({ text: 'taken' }));
        res.cookie('session', 'secret').location('/notes/1').set({ ETag: '"1"', 'X-Note': '1' });
        next();
      });
      app.get('/json', (_req, res) => res.status(201).json({}));
      app.get('/send', (_req, res) => res.send('a body that is longer than the problem'.repeat(20)));
      app.get('/redirect', (_req, res) => res.redirect('/'));
      app.get('/head', (_req, res) => res.writeHead(200, 'Fine', { 'X-Note': '1' }).end());
      app.get('/throw', (_req, res) => {
        res.json({});
        throw new Error('late');
      });
      app.use(problemDetails());
    });
    for (const path of ['json', 'send', 'redirect', 'head', 'throw']) {
      const response = await fetch(`${url}/${path}`, { redirect: 'manual' });
      const { headers } = response;
      expect([response.status, await response.json()]).toMatchObject([409, { title: 'Conflict' }]);
      expect(['Location', 'ETag', 'X-Note'].filter((name) => headers.has(name))).toEqual([]);
      expect([headers.getSetCookie(), headers.get('Access-Control-Allow-Origin')]).toEqual([
        ['earlier=1; Path=/'],
        '*',
      ]);
    }
    expect(await stored()).toEqual(['taken']);
  });

  if (driver.dialect !== 'mysql') {
    test("gives a failed COMMIT to the error handlers of the route's own router", async () => {
      await h.raw.query('create table pin (note_id integer references note (id) deferrable initially deferred)');
      const router = express.Router();
      router.use(
        route(async (_req, res) => {
          await addNote(h.db, 'a');
          await h.db.knex.raw('insert into pin values (-1)');
          res.json('stored');
        }),
        (async (error, _req, res, _next) =>
          res.json([error.name, await h.db.sequenceOf(Notes).count()])) as ErrorRequestHandler,
      );
      const response = await fetch(await serve(router));
      expect([response.status, await response.json()]).toEqual([500, ['ForeignKeyError', 0]]);
      await h.raw.query('drop table pin');
    });
  }

  test('stores nothing when the body cannot be serialised', async () => {
    const url = await serve((req: Request, res: Response) => {
      req.uow.add(Notes, Note({ text: 'a' }));
      res.json({ count: 1n });
    });
    expect([(await fetch(url)).status, await stored()]).toEqual([500, []]);
    expect(String(unhandled)).toMatch(/BigInt/);
  });

  test('stores nothing when its handler fails while answering', async () => {
    const ways: ((res: Response) => unknown)[] = [
      (res) => res.end({ an: 'object' }),
      (res) => res.writeHead(42).end(),
      (res) => res.writeHead(200, { Location: 'a\nb' }).end(),
      (res) => (res.json('done'), Promise.reject(new Error('right after'))),
      (res) => h.db.unitOfWork((uow) => (uow.add(Notes, Note({ text: 'a' })), res.json('in a savepoint'))),
    ];
    const url = await serve(
      route(async (req, res) => (await addNote(h.db, 'a'), ways[Number(req.path.slice(1))]!(res))),
    );
    const statuses = [];
    for (const i of ways.keys()) statuses.push((await fetch(`${url}/${i}`)).status);
    expect([statuses, await stored()]).toEqual([[500, 500, 500, 500, 409], []]);
  });

  test('does not answer 200 after a failed statement was swallowed', async () => {
    const url = await serve(
      route(async (_req, res) => {
        await addNote(h.db, 'a');
        await addNote(h.db, 'a').catch(() => undefined);
        res.json('fine');
      }),
    );
    expect([(await fetch(url)).status, await stored(), unhandled]).toEqual([500, [], [expect.any(TransactionError)]]);
  });

  test('rolls back when the client leaves, and refuses what the handler does next', async () => {
    const [written, ended] = [deferred(), deferred()];
    const url = await serve(
      route(async (_req, res) => {
        await addNote(h.db, 'first');
        written.resolve();
        await once(res, 'close');
        await addNote(h.db, 'second').finally(() => setImmediate(ended.resolve));
        res.json('stored');
      }),
    );
    const client = new AbortController();
    const request = fetch(url, { signal: client.signal });
    await written.promise;
    client.abort();
    await expect(request).rejects.toThrow('aborted');
    await ended.promise;
    // It could not be written while the request still held its lock.
    await addNote(h.db, 'first');
    expect([await stored(), unhandled]).toEqual([['first'], []]);
  });

  test('runs no handler for a client that left before the unit began', async () => {
    const [arrived, passed] = [deferred(), deferred()];
    const handler = jest.fn();
    const url = await listen((app) => {
      app.use((_req, res, next) => (arrived.resolve(), res.on('close', () => (next(), setImmediate(passed.resolve)))));
      app.use(unitOfWork(h.db), handler);
    });
    const client = new AbortController();
    const request = fetch(url, { signal: client.signal }).catch(() => undefined);
    await arrived.promise;
    client.abort();
    await Promise.all([request, passed.promise]);
    expect(handler).not.toHaveBeenCalled();
  });

  test('cannot write under readOnly', async () => {
    const url = await listen((app) =>
      app.use(
        unitOfWork(h.db, { readOnly: true }),
        route(async (_req, res) => res.json(await addNote(h.db, 'a'))),
      ),
    );
    expect([(await fetch(url)).status, await stored()]).toEqual([500, []]);
  });
});
