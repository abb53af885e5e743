import { describeEachDriver, startPgBouncer, startRelay, type TestServer } from '@sluice-orm/testkit';
import {
  ConnectionError,
  type Database,
  DatabaseError,
  DuplicateKeyError,
  entity,
  type Entity,
  InvalidValueError,
  QueryAbortedError,
  type QueryEvent,
  QueryTimeoutError,
  table,
} from 'sluice-orm';
import { Account, Accounts, Payment, Payments } from '../fixtures/bank';
import { failureOf, until, useConnections } from '../fixtures/coordination';
import { COPIED, copiesIn, insertInBulk, manyRows } from '../fixtures/copying';
import { type Harness, useDatabase } from '../fixtures/harness';

const { Pool } = require('pg');

interface Note extends Entity {
  id: number;
  text: string;
  views: bigint;
}
const Note = entity<Note>('Note');
const Notes = table('note', Note, (t) => ({
  id: t.int().primaryKey(),
  text: t.text(),
  views: t.long({ unsigned: true }),
}));

const notes = (from = 0, text = 'é😀', length = COPIED) => manyRows((n) => ({ id: from + n, text, views: 0n }), length);
/** More than the sockets hold, so that the upload is under way when the server stops reading. */
const longNotes = () => notes(0, 'x'.repeat(3000));
const storedCount = async ({ raw }: Harness) => (await raw.query('select count(*)::int as n from note'))[0]!.n;

async function slowDown({ raw }: Harness): Promise<void> {
  await raw.query(
    `create function nap() returns trigger language plpgsql as 'begin perform pg_sleep(60); return new; end'`,
  );
  await raw.query('create trigger nap before insert on note for each row when (new.id = 5) execute function nap()');
}

const isNapping = async ({ raw }: Harness): Promise<boolean> =>
  (await raw.query(`select from pg_stat_activity where datname = current_database() and wait_event = 'PgSleep'`))
    .length > 0;

/** What must hold however the connection is made. `connect` gives a database with one connection. */
function suiteFor(h: Harness, connect: (onQuery: (event: QueryEvent) => void) => Promise<Database>): void {
  let db: Database;
  beforeEach(async () => (db = await connect((event) => h.events.push(event))));

  async function expectUsable(): Promise<void> {
    expect(copiesIn(h.events).at(-1)!.error).toBeDefined();
    await insertInBulk(db, Notes, notes(10_000));
    expect(await db.sequenceOf(Notes).count((n) => n.text.eq('é😀'))).toBe(COPIED);
  }

  test('an error in the middle of the upload stores nothing, and the transaction around it goes on', async () => {
    await db.useTransaction(async () => {
      await db.insert(Notes, { id: 3, text: 'first', views: 0n });
      await expect(insertInBulk(db, Notes, longNotes())).rejects.toThrow(DuplicateKeyError);
      await expectUsable();
    });
    expect(await storedCount(h)).toBe(COPIED + 1);
  });

  test('the input of a statement that is refused at once is dropped', async () => {
    const readOnly = async (): Promise<void> => {
      await db.knex.raw('set transaction read only');
      await insertInBulk(db, Notes, longNotes());
    };
    await expect(db.useTransaction(readOnly)).rejects.toThrow(DatabaseError);
    await expectUsable();
  });

  test('a value that cannot be encoded is named with its position', async () => {
    const rows = notes(0, 'x'.repeat(100));
    rows[900]!.views = 2n ** 63n;
    const error = await failureOf(insertInBulk(db, Notes, rows));
    expect(error).toBeInstanceOf(InvalidValueError);
    expect(error).toMatchObject({ position: 900, property: 'views' });
    await expectUsable();
    expect(await storedCount(h)).toBe(COPIED);
  });

  test('a timeout and an abort stop it', async () => {
    await slowDown(h);
    const late = db.withLimits({ statementTimeoutMs: 300 }, () => insertInBulk(db, Notes, longNotes()));
    await expect(late).rejects.toThrow(QueryTimeoutError);
    const controller = new AbortController();
    const aborted = failureOf(db.withLimits({ signal: controller.signal }, () => insertInBulk(db, Notes, longNotes())));
    await until(() => isNapping(h));
    controller.abort();
    expect(await aborted).toBeInstanceOf(QueryAbortedError);
    await expectUsable();
    expect(await storedCount(h)).toBe(COPIED);
  });
}

