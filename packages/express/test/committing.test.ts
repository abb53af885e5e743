import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ErrorRequestHandler, Request, RequestHandler, Response } from 'express';
import { type Database, table, UsageError } from 'sluice-orm';
import { problemDetails, unitOfWork } from 'sluice-orm/express';
import { addNote, deferred, describeEachSite, Files, Note, Notes, route } from './fixtures/site';

const ANSWERS: Record<string, [answer: (res: Response) => unknown, status: number, body: string]> = {
  json: [(res) => res.status(201).json({ a: 1 }), 201, '{"a":1}'],
  jsonThenEnd: [(res) => res.json([1]).end(), 200, '[1]'],
  jsonp: [(res) => res.jsonp(1), 200, '1'],
  send: [(res) => res.send('text'), 200, 'text'],
  sendStatus: [(res) => res.sendStatus(204), 204, ''],
  end: [(res) => res.end(), 200, ''],
  write: [(res) => (res.write('a'), res.write(Buffer.from('b')), setImmediate(() => res.end('c'))), 200, 'abc'],
  writeHead: [(res) => res.writeHead(202, { 'X-Kind': 'head' }).end('x'), 202, 'x'],
  flushHeaders: [(res) => (res.flushHeaders(), setTimeout(() => res.end('late'), 5)), 200, 'late'],
  redirect: [(res) => res.redirect(303, '/next'), 303, 'See Other. Redirecting to /next'],
  pipe: [(res) => Readable.from(['a', 'b']).pipe(res), 200, 'ab'],
  statusSetTooLate: [(res) => res.send('ok').status(500), 200, 'ok'],
};

