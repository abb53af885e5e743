import { describeEachDriver } from '@sluice-orm/testkit';
import BetterSqlite3 from 'better-sqlite3';
import type { Knex } from 'knex';
import { Client } from 'pg';
import { ConnectionError, Database, UsageError } from 'sluice-orm';
import { defineDriver, type DriverConnection } from 'sluice-orm/driver';
import { accountOf } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { failureOf, until } from '../fixtures/coordination';
import { describeCustomDriver } from '../fixtures/custom-driver-suite';

const AS_TEXT = { getTypeParser: () => (text: string) => text };

function overPg(url: string, onLost?: () => void) {
  return defineDriver({
    name: 'my-pg',
    dialect: 'postgres',
    async connect() {
      const client = new Client(url);
      let isLost = false;
      client.on('error', () => {
        isLost = true;
        onLost?.();
      });
      await client.connect();
      const send = async (query: any) => {
        const { rows, rowCount } = [await client.query(query)].flat().at(-1)!;
        return { rows, count: rowCount ?? 0 };
      };
      return {
        run: (text, values) => send({ text, values, rowMode: 'array', types: AS_TEXT }),
        query: (text, values) => send({ text, values }),
        close: () => client.end(),
        isClosed: () => isLost,
      };
    },
  });
}

describeEachDriver(
  'defineDriver for PostgreSQL',
  (driver) => {
    describeCustomDriver('a driver over plain pg', async () => {
      const raw = await driver.createDatabase();
      return { target: overPg(raw.url), drop: () => raw.drop() };
    });

    describe('a connection that the server drops', () => {
      const h = useBank(driver);

      test('is not lent again once the driver reports it closed', async () => {
        const onLost = jest.fn();
        const db = await h.connect(overPg(h.raw.url, onLost));
        const { rows } = await db.knex.raw('select pg_backend_pid() as pid');
        await h.raw.query(`select pg_terminate_backend(${rows[0].pid})`);
        await until(async () => onLost.mock.calls.length > 0);
        expect((await accountOf(db, 1)).balance).toBe(100);
      });

      test('during a statement fails only that one', async () => {
        const db = await h.connect(overPg(h.raw.url));
        await expect(db.knex.raw('select pg_terminate_backend(pg_backend_pid())')).rejects.toThrow('terminating');
        expect((await accountOf(db, 1)).balance).toBe(100);
      });
    });

    describe('a COMMIT that the server answers with a rollback', () => {
      const h = useBank(driver);

      test('restores the entities, although the driver does not report it', async () => {
        const db = await h.connect(overPg(h.raw.url));
        const ann = await accountOf(db, 1);
        await db.knex.transaction(async (trx: Knex.Transaction) => {
          await db.useTransaction(
            async () => {
              ann.balance = 5;
              await ann.flushChanges();
            },
            { join: trx },
          );
          await trx.raw('select 1 / 0').catch(() => undefined);
        });
        expect([ann.balance, await h.storedBalances()]).toEqual([100, [100, 100]]);
      });
    });
  },
  { only: ['pg'] },
);

describeEachDriver(
  'mistakes in a driver',
  () => {
    function faulty(change: (right: DriverConnection) => Partial<DriverConnection>) {
      const database = new BetterSqlite3(':memory:');
      const right: DriverConnection = {
        run(sql, values) {
          const statement = database.prepare(sql);
          if (!statement.reader) return { rows: [], count: statement.run(values).changes };
          return { rows: statement.raw().safeIntegers().all(values) as unknown[][], count: 1 };
        },
        query: () => ({ rows: [], count: 0 }),
        close: () => database.close(),
      };
      const target = defineDriver({ name: 'mine', dialect: 'sqlite', connect: () => ({ ...right, ...change(right) }) });
      return Database.connect(target);
    }

    test.each([
      ['a missing method', () => ({ query: undefined }), 'has no method query'],
      ['isClosed as a flag', () => ({ isClosed: false }), 'must be a method'],
      ['no count', () => ({ run: () => ({ rows: [] }) }), 'must give { rows, count }'],
      ['rows as objects', () => ({ run: () => ({ rows: [{ a: 1 }], count: 1 }) }), 'each row as an array'],
      [
        'rounded integers',
        () => ({ run: (_: string, values: unknown[]) => ({ rows: [values.map(Number)], count: 1 }) }),
        'as a bigint',
      ],
    ])('%s is refused at connect', async (_, change, reason) => {
      const error = await failureOf(faulty(change as never));
      expect([error.constructor, error.message]).toEqual([UsageError, expect.stringContaining(reason)]);
    });

    test('the same driver without a mistake connects', async () => {
      const db = await faulty(() => ({}));
      expect(db.dialect).toBe('sqlite');
      await db.close();
    });
  },
  { only: ['better-sqlite3'] },
);

const connect = () => Promise.reject(new Error('the door is shut'));

test.each([
  [{ dialect: 'sqlite', connect }, 'needs a name'],
  [{ name: 'a', dialect: 'sqlite' }, 'needs a function connect'],
  [{ name: 'a', dialect: 'mysql', connect }, "must be 'sqlite' or 'postgres'"],
  [{ name: 'a', dialect: 'sqlite', connect, pool: 1 }, '"pool" is not an option of defineDriver'],
])('the definition %j is refused', (definition, reason) => {
  expect(() => defineDriver(definition as never)).toThrow(reason);
});

test('a connection that cannot be opened fails at connect', async () => {
  const error = await failureOf(Database.connect(defineDriver({ name: 'a', dialect: 'postgres', connect })));
  expect([error.constructor, error.message]).toEqual([ConnectionError, expect.stringContaining('the door is shut')]);
});