describeEachDriver(
  'COPY',
  (driver) => {
    const connect = useConnections();
    const h = useDatabase(driver, [Notes], undefined, { logValues: true, pool: { max: 1 } });

    describe('on a connection of its own', () => suiteFor(h, async () => h.db));

    describe("on the application's pool, in another encoding", () => {
      let pool: any;
      afterEach(() => pool.end());
      suiteFor(h, (onQuery) => {
        pool = new Pool({ connectionString: h.raw.url, max: 1 });
        pool.on('connect', (client: any) => void client.query("set client_encoding = 'LATIN1'"));
        return connect(pool, { onQuery });
      });
    });

    test('is logged once for each chunk, and a short last chunk is inserted', async () => {
      expect(await insertInBulk(h.db, Notes, notes(0, 'a', 2 * COPIED + 2))).toBe(2 * COPIED + 2);
      expect(h.verbs()).toEqual(['begin', 'copy', 'copy', 'insert', 'commit']);
      expect(h.events[2]).toMatchObject({ rowCount: COPIED, values: notes(COPIED, 'a').map(Object.values) });
    });

    test('is not used for a chunk with few values', async () => {
      await h.db.batchInsert(Notes, notes());
      expect([copiesIn(h.events), await storedCount(h)]).toEqual([[], COPIED]);
    });

    test('writes the new entities of a flush, between its other statements', async () => {
      await insertInBulk(h.db, Notes, notes(-2, 'old', 2));
      const added = notes().map((note) => Note(note));
      await h.db.unitOfWork(async () => {
        const [changed, deleted] = await h.db
          .sequenceOf(Notes)
          .sortedBy((n) => n.id)
          .toList();
        changed!.text = 'changed';
        h.forget();
        await h.db.sequenceOf(Notes).addAll(added);
        await deleted!.delete();
        added[0]!.text = 'changed';
      });
      expect(copiesIn(h.events)).toHaveLength(1);
      expect(await h.raw.query(`select id from note where text <> 'é😀' order by id`)).toEqual([{ id: -2 }, { id: 0 }]);
      expect(await storedCount(h)).toBe(COPIED + 1);
    });

    test('waits for the statements that a flush has queued before it, and fails with them', async () => {
      await h.db.createTables(Accounts, Payments);
      const pay = (id: number, owner: string) =>
        h.db.unitOfWork(async (unit) => {
          const account = Account({ id, owner, balance: 0 });
          unit.add(Accounts, account);
          for (const n of manyRows((i) => id * COPIED + i))
            unit.add(Payments, Payment({ id: n, reference: `${n}`, account }));
          unit.add(Notes, Note({ id, text: owner, views: 0n }));
        });
      // Only tables that Sluice has written to before are pipelined.
      await pay(1, 'ann');
      h.forget();
      await pay(2, 'bob');
      expect(h.verbs().toSorted()).toEqual(['begin', 'commit', 'copy', 'insert', 'insert']);
      h.forget();
      await expect(pay(3, 'bob')).rejects.toThrow(DuplicateKeyError);
      expect([copiesIn(h.events), await storedCount(h)]).toEqual([[], 2]);
      expect(await h.db.sequenceOf(Payments).count()).toBe(2 * COPIED);
    });

    test('fails a flush if a trigger skips one of its rows', async () => {
      await h.raw.query(`create function skip() returns trigger language plpgsql as 'begin return null; end'`);
      await h.raw.query(
        'create trigger skip before insert on note for each row when (new.id = 5) execute function skip()',
      );
      const adding = h.db.sequenceOf(Notes).addAll(notes().map((note) => Note(note)));
      await expect(adding).rejects.toThrow('kept rows from being inserted');
      expect([copiesIn(h.events).length, await storedCount(h)]).toEqual([1, 0]);
    });

    test('is not used for an upsert, or where the catalog may be out of date', async () => {
      await h.db.batchInsertOrUpdate(Notes, notes(), { chunkSize: COPIED });
      await h.db.useTransaction(() => insertInBulk(h.db, Notes, notes(COPIED)), { isolation: 'repeatable read' });
      expect([copiesIn(h.events), await storedCount(h)]).toEqual([[], 2 * COPIED]);
    });

    test('heeds a rule that another process commits while the batch waits for the table', async () => {
      await insertInBulk(h.db, Notes, notes());
      await h.raw.query('begin');
      await h.raw.query('create rule nothing as on insert to note do instead nothing');
      const inserting = insertInBulk(h.db, Notes, notes(COPIED));
      const waiting = `select from pg_locks where relation = 'note'::regclass and not granted`;
      await until(async () => (await h.raw.query(waiting)).length > 0);
      await h.raw.query('commit');
      await inserting;
      expect([copiesIn(h.events).length, await storedCount(h)]).toEqual([1, COPIED]);
    });

    test('reports a connection that is lost during the upload', async () => {
      const relay = await startRelay(h.raw.url);
      try {
        const db = await connect(relay.url);
        relay.cutOnce('before', (packet) => packet.includes('\n500\txxx'));
        await expect(insertInBulk(db, Notes, longNotes())).rejects.toThrow(ConnectionError);
        expect(await insertInBulk(db, Notes, notes())).toBe(COPIED);
        await db.close();
      } finally {
        await relay.stop();
      }
    });
  },
  { only: ['pg'] },
);

describeEachDriver(
  'COPY behind PgBouncer',
  (driver) => {
    let bouncer: TestServer;
    const connect = useConnections();
    afterEach(() => bouncer.stop());
    const h = useDatabase(driver, [Notes]);
    suiteFor(h, async (onQuery) => {
      bouncer = await startPgBouncer(h.raw.url);
      return connect(bouncer.url, { onQuery, preparedStatements: false, pool: { max: 1 } });
    });
  },
  { only: ['pg'], starts: 'pgbouncer' },
);
