import { errorMonitor, once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { createGzip } from 'node:zlib';
import type { Response } from 'express';
import { QueryAbortedError } from 'sluice-orm';
import { Spool } from '../../core/src/connection/streams/spool';
import { until } from '../../core/test/fixtures/coordination';
import { deferred, describeEachSite, Notes, route } from './fixtures/site';

const MORE_THAN_A_SOCKET_HOLDS = 'x'.repeat(1_000_000);

describeEachSite('a client that leaves in the middle of a stream', ({ h, driver, serve }) => {
  let closeSpool: jest.SpyInstance;
  beforeEach(async () => {
    await h.db.batchInsert(
      Notes,
      Array.from({ length: 200 }, (_, i) => ({ text: `note ${i}` })),
    );
    closeSpool = jest.spyOn(Spool.prototype, 'close');
    h.forget();
  });
  afterEach(() => closeSpool.mockRestore());

  /** A cursor of pg ends with its transaction, and any other stream with its file. */
  const isClosed = (): boolean =>
    closeSpool.mock.calls.length > 0 || (driver.name === 'pg' && h.verbs().includes('rollback'));
  const notes = () => h.db.sequenceOf(Notes).stream({ chunkSize: 10 });
  async function* body(): AsyncGenerator<string> {
    for await (const { text } of notes()) yield text + MORE_THAN_A_SOCKET_HOLDS;
  }

  async function leaveDuring(handler: (res: Response) => unknown): Promise<void> {
    const client = new AbortController();
    await fetch(await serve(route((_req, res) => handler(res))), { signal: client.signal });
    client.abort();
  }

  test('frees the connection and file of a stream that is piped to it', async () => {
    const source = Readable.from(body());
    await leaveDuring((res) => source.pipe(res));
    await until(isClosed);
    // Whoever reads on must not take what it got for all the rows.
    await expect(source.toArray()).rejects.toThrow(QueryAbortedError);
  });

  if (driver.name !== 'pg') return;

  test("frees those of a loop that waits for 'drain'", async () => {
    const rows = body();
    await leaveDuring(async (res) => {
      for await (const text of rows) if (!res.write(text)) await once(res, 'drain');
    });
    await until(isClosed);
    await expect(rows.next()).rejects.toThrow('has left');
  });

  test('does not stop a slow loop that goes on without it', async () => {
    const counted = deferred<unknown>();
    async function count(res: Response): Promise<number> {
      let rows = 0;
      for await (const { text } of notes()) {
        res.write(text);
        if (rows++ === 0) await once(res, 'close').then(() => sleep(500));
      }
      return rows;
    }
    await leaveDuring((res) => count(res).then(counted.resolve, counted.resolve));
    expect(await counted.promise).toBe(200);
  });

  test.each([
    ['directly', (source: Readable): Readable => source],
    ['through transforms', (source: Readable): Readable => source.pipe(new PassThrough()).pipe(createGzip())],
  ])('before the first row, piped %s, raises no error that nobody listens to', async (_, through) => {
    const [piped, failed] = [deferred(), deferred<number>()];
    const url = await serve((_req: unknown, res: Response) => {
      async function* late(): AsyncGenerator<string> {
        await once(res, 'close');
        yield* body();
      }
      const source = Readable.from(late());
      source.on(errorMonitor, () => failed.resolve(source.listenerCount('error')));
      through(source).pipe(res);
      piped.resolve();
    });
    const client = new AbortController();
    const request = fetch(url, { signal: client.signal }).catch(() => undefined);
    await piped.promise;
    client.abort();
    await request;
    expect(await failed.promise).toBe(1);
  });

  test('leaves open a stream that the application feeds to all of its clients', async () => {
    const [shared, closed] = [new PassThrough(), deferred()];
    shared.write('first');
    await leaveDuring((res) => shared.pipe(res).on('close', () => setImmediate(closed.resolve)));
    await closed.promise;
    expect(shared.destroyed).toBe(false);
  });
});
