import { connect as connectSocket, Socket } from 'node:net';
import { describeEachDriver, startRelay, type TestRelay } from '@sluice-orm/testkit';
import { createPool } from 'mysql2';
import { Pool } from 'pg';
import { ConnectionError, Database, type Limits, QueryAbortedError } from 'sluice-orm';
import { Accounts, deposit } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { failureOf, gate, holdTransaction, until } from '../fixtures/coordination';

type Work = (db: Database, limits: Limits) => Promise<unknown>;

const write = (db: Database): Promise<number> => deposit(db, 999, 1);
const fail = (db: Database): Promise<never> => write(db).then(() => Promise.reject(new RangeError('undo')));
const inTransaction =
  (work: (db: Database) => Promise<unknown>): Work =>
  (db, limits) =>
    db.useTransaction(() => work(db), limits);
const streamed: Work = async (db, limits) => {
  for await (const account of db.sequenceOf(Accounts).stream(limits)) return account;
  return undefined;
};

const inKnex = (db: Database): Promise<unknown> => db.knex.transaction((trx) => trx.raw('select 12345'));
const failInKnex = (db: Database): Promise<unknown> =>
  db.knex.transaction(() => Promise.reject(new RangeError('undo')));
const limited =
  (work: (db: Database) => Promise<unknown>): Work =>
  (db, limits) =>
    db.withLimits(limits, () => work(db));
/** The errors of knex are the driver's, and have no name in common. */
const failing =
  (work: Work): Work =>
  (db, limits) =>
    work(db, limits).catch((cause: unknown) => Promise.reject(new Error('It has failed.', { cause })));

/** Where the server goes silent, the work that gets there, and its error. */
const MOMENTS: Record<string, [packet: RegExp, work: Work, error: string]> = {
  BEGIN: [/begin/, inTransaction(write), 'ConnectionError'],
  'BEGIN, under the limits of a statement': [
    /begin/,
    (db, limits) => db.unitOfWork(() => db.withLimits(limits, () => write(db))),
    'ConnectionError',
  ],
  SAVEPOINT: [/savepoint sluice_\d/, inTransaction((db) => db.useTransaction(() => write(db))), 'ConnectionError'],
  'SAVEPOINT, under its own limits': [
    /savepoint sluice_\d/,
    (db, limits) => db.useTransaction(() => db.useTransaction(() => write(db), limits)),
    'ConnectionError',
  ],
  RELEASE: [
    /release savepoint sluice_\d/,
    inTransaction((db) => db.useTransaction(() => write(db))),
    'ConnectionError',
  ],
  'ROLLBACK TO': [/rollback to/, inTransaction((db) => db.useTransaction(() => fail(db))), 'RangeError'],
  ROLLBACK: [/rollback/, inTransaction(fail), 'RangeError'],
  COMMIT: [/commit/, inTransaction(write), 'CommitUnknownError'],
  'the start of a stream': [/begin|account/, streamed, 'ConnectionError'],
  "knex's BEGIN": [/BEGIN/, failing(limited(inKnex)), 'Error'],
  "a query in knex's transaction": [/select 12345/, failing(limited(inKnex)), 'Error'],
  "knex's COMMIT": [/COMMIT;/, failing(limited(inKnex)), 'Error'],
  "knex's ROLLBACK": [/ROLLBACK/, failing(limited(failInKnex)), 'Error'],
  "knex's SAVEPOINT": [/SAVEPOINT trx/, failing(inTransaction(inKnex)), 'Error'],
  "a query in knex's savepoint": [/select 12345/, failing(inTransaction(inKnex)), 'Error'],
  "knex's RELEASE": [/RELEASE SAVEPOINT trx/, failing(inTransaction(inKnex)), 'Error'],
  "knex's ROLLBACK TO": [/ROLLBACK TO/, failing(inTransaction(failInKnex)), 'Error'],
};

