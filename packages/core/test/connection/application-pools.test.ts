import { connect as connectSocket } from 'node:net';
import { describeEachDriver, startRelay } from '@sluice-orm/testkit';
import { createPool } from 'mysql2';
import { Pool } from 'pg';
import { ConnectionError, Database, QueryTimeoutError, table, UnsupportedError } from 'sluice-orm';
import { introspect } from 'sluice-orm/migrations';
import { accountOf, Accounts, deposit, openAccount } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { endlessRead, endlessReaders, failureOf, until } from '../fixtures/coordination';

interface OwnPool {
  /** What the application hands to Sluice. */
  readonly pool: any;
  /** The first value of a query that the application sends by itself. */
  valueOf(sql: string): Promise<unknown>;
  end(): Promise<void>;
}

function pgPool(url: string, max: number, options = {}): OwnPool {
  const pool = new Pool({ connectionString: url, max, ...options });
  return {
    pool,
    valueOf: async (sql) => Object.values((await pool.query(sql)).rows[0])[0],
    end: () => pool.end(),
  };
}

const mysqlPool =
  (form: 'callbacks' | 'promises') =>
  (uri: string, connectionLimit: number, options = {}): OwnPool => {
    const pool = createPool({ uri, connectionLimit, ...options });
    const promised = pool.promise();
    return {
      pool: form === 'promises' ? promised : pool,
      valueOf: async (sql) => Object.values(((await promised.query(sql))[0] as object[])[0]!)[0],
      end: () => promised.end(),
    };
  };

