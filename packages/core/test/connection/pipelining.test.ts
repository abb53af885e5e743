import { randomUUID } from 'node:crypto';
import { describeEachDriver, startRelay, type TestRelay } from '@sluice-orm/testkit';
import fc from 'fast-check';
import { Pool } from 'pg';
import {
  CheckError,
  type ConnectOptions,
  type ConnectTarget,
  ConnectionError,
  type Database,
  DatabaseError,
  entity,
  type Entity,
  QueryAbortedError,
  type QueryEvent,
  QueryTimeoutError,
  StaleEntityError,
  table,
} from 'sluice-orm';
import { checkout, checkoutTables, type Order, Products, seedCheckout, Shelves } from '../fixtures/checkout';
import { Department, Departments, Employee, Employees } from '../fixtures/company';
import { failureOf, holdTransaction, useConnections } from '../fixtures/coordination';
import { useDatabase } from '../fixtures/harness';

interface Link extends Entity {
  id: number;
  previous: Link | null;
}

describeEachDriver(
  'pipelining',
  (driver) => {
    const connectTo = useConnections();
    let relay: TestRelay;
    const pools: Pool[] = [];
    afterEach(async () => {
      await Promise.all(pools.splice(0).map((pool) => pool.end()));
      await relay.stop();
    });
    const h = useDatabase(driver, checkoutTables, seedCheckout);
    beforeEach(async () => (relay = await startRelay(h.raw.url)));

    /** One connection, which has made one checkout, and so knows the tables and the statements. */
    async function warmedUp(options: ConnectOptions = {}, target?: ConnectTarget): Promise<Database> {
      const db = await connectTo(target ?? relay.url, target ? options : { pool: { max: 1 }, ...options });
      await checkout(db, (_order, _products, shelf) => (shelf.label += '!'));
      h.forget();
      return db;
    }

    function poolWith(options: object): Pool {
      pools.push(new Pool({ connectionString: relay.url, max: 1, ...options }));
      return pools.at(-1)!;
    }

    const logged = { onQuery: (event: QueryEvent) => void h.events.push(event) };
    const outcomes = (): string[] => h.verbs().map((verb, i) => (h.events[i]!.error ? `${verb} failed` : verb));
    const relabel = (db: Database, label = 'new'): Promise<number> => db.update(Shelves, { label }, (s) => s.id.eq(1));
    const lockProducts = (): Promise<() => Promise<void>> =>
      holdTransaction(h.db, () => h.db.sequenceOf(Products).locking({ mode: 'noKeyUpdate' }).toList());

    async function expectCheckouts(count: number): Promise<void> {
      const [stored] = await h.raw.query(
        `select (select count(*)::int from orders) as orders, (select count(*)::int from line) as lines,
          (select sum(100 - stock)::int from product) as sold`,
      );
      expect(stored).toEqual({ orders: count, lines: 5 * count, sold: 2 * count });
    }

    describe('round trips', () => {
      test.each<[string, () => Promise<Database>]>([
        ['its own pool', () => warmedUp()],
        ['unnamed statements', () => warmedUp({ preparedStatements: false })],
        ["the application's pool", () => warmedUp({}, poolWith({}))],
        ['sessions that need corrections', () => warmedUp({}, poolWith({ options: '-c datestyle=german' }))],
      ])('a checkout takes four with %s, and reads generated values back', async (_, open) => {
        const db = await open();
        let order!: Order;
        expect(await relay.countRoundTrips(async () => (order = await checkout(db)))).toBe(4);
        expect(order.lines.map(({ id, quantity }) => [id, quantity])).toEqual([6, 7, 8, 9, 10].map((id) => [id, 1]));
        expect(order.lines[0]!.product.version).toBe((await db.sequenceOf(Products).findById(1))!.version);
        await expectCheckouts(2);
      });

      test.each([{ pipeline: true }, { query_timeout: 30_000 }])('a pool with %j goes one by one', async (options) => {
        const db = await warmedUp({}, poolWith(options));
        expect(await relay.countRoundTrips(() => checkout(db))).toBe(7);
        await expectCheckouts(2);
      });

      test('a guard, or updates of different columns, add none', async () => {
        const db = await warmedUp();
        expect(await relay.countRoundTrips(() => checkout(db, undefined, { guard: 'writes' }))).toBe(4);
        expect(await relay.countRoundTrips(() => checkout(db, (_, [tea]) => (tea!.name = 'mate')))).toBe(4);
        await expectCheckouts(3);
      });

      test('a step waits for the generated key that it needs', async () => {
        await h.db.createTables(Departments, Employees);
        const db = await warmedUp();
        const hire = (name: string): Promise<void> =>
          db.unitOfWork((uow) => {
            const department = Department({ name, location: 'Faro' });
            uow.add(Employees, Employee({ name, job: 'seller', hireDate: '2026-01-05', salary: 1n, department }));
          });
        await hire('ann');
        expect(await relay.countRoundTrips(() => hire('bob'))).toBe(3);
        expect((await db.sequenceOf(Employees).first((e) => e.name.eq('bob'))).department.name).toBe('bob');
      });

      test('a flush of very many statements sends 64 at a time, in order', async () => {
        const Link = entity<Link>('Link');
        const Links = table('link', Link, (t) => ({
          id: t.int().primaryKey(),
          previousId: t
            .int()
            .nullable()
            .references(
              (): any => Links,
              (l) => l.previous,
            ),
        }));
        await h.db.createTables(Links);
        const db = await warmedUp();
        const addChain = (start: number, length: number): Promise<void> =>
          db.unitOfWork((uow) => {
            let last = Link({ id: start, previous: null });
            for (let i = 1; i < length; i++) last = Link({ id: start + i, previous: last });
            uow.add(Links, last);
          });
        await addChain(0, 2);
        expect(await relay.countRoundTrips(() => addChain(100, 100))).toBe(3);
        expect(await h.raw.query('select count(*)::int as n from link where previous_id = id - 1')).toEqual([
          { n: 100 },
        ]);
      });

      test('BEGIN and savepoints travel with the first statement', async () => {
        const db = await warmedUp();
        const read = (): Promise<unknown> => db.sequenceOf(Shelves).count();
        const nested = (): Promise<unknown> => db.useTransaction(() => db.useTransaction(() => relabel(db)));
        expect(await relay.countRoundTrips(() => db.useTransaction(read))).toBe(2);
        // Two releases and COMMIT follow.
        expect(await relay.countRoundTrips(() => db.useTransaction(nested))).toBe(4);
      });
    });

    test('onQuery hears of each statement, with its own count', async () => {
      await checkout(await warmedUp(logged));
      expect(h.verbs()).toEqual(['select', 'select', 'begin', 'insert', 'insert', 'update', 'commit']);
      expect(h.events.map(({ rowCount }) => rowCount)).toEqual([1, 2, 0, 1, 5, 2, 0]);
    });

    test('the server keeps the plans of an update and a query of a few rows', async () => {
      const db = await warmedUp();
      await h.raw.query(
        "insert into product select n, 'more', 100, 1 from generate_series(3, 5000) n; analyze product",
      );
      for (let round = 0; round < 8; round++) {
        await db.batchUpdate(
          Products,
          [1, 2].map((id) => ({ id, stock: round })),
        );
        await db
          .sequenceOf(Products)
          .filter((product) => product.id.inList([1, 2, 3 + round]))
          .toList();
      }
      const { rows } = await db.knex.raw(
        'select left(statement, 6) as verb from pg_prepared_statements where generic_plans > 0 and statement like \'%"product"% in (%\' order by 1',
      );
      expect(rows).toEqual([{ verb: 'select' }, { verb: 'update' }]);
    });

    test('values arrive as they do when pg itself sends them', async () => {
      const Values = table('sent', (t) => ({
        a: t.text().nullable(),
        b: t.blob(),
        c: t.double(),
        d: t.boolean(),
        e: t.long(),
      }));
      await h.db.createTables(Values);
      const plain = await connectTo(poolWith({ query_timeout: 30_000 }));
      const row = fc.record({
        a: fc.option(fc.string({ unit: fc.constantFrom('a', '\x7f', '\x80', '€', '😀'), maxLength: 80, size: 'max' })),
        b: fc.uint8Array({ maxLength: 3000, size: 'max' }),
        c: fc.double({ noNaN: true, noDefaultInfinity: true }),
        d: fc.boolean(),
        e: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
      });
      const property = fc.asyncProperty(row, async (values) => {
        await plain.insert(Values, values);
        await h.db.useTransaction(() => h.db.insert(Values, values));
        const [alone, pipelined] = await h.raw.query('delete from sent returning sent::text');
        expect(pipelined).toEqual(alone);
      });
      await fc.assert(property, { numRuns: 30 });
    });

    test('both sides may send more than the sockets hold', async () => {
      const db = await warmedUp();
      await h.raw.query(
        `create function chatter() returns trigger language plpgsql as $$ begin raise notice '%', repeat('x', 8000000); return null; end $$;
         create trigger chatter after insert on orders execute function chatter()`,
      );
      await checkout(db, (_, [tea]) => (tea!.name = 'x'.repeat(8_000_000)));
      await expectCheckouts(2);
    });

    describe('a failure', () => {
      test.each([
        ['a listener', logged],
        ['no listener', {}],
      ])('is that of the first statement that fails, with %s', async (_, options) => {
        const db = await warmedUp(options);
        const error = await failureOf(checkout(db, ({ lines }) => lines.forEach((line) => (line.quantity = 0))));
        expect(error).toBeInstanceOf(CheckError);
        expect(error.table).toBe('line');
        if (options === logged) expect(outcomes().slice(2)).toEqual(['begin', 'insert', 'insert failed', 'rollback']);
        // The server has parsed the statement that failed, and none after it.
        await checkout(db, ({ lines }) => lines.forEach((line) => (line.quantity = 2)));
        await expectCheckouts(2);
      });

      test('leaves statements that can also run alone, whether the server has parsed them or not', async () => {
        const db = await warmedUp();
        const change = (id: number): Promise<number> => db.update(Products, { id }, (p) => p.id.eq(2));
        await expect(db.useTransaction(() => change(1))).rejects.toThrow(DatabaseError);
        expect(await change(2)).toBe(1);
      });

      test('of BEGIN keeps the writes behind it from running', async () => {
        const db = await warmedUp(logged);
        const { dialect } = (db as any).executor;
        jest.spyOn(dialect, 'begin').mockReturnValueOnce(['begin nonsense']).mockReturnValueOnce(['begin nonsense']);
        await expect(checkout(db)).rejects.toThrow(/nonsense/);
        await expect(db.useTransaction(() => relabel(db))).rejects.toThrow(/nonsense/);
        expect(outcomes()).toEqual(['select', 'select', 'begin failed', 'begin failed']);
        await checkout(db);
        await expectCheckouts(2);
        expect(await h.raw.query('select label from shelf')).toEqual([{ label: 'top!' }]);
      });

      test.each(['before', 'after'] as const)('of the connection %s the writes stores nothing', async (when) => {
        const db = await warmedUp();
        relay.cutOnce(when, (packet) => packet.includes('begin'));
        expect((await failureOf(checkout(db))).constructor).toBe(ConnectionError);
        await checkout(db);
        await expectCheckouts(2);
      });

      test('in a later step gives way to a stale version in an earlier one', async () => {
        const db = await warmedUp();
        await h.raw.query('create table box (shelf_id int references shelf); insert into box values (1)');
        const attempt = db.unitOfWork(async (uow) => {
          const [tea, shelf] = [await db.sequenceOf(Products).first(), await db.sequenceOf(Shelves).first()];
          await h.raw.query('update product set version = version + 1');
          tea.stock--;
          uow.delete(shelf);
          await expect(db.sequenceOf(Products).count()).rejects.toThrow(StaleEntityError);
        });
        expect(await failureOf(attempt)).toHaveProperty('cause', expect.any(StaleEntityError));
      });

      test('in a later step gives way to an insert that a new trigger has dropped', async () => {
        const db = await warmedUp();
        await h.raw.query(
          `create function skip() returns trigger language plpgsql as $$ begin return null; end $$;
           create trigger skip before insert on orders for each row execute function skip()`,
        );
        await expect(checkout(db)).rejects.toThrow('A trigger or rule of orders kept rows from being inserted.');
        await expectCheckouts(1);
      });

      test('in a savepoint that travelled with BEGIN leaves the transaction usable', async () => {
        const db = await warmedUp();
        await db.useTransaction(async () => {
          const duplicate = db.useTransaction(() => db.insert(Shelves, { id: 1, label: 'again' }));
          await expect(duplicate).rejects.toThrow(DatabaseError);
          await relabel(db);
        });
        expect(await h.raw.query('select label from shelf')).toEqual([{ label: 'new' }]);
      });
    });

    test('a statement that a schema change has outdated is prepared again, and those before it run once', async () => {
      const db = await warmedUp(logged);
      await h.raw.query('alter table line alter quantity type bigint');
      await checkout(db);
      expect(outcomes().slice(2)).toEqual(['begin', 'insert', 'insert', 'update', 'commit']);
      await expectCheckouts(2);
    });

    test('lines refer to the key that a trigger has given their order', async () => {
      const id = randomUUID();
      await h.db.knex.raw(
        `create function rekey() returns trigger language plpgsql as $$ begin if new.note = 'other' then new.id := '${id}'; end if; return new; end $$;
         create trigger rekey before insert on orders for each row execute function rekey()`,
      );
      await checkout(await warmedUp(), (order) => (order.note = 'other'));
      expect(await h.raw.query(`select count(*)::int as n from line where order_id = '${id}'`)).toEqual([{ n: 5 }]);
    });

    describe('limits', () => {
      test('a timeout cancels the statement that waits, and the log blames that one', async () => {
        const db = await warmedUp(logged);
        const release = await lockProducts();
        h.forget();
        const error = await failureOf(checkout(db, undefined, { statementTimeoutMs: 300 }));
        expect(error).toBeInstanceOf(QueryTimeoutError);
        expect(outcomes().slice(2)).toEqual(['begin', 'insert', 'insert', 'update failed', 'rollback']);
        await release();
        await expectCheckouts(1);
      });

      test.each(['begin', 'insert'])('an abort on the answer to %s cancels what has gone with it', async (verb) => {
        let controller: AbortController | undefined = undefined;
        const onQuery = (event: QueryEvent): void => {
          h.events.push(event);
          if (event.sql.startsWith(verb)) controller?.abort();
        };
        const db = await warmedUp({ onQuery });
        const release = await lockProducts();
        controller = new AbortController();
        await expect(checkout(db, undefined, { signal: controller.signal })).rejects.toThrow(QueryAbortedError);
        expect(outcomes().at(-1)).toBe('rollback');
        await release();
        controller = undefined;
        await checkout(db);
        await expectCheckouts(2);
      });

      test('after an abort, a savepoint takes no statement along', async () => {
        const db = await warmedUp(logged);
        await db.useTransaction(async () => {
          await db.sequenceOf(Shelves).count();
          const controller = new AbortController();
          const abortAndWrite = (): Promise<number> => (controller.abort(), relabel(db));
          const inner = db.useTransaction(() => db.withLimits({ signal: controller.signal }, abortAndWrite));
          await expect(inner).rejects.toThrow(QueryAbortedError);
        });
        expect(outcomes()).not.toContain('update');
      });
    });
  },
  { only: ['pg'] },
);
