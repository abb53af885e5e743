import { behindPgBouncer, describeEachDriver, startRelay, type TestRelay } from '@sluice-orm/testkit';
import { CommitUnknownError, ConnectionError, type Database, TransactionError } from 'sluice-orm';
import { accountOf, Accounts, deposit, openAccount } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { endlessRead, endlessReaders, failureOf, until } from '../fixtures/coordination';

describeEachDriver(
  'a connection that is lost',
  (driver) => {
    let relay: TestRelay;
    let db: Database;
    afterEach(() => relay.stop());
    const h = useBank(driver);
    beforeEach(async () => {
      relay = await startRelay(h.raw.url);
      db = await h.connect(relay.url, { pool: { max: 1 } });
    });

    const isPostgres = driver.dialect === 'postgres';
    const kill = (id: unknown): Promise<unknown> =>
      h.raw.query(isPostgres ? 'select pg_terminate_backend(?)' : 'kill ?', [id]);
    const ownId = async (): Promise<unknown> =>
      (await db.knex.first(db.knex.raw(isPostgres ? 'pg_backend_pid() as id' : 'connection_id() as id'))).id;
    const connectionOf = (): any => db.knex.client.pool.free.concat(db.knex.client.pool.used)[0].resource;
    const noticed = (connection: any): Promise<void> => until(() => connection.__knex__disposed);

    test('mid-query rejects that query, and the next one gets a new connection', async () => {
      const reading = failureOf(endlessRead(db));
      await until(async () => (await endlessReaders(h.raw)).length);
      await kill((await endlessReaders(h.raw))[0]);
      expect(await reading).toMatchObject({ constructor: ConnectionError, cause: { message: expect.any(String) } });
      expect(await deposit(db, 1, 1)).toBe(1);
    });

    test('mid-transaction rejects it, whatever comes next, and nothing is stored', async () => {
      const ann = await accountOf(db, 1);
      const nexts = [
        [() => undefined, ConnectionError],
        [() => openAccount(db, 3), ConnectionError],
        [() => db.useTransaction(() => openAccount(db, 3)).catch(() => undefined), TransactionError],
      ] as const;
      for (const [next, Class] of nexts) {
        const work = db.useTransaction(
          async () => {
            ann.balance = 1;
            await ann.flushChanges();
            const connection = connectionOf();
            await kill(await ownId());
            await noticed(connection);
            await next();
          },
          { retry: true },
        );
        expect((await failureOf(work)).constructor).toBe(Class);
        expect(ann.balance).toBe(100);
      }
      await db.useTransaction(() => deposit(db, 2, 1));
      expect(await h.storedBalances()).toEqual([100, 101]);
    });

    test('while idle harms no call', async () => {
      const [id, connection] = [await ownId(), connectionOf()];
      // Behind a pooler the session is not this connection's own, so the socket is cut instead.
      if (isPostgres && behindPgBouncer) relay.cutAll();
      else await kill(id);
      await noticed(connection);
      expect(await deposit(db, 1, 1)).toBe(1);
      expect(connectionOf()).not.toBe(connection);
    });

    test('in the middle of a stream rejects the stream', async () => {
      const wide = await h.connect(relay.url);
      const ids: number[] = [];
      const read = async (): Promise<void> => {
        for await (const { id } of wide.sequenceOf(Accounts).stream()) ids.push(id);
      };
      relay.cutOnce('after', (packet) => (isPostgres ? packet.includes('fetch') : packet[4] === 0x17));
      await expect(read()).rejects.toThrow(ConnectionError);
      await read();
      expect(ids).toEqual([1, 2]);
    });

    test.each([
      ['before', [1, 2]],
      ['after', [1, 2, 3]],
    ] as const)('%s COMMIT arrives says that the outcome is unknown, and is not retried', async (when, ids) => {
      relay.cutOnce(when, (packet) => packet.includes('commit'));
      const work = jest.fn(() => openAccount(db, 3));
      const error = await failureOf(db.useTransaction(work, { retry: true }));
      expect(error).toBeInstanceOf(CommitUnknownError);
      expect(error.message).toContain('may or may not be stored');
      expect(work).toHaveBeenCalledTimes(1);
      expect(await h.storedIds()).toEqual(ids);
    });

    test('during a write outside a transaction says the same, and the change stays pending', async () => {
      const ann = await accountOf(db, 1);
      ann.balance = 1;
      await ann.flushChanges();
      ann.balance = 2;
      relay.cutOnce('after', () => true);
      await expect(ann.flushChanges()).rejects.toThrow(CommitUnknownError);
      expect(ann.changedProperties).toEqual({ balance: { from: 1, to: 2 } });
      expect(await h.storedBalances()).toEqual([2, 100]);
    });
  },
  { only: ['pg', 'mysql2'] },
);
