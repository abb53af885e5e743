import { existsSync, statSync } from 'node:fs';
import { describeEachDriver } from '@sluice-orm/testkit';
import { beginTestTransaction, DatabaseError, QueryAbortedError, sql, table, types } from 'sluice-orm';
import { Spool } from '../../src/connection/streams/spool';
import { WalSnapshot } from '../../src/databases/sqlite/drivers/wal-snapshot';
import { useDatabase } from '../fixtures/harness';

const Items = table('item', (t) => ({ id: t.long().primaryKey(), name: t.varchar(), bytes: t.blob().nullable() }));
const IDS = [1n, 2n, 3n, 4n, 2n ** 62n + 1n];

describeEachDriver(
  'a stream from a file in WAL mode',
  (driver) => {
    const h = useDatabase(driver, [Items], async (db) => {
      await db.knex.raw('pragma journal_mode = wal');
      await db.batchInsert(
        Items,
        IDS.map((id) => ({ id, name: 'a' })),
      );
    });
    const stream = (signal?: AbortSignal): AsyncGenerator<bigint, void> =>
      h.db.from(Items).select(Items.id).orderBy(Items.id).stream({ chunkSize: 2, signal });
    const log = (): string => `${h.raw.url.replace('sqlite:', '')}-wal`;
    /** A checkpoint cannot empty the log while a snapshot needs it. */
    const isSnapshotOpen = async (): Promise<boolean> => {
      await h.db.updateAll(Items, { name: String(Math.random()) });
      await h.raw.query('pragma busy_timeout = 0');
      return (await h.raw.query('pragma wal_checkpoint(truncate)'))[0]!.busy === 1;
    };

    async function all<T>(items: AsyncIterable<T>): Promise<T[]> {
      const found: T[] = [];
      for await (const item of items) found.push(item);
      return found;
    }

    async function withConnection(work: (connection: any) => void): Promise<void> {
      const connection = await h.db.knex.client.acquireConnection();
      work(connection);
      await h.db.knex.client.releaseConnection(connection);
    }

    afterEach(() => jest.restoreAllMocks());

    test('reads one snapshot as the loop goes, and is logged once', async () => {
      const read = jest.spyOn(WalSnapshot.prototype, 'read');
      const ids: bigint[] = [];
      for await (const id of stream()) {
        if (ids.push(id) > 1) continue;
        expect(read).toHaveBeenCalledTimes(1);
        await h.db.deleteAll(Items);
        await h.db.insert(Items, { id: 9n, name: 'new' });
      }
      expect(ids).toEqual(IDS);
      expect(h.events.filter((event) => event.sql.includes('order by'))).toMatchObject([{ rowCount: 5 }]);
    });

    test('ends its snapshot after the last row, a break or an abort', async () => {
      await all(stream());
      expect(await isSnapshotOpen()).toBe(false);
      for await (const id of stream()) {
        expect(id).toBe(1n);
        expect(await isSnapshotOpen()).toBe(true);
        break;
      }
      expect(await isSnapshotOpen()).toBe(false);

      const controller = new AbortController();
      const aborted = stream(controller.signal);
      await aborted.next();
      controller.abort();
      await new Promise(setImmediate);
      expect(await isSnapshotOpen()).toBe(false);
      await expect(aborted.next()).rejects.toThrow(QueryAbortedError);
    });

    test.each([1n, 4n])('reports a failure at the row %d, and ends its snapshot', async (id) => {
      const failing = sql.of(types.varchar())`json(case when id = ${id} then '{' else '1' end)`;
      const rows = h.db.from(Items).select(failing).orderBy(Items.id).stream({ chunkSize: 1 });
      await expect(all(rows)).rejects.toThrow(DatabaseError);
      expect(h.events).toMatchObject([{ error: expect.any(DatabaseError) }]);
      expect(await isSnapshotOpen()).toBe(false);
    });

    test('outlives the Database, and leaves its file closed', async () => {
      const ids = stream();
      await ids.next();
      await h.db.close();
      expect(existsSync(log())).toBe(false);
      expect(await all(ids)).toEqual(IDS.slice(1));
    });

    test('sets the remaining rows aside once the loop has made the log grow', async () => {
      const ids: bigint[] = [];
      for await (const id of stream()) {
        ids.push(id);
        if (id === 1n) await h.db.insert(Items, { id: 0n, name: '', bytes: Buffer.alloc(17 * 2 ** 20) });
        if (id !== 3n) continue;
        await h.db.delete(Items, (item) => item.id.eq(0n));
        expect(await isSnapshotOpen()).toBe(false);
        expect(statSync(log()).size).toBe(0);
      }
      expect(ids).toEqual(IDS);
    });

    test('sees what only its transaction has written', async () => {
      const work = async (): Promise<void> => {
        await h.db.insert(Items, { id: 0n, name: '' });
        expect(await all(stream())).toEqual([0n, ...IDS]);
        await h.db.delete(Items, (item) => item.id.eq(0n));
      };
      await h.db.useTransaction(work);
      await h.db.unitOfWork(work);
      const sandbox = await beginTestTransaction(h.db);
      await work().finally(() => sandbox.rollback());
      await h.db.knex.raw('begin');
      await work().finally(() => h.db.knex.raw('rollback'));
    });

    const upperA = sql.of(types.varchar())`upper(name) || (name like 'A')`;
    test.each<[string, (connection: any) => void, string]>([
      ['a temporary table', (c) => c.exec("create temp table item as select 'b' as name"), 'B0'],
      ['a function', (c) => c.function('upper', (text: string) => `${text}!`), 'a!1'],
      ['a pragma', (c) => c.exec('pragma case_sensitive_like = on'), 'A0'],
      ['an attached database', (c) => c.exec("attach ':memory:' as other"), 'A1'],
      ['an exclusive lock', (c) => c.exec('pragma locking_mode = exclusive'), 'A1'],
    ])('stays on a connection that has %s', async (_, setUp, expected) => {
      await withConnection(setUp);
      const [read, chunks] = [jest.spyOn(WalSnapshot.prototype, 'read'), jest.spyOn(Spool.prototype, 'chunks')];
      expect(await all(h.db.from(Items).select(upperA).limit(1).stream())).toEqual([expected]);
      expect([read.mock.calls.length, chunks.mock.calls.length]).toEqual([0, 1]);
    });
  },
  { only: ['better-sqlite3', 'node:sqlite'] },
);
