import { behindPgBouncer, describeEachDriver } from '@sluice-orm/testkit';
import knex from 'knex';
import { createPool } from 'mysql2';
import { Pool } from 'pg';
import { ConnectionError, Database, DatabaseError, sql, types } from 'sluice-orm';
import { Accounts, deposit } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { failureOf, until } from '../fixtures/coordination';

describeEachDriver(
  'a connection that the server has closed is not used again',
  (driver) => {
    const isPg = driver.name === 'pg';
    let db: Database;
    let end: () => unknown;
    afterEach(() => db.close().then(end));
    const h = useBank(driver);

    function applicationPool(): any {
      const pool = isPg
        ? new Pool({ connectionString: h.raw.url, max: 1 }).on('error', () => undefined)
        : createPool({ uri: h.raw.url, connectionLimit: 1 }).promise();
      end = () => pool.end();
      return pool;
    }

    const targets = {
      "Sluice's pool": () => ({ ...h.raw.target, pool: { max: 1 } }),
      "the application's pool": applicationPool,
      "knex's connectionPool": () => knex({ client: driver.name, connectionPool: applicationPool() }),
    };

    describe.each(Object.entries(targets))('%s', (name, target) => {
      beforeEach(async () => {
        end = () => undefined;
        db = await Database.connect(target());
      });
      const evaluate = (expression: unknown): Promise<unknown> =>
        db.sequenceOf(Accounts).maxBy(() => expression as any);
      const ownId = () => evaluate(isPg ? sql.of(types.int())`pg_backend_pid()` : sql.of(types.int())`connection_id()`);
      const sessions = isPg ? 'pg_stat_activity where pid' : 'information_schema.processlist where id';
      const gone = (id: unknown) =>
        until(async () => (await h.raw.query(`select 1 from ${sessions} = ?`, [id])).length === 0);

      /** The next statement is already waiting for the connection when `work` fails. */
      async function failureBeforeNext(work: PromiseLike<unknown>): Promise<Error> {
        const failure = failureOf(work);
        await new Promise(setImmediate);
        expect(await deposit(db, 1, 1)).toBe(1);
        return failure;
      }

      if (isPg && behindPgBouncer) return void test.skip('A pooler has sessions of its own.', () => undefined);

      test('after it was killed between two statements of a transaction', async () => {
        const work = db.useTransaction(async () => {
          await deposit(db, 2, 1);
          const id = await ownId();
          await h.raw.query(isPg ? 'select pg_terminate_backend(?)' : 'kill ?', [id]);
          await gone(id);
        });
        expect(await failureBeforeNext(work)).toBeInstanceOf(ConnectionError);
        expect(await h.storedBalances()).toEqual([101, 100]);
      });

      test('after it was idle for too long', async () => {
        const id = await ownId();
        await db.knex.raw(isPg ? 'set idle_session_timeout = 50' : 'set wait_timeout = 1');
        await gone(id);
        await h.raw.query('select 1');
        expect(await deposit(db, 1, 1)).toBe(1);
      });

      // The application's knex is not changed. MySQL answers a session that kills itself as it answers a cancellation.
      if (name !== "knex's connectionPool" && driver.database !== 'mysql') {
        test('after it was killed during a query of plain knex', async () => {
          await failureBeforeNext(
            db.knex.raw(isPg ? 'select pg_terminate_backend(pg_backend_pid())' : 'kill connection_id()'),
          );
        });
      }

      if (isPg) return;

      test('after a packet that was too large', async () => {
        const [{ size }] = (await h.raw.query('select @@max_allowed_packet as size')) as [{ size: number }];
        const error = await failureBeforeNext(evaluate(sql.of(types.int())`length(${'x'.repeat(Number(size))})`));
        expect(error).toBeInstanceOf(DatabaseError);
        // The server may close the socket before it has been written to the end.
        expect(error.message).toMatch(/max_allowed_packet|connection to the database was lost/);
      });
    });
  },
  { only: ['pg', 'mysql2'] },
);