describeEachDriver(
  'a server that goes silent',
  (driver) => {
    const relays: TestRelay[] = [];
    afterEach(() => Promise.all(relays.splice(0).map((relay) => relay.stop())));
    const h = useBank(driver);

    async function newRelay(): Promise<TestRelay> {
      const relay = await startRelay(h.raw.url);
      relays.push(relay);
      return relay;
    }

    /** A knex configuration for the relay, and the sockets that get opened with it. */
    function watched({ url }: TestRelay): { config: object; sockets: Socket[] } {
      const { hostname: host, port, username: user, password, pathname } = new URL(url);
      const sockets: Socket[] = [];
      const stream = (): Socket => {
        const socket = driver.name === 'pg' ? new Socket() : connectSocket(Number(port), host);
        sockets.push(socket);
        return socket;
      };
      const connection = { host, port: Number(port), user, password, database: pathname.slice(1), stream };
      return { config: { client: driver.name, connection }, sockets };
    }

    async function outcomeAt(moment: string, limit: 'timeout' | 'signal'): Promise<string> {
      const [packet, work] = MOMENTS[moment]!;
      const relay = await newRelay();
      const db = await Database.connect(relay.url, { pool: { min: 0, max: 2 } });
      const controller = new AbortController();
      relay.goSilentAt((sent) => packet.test(sent.toString()) && (controller.abort(), true));
      const error = await failureOf(
        work(db, limit === 'signal' ? { signal: controller.signal } : { statementTimeoutMs: 1500 }),
      );
      relay.setSilent(false);
      expect(await write(db)).toBe(0);
      await db.close();
      return error.name;
    }

    async function socketsAfterClose(): Promise<Socket[]> {
      const relay = await newRelay();
      const { config, sockets } = watched(relay);
      const db = await Database.connect(config, { pool: { min: 0 } });
      relay.setSilent(true);
      await db.close();
      await until(() => sockets.every((socket) => socket.destroyed));
      return sockets;
    }

    // Each case sits through a wait of five seconds, so they all run at once.
    test('is given up at every step of a transaction, a stream and close', async () => {
      const cases = Object.keys(MOMENTS).flatMap((moment) => [
        [moment, 'timeout'] as const,
        [moment, 'signal'] as const,
      ]);
      const [sockets, ...outcomes] = await Promise.all([
        socketsAfterClose(),
        ...cases.map(async ([moment, limit]) => [moment, limit, await outcomeAt(moment, limit)]),
      ]);
      expect(outcomes).toEqual(cases.map(([moment, limit]) => [moment, limit, MOMENTS[moment]![2]]));
      expect(sockets).toHaveLength(1);
    });

    test.each([
      ['the handshake', /^/],
      ['the first query', /version/i],
    ])('during %s of connect is given up, and no socket stays open', async (_, packet) => {
      for (const Class of [ConnectionError, QueryAbortedError]) {
        const relay = await newRelay();
        const { config, sockets } = watched(relay);
        const controller = new AbortController();
        relay.goSilentAt((sent) => packet.test(sent.toString()) && (controller.abort(), true));
        const options =
          Class === ConnectionError ? { pool: { acquireTimeoutMillis: 200 } } : { signal: controller.signal };
        expect((await failureOf(Database.connect(config, options))).constructor).toBe(Class);
        expect(sockets.map((socket) => socket.destroyed)).toEqual([true]);
      }
    });

    test("behind the application's pool does not hold up connect either", async () => {
      const relay = await newRelay();
      relay.setSilent(true);
      const pool = driver.name === 'pg' ? new Pool({ connectionString: relay.url }) : createPool(relay.url);
      const config = { client: driver.name, connectionPool: pool, acquireConnectionTimeout: 100 };
      await expect(Database.connect(config)).rejects.toThrow('no connection answered within 100 ms');
    });

    test("does not keep work with a timeout waiting for the application's pool to open a connection", async () => {
      const relay = await newRelay();
      const pool = driver.name === 'pg' ? new Pool({ connectionString: relay.url }) : createPool(relay.url);
      const db = await Database.connect({ client: driver.name, connectionPool: pool, acquireConnectionTimeout: 1000 });
      const release = await holdTransaction(db, () => write(db));
      relay.setSilent(true);
      const waiting = db.useTransaction(() => write(db), { statementTimeoutMs: 10 });
      await expect(waiting).rejects.toThrow('No connection became free in time');
      relay.cutAll();
      await expect(release()).rejects.toThrow(ConnectionError);
    });

    test('keeps close waiting only until its signal aborts, and the open transaction is not stored', async () => {
      const relay = await newRelay();
      const { config, sockets } = watched(relay);
      const db = await Database.connect(config);
      const written = gate();
      const work = failureOf(
        db.useTransaction(async () => {
          await deposit(db, 1, 1);
          relay.setSilent(true);
          written.open();
          await deposit(db, 2, 1);
        }),
      );
      await written;
      await expect(db.close({ signal: AbortSignal.timeout(20) })).rejects.toThrow(QueryAbortedError);
      expect(await work).toBeInstanceOf(ConnectionError);
      expect(sockets.filter((socket) => !socket.destroyed)).toEqual([]);
      expect(await h.storedBalances()).toEqual([100, 100]);
    });
  },
  { only: ['pg', 'mysql2'] },
);
