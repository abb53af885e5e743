import { describeEachDriver } from '@sluice-orm/testkit';
import fc from 'fast-check';
import { InvalidValueError, sql, table, types } from 'sluice-orm';
import { Items } from '../../src/connection/streams/items';
import { packRows, unpackRows } from '../../src/connection/streams/packed-rows';
import { Reader } from '../../src/connection/streams/reader';
import { until } from '../fixtures/coordination';
import { useDatabase } from '../fixtures/harness';

test('rows come back from a spool as they went in', () => {
  const cell = fc.oneof(
    fc.constantFrom(null, undefined, true, 2n ** 63n, -(2n ** 63n)),
    fc.double(),
    fc.integer(),
    fc.bigInt(),
    fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n }),
    fc.string({ unit: 'binary' }),
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  );
  const results = fc.nat(4).chain((width) => fc.array(fc.array(cell, { minLength: width, maxLength: width })));
  const comparable = (rows: readonly object[]): unknown[] => Array.from(rows, (row) => [...Object.entries(row)]);
  fc.assert(
    fc.property(results, fc.boolean(), (lists, asObjects) => {
      const rows = asObjects ? lists.map((list) => ({ ...list })) : lists;
      expect(comparable(unpackRows(packRows(rows)))).toEqual(comparable(rows));
    }),
  );
});

test('a stream answers any calls as an async generator does, awaited or not', async () => {
  const batchLists = fc.array(
    fc.oneof({ weight: 6, arbitrary: fc.array(fc.nat(), { maxLength: 3 }) }, fc.constant('fail' as const)),
  );
  const call = fc.oneof({ weight: 8, arbitrary: fc.constant('next' as const) }, fc.constantFrom('return', 'throw'));
  await fc.assert(
    fc.asyncProperty(batchLists, fc.array(fc.tuple(call, fc.boolean())), async (lists, calls) => {
      async function outcomeOf(flatten: (batches: AsyncGenerator<number[], void>) => AsyncGenerator<number, void>) {
        let ends = 0;
        async function* batches(): AsyncGenerator<number[], void> {
          try {
            for (const list of lists) yield list === 'fail' ? Promise.reject(new Error('batch')) : list;
          } finally {
            ends++;
          }
        }
        const stream = flatten(batches());
        const answers: Promise<unknown>[] = [];
        for (const [name, isAwaited] of calls) {
          const answer = name === 'throw' ? stream.throw('thrown') : name === 'next' ? stream.next() : stream.return();
          answers.push(answer.catch(String));
          if (isAwaited) await answers.at(-1);
        }
        return { answers: await Promise.all(answers), ends };
      }
      const plain = await outcomeOf(async function* (batches) {
        for await (const batch of batches) for (const item of batch) yield item;
      });
      expect(await outcomeOf((batches) => new Items(batches, new Reader()))).toEqual(plain);
    }),
    { numRuns: 300 },
  );
});

const Numbers = table('numbers', (t) => ({ n: t.int().primaryKey() }));

describeEachDriver(
  'a cursor',
  (driver) => {
    const h = useDatabase(driver, [Numbers], (db) =>
      db.batchInsert(
        Numbers,
        [1, 2, 3, 4, 5].map((n) => ({ n })),
      ),
    );
    const fetches = (): number => h.verbs().filter((verb) => verb === 'fetch').length;
    const streamOf = (value = sql.of(types.int())`n`, statementTimeoutMs?: number): AsyncGenerator<unknown, void> =>
      h.db.from(Numbers).select(value).stream({ chunkSize: 1, statementTimeoutMs });

    test.each([
      [undefined, 3],
      [60_000, 2],
    ])('under the timeout %s has fetched %i chunks while the loop has the second', async (timeoutMs, expected) => {
      const stream = streamOf(undefined, timeoutMs);
      await stream.next();
      await stream.next();
      await until(() => fetches() >= expected);
      await stream.return();
      expect(fetches()).toBe(expected);
    });

    test('reports a failure that it has met ahead only when the loop gets there', async () => {
      const [read, left] = [1, 2].map(() => streamOf(sql.of(types.int())`6 / (3 - n)`));
      for (const stream of [read!, left!])
        expect([await stream.next(), await stream.next()]).toMatchObject([{ value: 3 }, { value: 6 }]);
      await until(() => h.events.filter(({ error }) => error).length === 2);
      await expect(read!.next()).rejects.toThrow(InvalidValueError);
      expect(await left!.return()).toEqual({ done: true, value: undefined });
    });

    test('cancels a slow fetch when the loop is left', async () => {
      const slow = sql.of(types.int())`(select n from pg_sleep(case when n = 3 then 600 else 0 end))`;
      for await (const n of streamOf(slow)) if (n === 2) break;
      expect(h.verbs().at(-1)).toBe('rollback');
      expect(h.db.knex.client.pool.numUsed()).toBe(0);
    });
  },
  { only: ['pg'] },
);