describeEachSite('a successful request', ({ h, express, serve, listen, stored, unhandled }) => {
  test('has committed when its first byte leaves, however it answers', async () => {
    const atFirstByte: unknown[] = [];
    const url = await listen((app) => {
      app.use((req, _res, next) => {
        const { socket } = req;
        socket.write = (...args: [any]) => {
          Reflect.deleteProperty(socket, 'write');
          atFirstByte.push(h.verbs().at(-1));
          return socket.write(...args);
        };
        next();
      });
      app.use(unitOfWork(h.db));
      app.get('/:way', (req, res) => {
        req.uow.add(Notes, Note({ text: req.params.way }));
        ANSWERS[req.params.way]![0](res);
      });
    });
    for (const [way, [, status, body]] of Object.entries(ANSWERS)) {
      h.forget();
      const response = await fetch(`${url}/${way}`, { redirect: 'manual' });
      expect(await stored()).toContain(way);
      expect([way, response.status, await response.text(), atFirstByte.pop()]).toEqual([way, status, body, 'commit']);
    }
    expect(unhandled).toEqual([]);
  });

  test.each(['json', 'send'] as const)('shows generated keys through res.%s', async (method) => {
    const url = await serve((req: Request, res: Response) => {
      const note = Note({ text: 'a' });
      req.uow.add(Notes, note);
      res[method]({ notes: [note] });
    });
    const body = await (await fetch(url)).json();
    expect(body).toEqual({ notes: await h.raw.query('select id, text, parent_id as parent from note') });
  });

  test('opens no transaction when it only reads, and still answers a conditional request', async () => {
    await addNote(h.db, 'a');
    h.forget();
    const url = await serve(route(async (_req, res) => res.json(await h.db.sequenceOf(Notes).toList())));
    const first = await fetch(url);
    expect(await first.json()).toMatchObject([{ text: 'a' }]);
    const headers = { 'If-None-Match': first.headers.get('ETag')!, 'Cache-Control': 'max-age=0' };
    expect((await fetch(url, { headers })).status).toBe(304);
    expect(h.verbs()).toEqual(['select', 'select']);
  });

  test('looks sent to its handler while it is held', async () => {
    const seen: boolean[] = [];
    const url = await serve((_req: Request, res: Response) => {
      seen.push(res.headersSent, res.writableEnded);
      res.json(1);
      seen.push(res.headersSent, res.writableEnded);
    });
    await fetch(url);
    expect(seen).toEqual([false, false, true, true]);
  });

  test('stands when an error comes during the commit', async () => {
    const late = new Error('late');
    let raise!: (error: Error) => void;
    const hooks = { afterCommit: () => raise(late) };
    const Hooked = table('note', Note, (t) => ({ id: t.int().primaryKey().generated(), text: t.varchar() }), { hooks });
    const url = await serve(((req, res, next) => {
      raise = next;
      req.uow.add(Hooked, Note({ text: 'a' }));
      res.json('done');
    }) as RequestHandler);
    expect(await (await fetch(url)).json()).toBe('done');
    expect([await stored(), unhandled]).toEqual([['a'], [late]]);
  });

  test('commits when an error handler has recovered with next()', async () => {
    const url = await serve(
      ((_req, _res, next) => next(new Error('no token'))) as RequestHandler,
      ((_error, _req, _res, next) => next()) as ErrorRequestHandler,
      route(async (_req, res) => res.json(await addNote(h.db, 'anonymous'))),
    );
    expect((await fetch(url)).status).toBe(200);
    expect(await stored()).toEqual(['anonymous']);
  });

  test('lets work after the response commit by itself', async () => {
    const done = deferred<unknown>();
    const url = await serve(
      route(async (_req, res) => {
        res.end();
        await sleep(20);
        done.resolve(addNote(h.db, 'afterwards'));
      }),
    );
    await fetch(url);
    await done.promise;
    expect(await stored()).toEqual(['afterwards']);
  });

  test('keeps its unit on the request through a middleware that loses the async context', async () => {
    const queue: (() => void)[] = [];
    const timer = setInterval(() => queue.shift()?.(), 1);
    const url = await serve(
      ((_req, _res, next) => void queue.push(next)) as RequestHandler,
      route(async (req, res) => {
        req.uow.add(Notes, Note({ text: `added ${req.path}` }));
        await req.uow.run(() => addNote(h.db, `run ${req.path}`));
        res.sendStatus(Number(req.path.slice(1)));
      }),
    );
    await Promise.all([fetch(`${url}/200`), fetch(`${url}/400`)]).finally(() => clearInterval(timer));
    expect(await stored()).toEqual(['added /200', 'run /200']);
  });

  test('does not join the unit of another request in whose context it starts', async () => {
    const [parked, resumed] = [deferred<() => void>(), deferred()];
    const url = await listen((app) => {
      app.use('/second', (_req, _res, next) => parked.resolve(next));
      app.use(unitOfWork(h.db));
      app.get(
        '/first',
        route(async (_req, res) => ((await parked.promise)(), await resumed.promise, res.sendStatus(400))),
      );
      app.get(
        '/second',
        route(async (_req, res) => res.json(await addNote(h.db, 'second'))),
      );
    });
    await Promise.all([fetch(`${url}/first`), fetch(`${url}/second`).then(() => resumed.resolve())]);
    expect(await stored()).toEqual(['second']);
  });

  test('works after a body parser, and in a mounted app', async () => {
    const inner = express().post(
      '/',
      route(async (req, res) => res.json(await addNote(h.db, req.body.text))),
    );
    const url = await serve(express.json(), inner);
    const request = { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: '{"text":"parsed"}' };
    expect((await fetch(url, request)).status).toBe(200);
    expect([await stored(), h.verbs().at(-1)]).toEqual([['parsed'], 'commit']);
  });

  test('takes its scope from the request', async () => {
    const url = await listen((app) => {
      app.use(unitOfWork(h.db, async (req: Request) => ({ scope: { tenant: req.get('X-Tenant') } })));
      app.use(
        route(async (req, res) => {
          await h.db.insert(Files, { name: `${req.get('X-Tenant')}.txt` });
          res.flushHeaders();
          await sleep(5);
          res.end((await h.db.from(Files).select(Files.name).toList()).join());
        }),
        problemDetails(),
      );
    });
    const read = async (tenant: string) => (await fetch(url, { headers: { 'X-Tenant': tenant } })).text();
    expect(await Promise.all(['a', 'b', 'c'].map(read))).toEqual(['a.txt', 'b.txt', 'c.txt']);
    expect((await fetch(url)).status).toBe(400);
    await h.raw.query('delete from file');
  });

  test('is refused a second unit of work, and a missing database', async () => {
    expect((await fetch(await serve(unitOfWork(h.db)))).status).toBe(500);
    expect(unhandled).toEqual([new UsageError('This request already has a unit of work. Mount unitOfWork only once.')]);
    expect(() => unitOfWork(Promise.resolve() as unknown as Database)).toThrow('needs a Database');
  });
});