describeEachDriver(
  "the application's own pool",
  (driver) => {
    const isPg = driver.name === 'pg';
    const forms = isPg ? { 'pg.Pool': pgPool } : { callbacks: mysqlPool('callbacks'), promises: mysqlPool('promises') };

    describe.each(Object.entries(forms))('%s', (_, create) => {
      const opened: { db: Database; own: OwnPool }[] = [];
      afterEach(async () => {
        for (const { db, own } of opened.splice(0)) await db.close().then(own.end);
      });
      const h = useBank(driver);

      async function borrow(size: number, { url = h.raw.url, options = {} } = {}) {
        const own = create(url, size, options);
        opened.push({ own, db: await Database.connect(own.pool) });
        return opened.at(-1)!;
      }

      test('serves units, plain knex, streams and introspection, and is still open after close', async () => {
        const { db, own } = await borrow(3);
        await Promise.all([3, 4, 5, 6, 7].map((id) => db.useTransaction(() => openAccount(db, id))));
        await db.unitOfWork(async () => {
          (await accountOf(db, 1)).balance = 7;
          await db.knex('account').where({ id: 2 }).update({ balance: 8 });
        });
        const streamed = [];
        for await (const { balance } of db
          .sequenceOf(Accounts)
          .sortedBy((a) => a.id)
          .stream())
          streamed.push(balance);
        expect(streamed).toEqual([7, 8, 0, 0, 0, 0, 0]);
        expect(JSON.stringify(await introspect(db))).toContain('account');
        await db.close();
        expect(await own.valueOf('select balance from account where id = 1')).toBe(7);
      });

      test("keeps its sessions' time zone, and an instant is stored right in spite of it", async () => {
        const { db, own } = await borrow(1);
        const Events = table('event', (t) => ({ at: t.timestamp() }));
        await db.createTables(Events);
        const [set, show, zone] = isPg
          ? ["select set_config('timezone', 'Asia/Tokyo', false)", 'show timezone', 'Asia/Tokyo']
          : ["set time_zone = '+09:00'", 'select @@session.time_zone', '+09:00'];
        await own.valueOf(set).catch(() => undefined);
        const at = new Date('2024-01-01T00:00:00Z');
        await db.insert(Events, { at });
        expect(await h.db.from(Events).select({ at: Events.at }).toList()).toEqual([{ at }]);
        expect(await own.valueOf(show)).toBe(zone);
      });

      test('gets no connection back in the middle of a transaction', async () => {
        const { db, own } = await borrow(1);
        const failing = db.useTransaction(() => deposit(db, 1, 5).then(() => deposit(db, 2, -999)));
        await expect(failing).rejects.toThrow('check constraint');
        expect(await own.valueOf('select balance from account where id = 1')).toBe(100);
      });

      test('has its size respected: a transaction that would wait for itself is refused', async () => {
        const { db } = await borrow(1);
        const nested = db.useTransaction(async () => {
          await deposit(db, 1, 1);
          await db.useTransaction(() => deposit(db, 2, 1), { independent: true });
        });
        await expect(nested).rejects.toThrow(UnsupportedError);
      });

      test("a statement is cancelled on the pool's own server, even when the pool is full", async () => {
        const { db } = await borrow(1);
        await expect(db.withLimits({ statementTimeoutMs: 100 }, () => endlessRead(db))).rejects.toThrow(
          QueryTimeoutError,
        );
        await until(async () => (await endlessReaders(h.raw)).length === 0);
        expect(await deposit(db, 1, 1)).toBe(1);
      });

      test('a connection that is lost while Sluice holds it ends neither the process nor the pool', async () => {
        const relay = await startRelay(h.raw.url);
        const { db, own } = await borrow(1, { url: relay.url });
        const error = await failureOf(
          db.useTransaction(async () => {
            await deposit(db, 1, 5);
            relay.cutAll();
            await h.raw.query('select 1');
            await deposit(db, 2, 5);
          }),
        );
        expect(error).toBeInstanceOf(ConnectionError);
        expect(await own.valueOf('select balance from account where id = 1')).toBe(100);
        await opened.pop()!.db.close().then(own.end);
        await relay.stop();
      });

      test.each(['plain', 'with limits'])('gets the connection of a %s knex stream back only once', async (way) => {
        const { db, own } = await borrow(1);
        const knex = way === 'plain' ? db.knex : await db.withLimits({ statementTimeoutMs: 9000 }, async () => db.knex);
        // Without pg-query-stream, the stream fails on PostgreSQL, which ends its query too.
        const stream = knex('account').stream();
        const closed = new Promise((resolve) => stream.on('close', resolve));
        await new Promise((resolve) => stream.on('error', resolve).on('data', resolve));
        let seenOutside: Promise<unknown> | undefined;
        const failing = db.useTransaction(async () => {
          await deposit(db, 1, 5);
          stream.destroy();
          await closed;
          seenOutside = own.valueOf('select balance from account where id = 1');
          await h.raw.query('select 1');
          throw new Error('undo');
        });
        await expect(failing).rejects.toThrow('undo');
        expect(await seenOutside).toBe(100);
      });

      test('serves as a replica', async () => {
        const { own } = await borrow(2);
        const replicas: unknown[] = [];
        const db = await Database.connect(h.raw.url, {
          replicas: [own.pool],
          onQuery: (e) => replicas.push(e.replica),
        });
        await db.sequenceOf(Accounts).count();
        await db.close();
        expect(replicas).toEqual([0]);
      });

      test('is configured where it is made', async () => {
        const { own } = await borrow(1);
        await expect(Database.connect(own.pool, { pool: { max: 3 } })).rejects.toThrow('configured where it is made');
      });

      if (isPg) return;

      test("a cancellation opens its socket in the pool's own way", async () => {
        const { hostname, port } = new URL(h.raw.url);
        const stream = jest.fn(() => connectSocket(Number(port), hostname));
        const { db } = await borrow(1, { options: { stream } });
        await expect(db.withLimits({ statementTimeoutMs: 100 }, () => endlessRead(db))).rejects.toThrow(
          QueryTimeoutError,
        );
        expect(stream.mock.calls.length).toBeGreaterThan(1);
      });
    });
  },
  { only: ['pg', 'mysql2'] },
);
