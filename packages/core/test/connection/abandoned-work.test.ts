import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, type Entity, QueryAbortedError, table, TransactionError } from 'sluice-orm';
import { accountOf, deposit, openAccount } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { failureOf, gate } from '../fixtures/coordination';

const forever = new Promise<never>(() => undefined);

interface Doc extends Entity {
  id: number;
  tags: string[];
}
const Doc = entity<Doc>('Doc');
let afterUpdate: () => unknown;
const Docs = table('doc', Doc, (t) => ({ id: t.int().primaryKey(), tags: t.json<string[]>() }), {
  hooks: { afterUpdate: async () => void (await afterUpdate()) },
});

describeEachDriver('an abort of work that does not end', (driver) => {
  const h = useBank(driver);
  let controller: AbortController;
  let signal: AbortSignal;
  beforeEach(() => {
    controller = new AbortController();
    signal = controller.signal;
    afterUpdate = () => undefined;
  });
  const abortAndWait = (until: Promise<void> = forever): Promise<void> => (controller.abort('enough'), until);

  async function storedDoc(): Promise<Doc> {
    await h.db.createTables(Docs);
    return h.db.sequenceOf(Docs).add(Doc({ id: 1, tags: [] }));
  }

  test.each(['useTransaction', 'unitOfWork'] as const)(
    '%s rolls back, and refuses all that comes later',
    async (run) => {
      const ann = await accountOf(h.db, 1);
      const resumed = gate();
      let late!: Promise<PromiseSettledResult<unknown>[]>;
      const callback = async (): Promise<PromiseSettledResult<unknown>[]> => {
        ann.owner = 'anna';
        await deposit(h.db, 1, 1);
        await abortAndWait(resumed);
        const attempts = [
          () => openAccount(h.db, 3),
          () => h.db.knex('account').increment('balance', 1),
          () => h.db.useTransaction(() => openAccount(h.db, 4), { independent: true }),
          () => (ann.balance = 5),
        ];
        return Promise.allSettled(attempts.map(async (attempt) => attempt()));
      };
      const error = await failureOf(h.db[run](() => (late = callback()), { signal, lateWork: 'autocommit' }));
      expect([error.constructor, error.cause, ann.owner]).toEqual([QueryAbortedError, 'enough', 'ann']);
      // This would wait for the row's lock.
      await deposit(h.db, 1, 10);
      resumed.open();
      expect((await late).map(({ status }) => status)).toEqual(Array(4).fill('rejected'));
      expect([ann.changedProperties, await h.storedBalances()]).toEqual([{}, [110, 100]]);
    },
  );

  test('a savepoint that hangs inside it does not hold it up', async () => {
    const nested = (): Promise<void> => h.db.useTransaction(() => deposit(h.db, 1, 1).then(() => abortAndWait()));
    await expect(h.db.unitOfWork(nested, { signal })).rejects.toThrow(QueryAbortedError);
    expect(h.verbs().at(-1)).toBe('rollback');
  });

  test('nor does a hook', async () => {
    const doc = await storedDoc();
    afterUpdate = abortAndWait;
    await expect(h.db.unitOfWork(() => void (doc.tags = ['a']), { signal })).rejects.toThrow(QueryAbortedError);
    expect([doc.tags, (await h.db.sequenceOf(Docs).first()).tags]).toEqual([[], []]);
  });

  test.each([
    ['alone', (work: () => Promise<unknown>) => work()],
    ['in a transaction', (work: () => Promise<unknown>) => h.db.useTransaction(work)],
    ['in a unit of work', (work: () => Promise<unknown>) => h.db.unitOfWork(work)],
  ])('nor the hook of a flush that has the signal to itself, %s', async (_, around) => {
    const doc = await storedDoc();
    afterUpdate = abortAndWait;
    const flush = (): Promise<unknown> => ((doc.tags = ['a']), doc.flushChanges());
    await expect(around(() => h.db.withLimits({ signal }, flush))).rejects.toThrow(QueryAbortedError);
    expect((await h.db.sequenceOf(Docs).first()).tags).toEqual([]);
  });

  test('a callback that ends at the abort keeps its own error', async () => {
    const callback = (): Promise<never> => abortAndWait(Promise.resolve()).then(() => Promise.reject(new RangeError()));
    await expect(h.db.useTransaction(callback, { signal })).rejects.toThrow(RangeError);
  });

  test("a savepoint is undone alone, and its later assignments do not become its parent's", async () => {
    await h.db.unitOfWork(async () => {
      const [ann, resumed] = [await accountOf(h.db, 1), gate()];
      let late!: Promise<void>;
      const callback = async (): Promise<void> => {
        await deposit(h.db, 2, 1);
        await abortAndWait(resumed);
        ann.balance = 5;
      };
      await expect(h.db.unitOfWork(() => (late = callback()), { signal })).rejects.toThrow(QueryAbortedError);
      resumed.open();
      await expect(late).rejects.toThrow(QueryAbortedError);
      await openAccount(h.db, 3);
    });
    expect(await h.storedBalances()).toEqual([100, 100, 0]);
  });

  test.each([
    ['while it runs on is refused', true, []],
    ["after it has ended is its parent's", false, ['parent']],
  ])('a change in place %s', async (_, isChangedLate, stored) => {
    await storedDoc();
    const unit = h.db.unitOfWork(async () => {
      const [{ tags }, resumed] = [await h.db.sequenceOf(Docs).first(), gate()];
      const callback = async (): Promise<void> => {
        tags.push('undone');
        await abortAndWait(resumed);
        if (isChangedLate) tags.push('late');
      };
      await failureOf(h.db.unitOfWork(callback, { signal }));
      resumed.open();
      await new Promise(setImmediate);
      (await h.db.sequenceOf(Docs).first()).tags.push('parent');
    });
    await (isChangedLate ? expect(unit).rejects.toThrow('cannot tell whose change') : unit);
    expect((await h.db.sequenceOf(Docs).first()).tags).toEqual(stored);
  });

  test('many transactions share one listener on a signal', async () => {
    const listen = jest.spyOn(signal, 'addEventListener');
    const all = Array.from({ length: 20 }, () => failureOf(h.db.unitOfWork(() => forever, { signal })));
    await new Promise(setImmediate);
    controller.abort();
    expect(await Promise.all(all)).toEqual(Array(20).fill(expect.any(QueryAbortedError)));
    expect(listen).toHaveBeenCalledTimes(1);
  });
});

