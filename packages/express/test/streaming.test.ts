import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { createGzip } from 'node:zlib';
import type { ErrorRequestHandler, Request, RequestHandler, Response } from 'express';
import { DuplicateKeyError } from 'sluice-orm';
import { problemDetails, unitOfWork } from 'sluice-orm/express';
import { addNote, deferred, describeEachSite, Note, Notes, route } from './fixtures/site';

const CHUNK = 'x'.repeat(10_000);

/** Wraps the response as compressing middleware does, down to taking 'drain' from its own stream. */
const gzip: RequestHandler = (_req, res, next) => {
  const [write, end, on] = [res.write.bind(res), res.end.bind(res), res.on.bind(res)];
  const stream = createGzip();
  stream.on('data', (chunk) => write(chunk) || stream.pause()).on('end', () => end());
  on('drain', () => stream.resume());
  const begin = () => {
    if (res.headersSent) return;
    res.setHeader('Content-Encoding', 'gzip').removeHeader('Content-Length');
    res.writeHead(res.statusCode);
  };
  Object.assign(res, {
    write: (chunk: string) => (begin(), stream.write(chunk)),
    end: (chunk?: string) => (begin(), stream.end(chunk), res),
    on: (event: string, listener: () => void) => (event === 'drain' ? stream.on(event, listener) : on(event, listener)),
  });
  next();
};

describeEachSite('a streamed response', ({ h, serve, listen, stored, unhandled }) => {
  test('goes on reading rows after the commit', async () => {
    const texts = Array.from({ length: 300 }, (_, i) => `note ${i}`);
    await h.db.batchInsert(
      Notes,
      texts.map((text) => ({ text })),
    );
    const url = await serve(
      route(async (req, res) => {
        req.uow.add(Notes, Note({ text: 'export' }));
        const notes = h.db.sequenceOf(Notes);
        await pipeline(async function* () {
          for await (const note of notes.sortedBy((n) => n.id).stream({ chunkSize: 50 })) yield `${note.text}\n`;
          yield String(await notes.count());
        }, res);
      }),
    );
    expect((await (await fetch(url)).text()).split('\n')).toEqual([...texts, 'export', '301']);
    expect(unhandled).toEqual([]);
  });

  test.each(['reads', 'writes'])(
    'finishes the queries that are under way while a request that %s commits',
    async (kind) => {
      await h.db.batchInsert(
        Notes,
        Array.from({ length: 20 }, (_, i) => ({ text: `note ${i}` })),
      );
      const notes = h.db.sequenceOf(Notes).filter((n) => n.text.startsWith('note'));
      async function streamed(): Promise<number> {
        let count = 0;
        for await (const note of notes.stream({ chunkSize: 2 })) count += await notes.count((n) => n.id.eq(note.id));
        return count;
      }
      const paged = async () => (await notes.include('replies').page({ size: 2 })).total;
      const url = await serve(
        route(async (req, res) => {
          if (kind === 'writes') req.uow.add(Notes, Note({ text: req.path }));
          res.flushHeaders();
          const counts = [];
          // Each starts a turn later than the one before, so that some straddle the commit.
          for (let i = 0; i < 4; i++, await nextTurn()) counts.push(streamed().catch(String), paged().catch(String));
          res.end([...new Set(await Promise.all(counts))].join());
        }),
      );
      expect(await (await fetch(url)).text()).toBe('20');
    },
  );

  test('holds no more than a buffer while it waits, and then sends everything', async () => {
    let beforeWaiting = 0;
    const url = await serve(
      route(async (req, res) => {
        req.uow.add(Notes, Note({ text: req.method }));
        for (let i = 1; i <= 200; i++) {
          if (res.write(CHUNK)) continue;
          beforeWaiting ||= (i * CHUNK.length) / res.writableHighWaterMark;
          await once(res, 'drain');
        }
        res.end();
      }),
    );
    expect((await (await fetch(url)).text()).length).toBe(200 * CHUNK.length);
    expect(Math.floor(beforeWaiting)).toBe(1);
    expect((await fetch(url, { method: 'HEAD' })).status).toBe(200);
  });

  test('sends its head while the body is still to come', async () => {
    const seen = deferred();
    const url = await serve(
      route(async (req, res) => {
        req.uow.add(Notes, Note({ text: 'subscribed' }));
        res.flushHeaders();
        await seen.promise;
        res.end('event');
      }),
    );
    const response = await fetch(url);
    expect(await stored()).toEqual(['subscribed']);
    seen.resolve();
    expect(await response.text()).toBe('event');
  });

  test('can be a file', async () => {
    const url = await serve(
      (req: Request, res: Response) => (req.uow.add(Notes, Note({ text: 'a' })), res.sendFile(__filename)),
    );
    expect([await (await fetch(url)).text(), await stored()]).toEqual([readFileSync(__filename, 'utf8'), ['a']]);
  });

  test.each(['before', 'after'])('passes through compression that is mounted %s the unit', async (order) => {
    const url = await listen((app) => {
      app.use(order === 'before' ? [gzip, unitOfWork(h.db)] : [unitOfWork(h.db), gzip]);
      app.use((req: Request, res: Response) => {
        req.uow.add(Notes, Note({ text: 'once' }));
        Readable.from(Array(100).fill(CHUNK)).pipe(res);
      }, problemDetails());
    });
    expect((await (await fetch(url)).text()).length).toBe(100 * CHUNK.length);
    expect(await (await fetch(url)).json()).toMatchObject({ status: 409 });
  });

  test.each(['stream', 'generator'])('lets go of its %s when the commit fails', async (kind) => {
    await addNote(h.db, 'taken');
    const [released, outcome] = [deferred(), deferred<unknown>()];
    async function* endless() {
      try {
        for (;;) yield CHUNK;
      } finally {
        released.resolve();
      }
    }
    const url = await serve((req: Request, res: Response) => {
      req.uow.add(Notes, Note({ text: 'taken' }));
      pipeline(kind === 'stream' ? Readable.from(endless()) : endless(), res).catch(outcome.resolve);
    });
    expect(await (await fetch(url)).json()).toMatchObject({ status: 409 });
    await released.promise;
    expect(await outcome.promise).toBeInstanceOf(DuplicateKeyError);
  });

  test('keeps what its handler still writes out of the error response', async () => {
    await addNote(h.db, 'taken');
    const [failed, wrote] = [deferred(), deferred()];
    const url = await serve(
      route(async (req, res) => {
        req.uow.add(Notes, Note({ text: 'taken' }));
        res.write('first');
        await failed.promise;
        res.end('second');
        wrote.resolve();
        await sleep(5);
        res.write('third');
      }),
      (async (_error, _req, res, _next) => {
        failed.resolve();
        await wrote.promise;
        res.status(409).send('only this');
      }) as ErrorRequestHandler,
    );
    const response = await fetch(url);
    expect([response.status, await response.text()]).toEqual([409, 'only this']);
  });
});
