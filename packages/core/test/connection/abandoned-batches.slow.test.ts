import { PassThrough } from 'node:stream';
import { describeEachDriver } from '@sluice-orm/testkit';
import { QueryAbortedError } from 'sluice-orm';
import { Accounts, openAccount } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { gate } from '../fixtures/coordination';

const forever = new Promise<never>(() => undefined);
const account = (id: number) => ({ id, owner: 'new', balance: 7 });
type Row = ReturnType<typeof account>;

describeEachDriver('an abort of a batch that waits for the program', (driver) => {
  const h = useBank(driver);
  let controller: AbortController;
  beforeEach(() => void (controller = new AbortController()));
  const limited = <T>(work: () => Promise<T>): Promise<T> => h.db.withLimits({ signal: controller.signal }, work);
  const options = { chunkSize: 1, onProgress: () => void setImmediate(() => controller.abort()) };

  function stalledUpload(id: number): PassThrough {
    const upload = new PassThrough({ objectMode: true });
    upload.write(account(id));
    return upload;
  }

  test.each([
    ['batchInsert', 3],
    ['batchUpdate', 1],
  ] as const)('rolls %s back, and destroys a stalled stream', async (batch, id) => {
    const upload = stalledUpload(id);
    const work = (): Promise<number> =>
      batch === 'batchInsert'
        ? h.db.batchInsert(Accounts, upload, options)
        : h.db.batchUpdate(Accounts, upload, options);
    await expect(limited(work)).rejects.toThrow(QueryAbortedError);
    await openAccount(h.db, 3);
    expect([upload.destroyed, await h.storedBalances()]).toEqual([true, [100, 100, 0]]);
  });

  test('cancels a stalled web stream', async () => {
    const cancel = jest.fn();
    const upload = new ReadableStream<Row>({ start: (queue) => queue.enqueue(account(3)), cancel });
    await expect(limited(() => h.db.batchInsert(Accounts, upload, options))).rejects.toThrow(QueryAbortedError);
    expect([cancel.mock.calls.length, await h.storedBalances()]).toEqual([1, [100, 100]]);
  });

  test('closes a stalled generator at its next row', async () => {
    const [resumed, closed] = [gate(), gate()];
    let rowsMade = 0;
    async function* rows(): AsyncGenerator<Row> {
      try {
        controller.abort();
        await resumed;
        for (;;) yield account(3 + rowsMade++);
      } finally {
        closed.open();
      }
    }
    await expect(limited(() => h.db.batchInsert(Accounts, rows()))).rejects.toThrow(QueryAbortedError);
    resumed.open();
    await closed;
    expect([rowsMade, await h.storedBalances()]).toEqual([1, [100, 100]]);
  });

  test('does not wait for onProgress', async () => {
    const rows = (function* () {
      yield* [account(3), account(4)];
    })();
    const onProgress = (): Promise<never> => (controller.abort(), forever);
    const batch = limited(() => h.db.batchInsert(Accounts, rows, { chunkSize: 1, onProgress }));
    await expect(batch).rejects.toThrow(QueryAbortedError);
    expect([rows.next().done, await h.storedBalances()]).toEqual([true, [100, 100]]);
  });

  test('stores nothing of a source that the abort has cut short', async () => {
    function* rows(): Generator<Row> {
      yield account(3);
      controller.abort();
    }
    const batch = limited(() => h.db.batchInsert(Accounts, rows(), { chunkSize: 1 }));
    await expect(batch).rejects.toThrow(QueryAbortedError);
    expect(await h.storedBalances()).toEqual([100, 100]);
  });

  test('undoes the batch alone inside a transaction', async () => {
    await h.db.unitOfWork(async () => {
      const batch = limited(() => h.db.batchInsert(Accounts, stalledUpload(3), options));
      await expect(batch).rejects.toThrow(QueryAbortedError);
      await openAccount(h.db, 3);
    });
    expect(await h.storedBalances()).toEqual([100, 100, 0]);
  });

  test('ends the transaction whose signal it is', async () => {
    const upload = stalledUpload(3);
    const work = h.db.useTransaction(() => h.db.batchInsert(Accounts, upload, options), { signal: controller.signal });
    await expect(work).rejects.toThrow(QueryAbortedError);
    expect([upload.destroyed, await h.storedBalances()]).toEqual([true, [100, 100]]);
  });
});