function fakeIntervals(): void {
  jest.useFakeTimers({
    doNotFake: [
      'nextTick',
      'setImmediate',
      'setTimeout',
      'clearTimeout',
      'queueMicrotask',
      'performance',
      'hrtime',
      'Date',
    ],
  });
}

describeEachDriver('a savepoint that waits for its parent', (driver) => {
  const h = useBank(driver);
  afterEach(() => jest.useRealTimers());

  /** Runs `inside` in a savepoint that has written, while `beside` waits for its turn and `ms` pass. */
  function stalled(ms: number, beside: () => Promise<unknown>, inside: (waiting: Promise<unknown>) => unknown) {
    return h.db.useTransaction(async () => {
      const [written, elapsed] = [gate(), gate()];
      const savepoint = h.db.useTransaction(async () => {
        await deposit(h.db, 1, 1);
        written.open();
        await elapsed;
        await inside(waiting);
      });
      await written;
      fakeIntervals();
      const waiting = beside();
      const both = Promise.all([savepoint, waiting]);
      await new Promise(setImmediate);
      jest.advanceTimersByTime(ms);
      elapsed.open();
      await both;
    });
  }
  const awaitIt = (waiting: Promise<unknown>): unknown => waiting;
  const write = (): Promise<number> => deposit(h.db, 2, 1);

  test.each([
    ['a statement', 30_250, write],
    ['a sibling', 30_250, () => h.db.useTransaction(write)],
    ['a statement with a timeout', 5500, () => h.db.withLimits({ statementTimeoutMs: 250 }, write)],
  ])('for %s gets an error, and nothing is stored', async (_, ms, beside) => {
    const error = await failureOf(stalled(ms, beside, awaitIt));
    expect([error.constructor, error.message]).toEqual([TransactionError, expect.stringContaining('may be waiting')]);
    expect(await h.storedBalances()).toEqual([100, 100]);
  });

  test('one that is merely slow is waited for', async () => {
    await stalled(29_000, write, () => undefined);
    expect(await h.storedBalances()).toEqual([101, 101]);
  });

  test('a signal ends the wait', async () => {
    const beside = (): Promise<unknown> => h.db.withLimits({ signal: AbortSignal.timeout(5) }, write);
    await expect(stalled(0, beside, awaitIt)).rejects.toThrow(QueryAbortedError);
  });

  test('to end gets an error, and sends nothing once the transaction is gone', async () => {
    const written = gate();
    let savepoint!: Promise<unknown>;
    const outer: Promise<unknown> = failureOf(
      h.db.useTransaction(async () => {
        savepoint = h.db.useTransaction(() => write().then(() => (written.open(), outer)));
        await written;
        fakeIntervals();
        setImmediate(() => jest.advanceTimersByTime(30_250));
      }),
    );
    expect(await outer).toMatchObject({ constructor: TransactionError, message: expect.stringContaining('waiting') });
    await expect(savepoint).rejects.toThrow(TransactionError);
    expect([h.verbs(), await h.storedBalances()]).toEqual([
      ['begin', 'savepoint', 'update', 'rollback'],
      [100, 100],
    ]);
  });

  test("through the parent's db.knex gets the error after a second", async () => {
    const work = h.db.useTransaction(() => {
      const parents = h.db.knex;
      return h.db.useTransaction(async () => {
        fakeIntervals();
        setImmediate(() => jest.advanceTimersByTime(1250));
        await parents('account').increment('balance', 1);
      });
    });
    await expect(work).rejects.toThrow('read db.knex anew');
  });
});
