import { behindPgBouncer, describeEachDriver, testIf } from '@sluice-orm/testkit';
import { type Database, sql, table, types } from 'sluice-orm';
import { accountOf, Accounts, deposit } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';

const Readings = table('reading', (t) => ({ id: t.int().primaryKey(), amount: t.long(), note: t.text() }));

describeEachDriver('prepared statements', (driver) => {
  const h = useBank(driver);
  const prepares = driver.name !== 'pglite' && !(behindPgBouncer && driver.name === 'pg');

  /** Connects with one connection, and tells how many statements it has prepared in all, and how many it holds. */
  async function watched(): Promise<{ db: Database; counts: () => Promise<{ made: number; held?: number }> }> {
    let made = 0;
    let closed = 0;
    const afterCreate = (connection: any, done: () => void): void => {
      const prepare = connection.prepare.bind(connection);
      connection.prepare = (...args: unknown[]) => {
        const prepared = prepare(...args);
        const finalize = prepared.finalize?.bind(prepared);
        made++;
        if (finalize) prepared.finalize = (callback: unknown) => (closed++, finalize(callback));
        return prepared;
      };
      done();
    };
    const db = await h.connect(h.raw.target, { pool: { max: 1, ...(driver.dialect === 'sqlite' && { afterCreate }) } });
    // What `connect` has asked does not count.
    [made, closed] = [0, 0];
    const names = new Set<string>();
    async function counts(): Promise<{ made: number; held?: number }> {
      if (driver.dialect === 'postgres') {
        const held: string[] = await db.knex('pg_prepared_statements').pluck('name');
        for (const name of held) names.add(name);
        return { made: names.size, held: held.length };
      }
      if (driver.dialect === 'mysql') {
        const [rows] = await db.knex.raw(
          "show session status where variable_name in ('Com_stmt_close', 'Com_stmt_prepare')",
        );
        [closed, made] = rows.map((row: { Value: string }) => Number(row.Value));
      }
      // These free a statement when it is collected.
      return ['better-sqlite3', 'node:sqlite'].includes(driver.name) ? { made } : { made, held: made - closed };
    }
    return { db, counts };
  }

  const countAbove = (db: Database, shape: number): Promise<number> =>
    db.sequenceOf(Accounts).count(() => sql(Object.assign([`balance + ${shape} > `, ''], { raw: [] }), 0));

  (prepares ? test : test.skip)('one shape is prepared once, and a connection holds at most 200', async () => {
    const { db, counts } = await watched();
    for (let i = 0; i < 20; i++) await accountOf(db, 1 + (i % 2));
    expect((await counts()).made).toBe(1);

    for (let shape = 0; shape < 450; shape++) {
      expect(await countAbove(db, shape)).toBe(2);
      await accountOf(db, 1);
    }
    const { made, held = 200 } = await counts();
    expect(held).toBe(200);
    // The statement in steady use has stayed, and the oldest of the others has gone.
    await accountOf(db, 2);
    expect((await counts()).made).toBe(made);
    await countAbove(db, 0);
    expect((await counts()).made).toBe(made + 1);
  });

  describe("when a column's type changes under a running process", () => {
    let db: Database;
    const read = (): Promise<unknown> =>
      db.from(Readings).where(Readings.id.eq(1)).select({ amount: Readings.amount, note: Readings.note }).toList();
    const write = (amount: bigint): Promise<unknown> =>
      db.update(
        Readings,
        () => ({ amount }),
        (r) => r.id.eq(1),
      );
    const retype = async (amount: string, note: string): Promise<void> => {
      const statements = {
        postgres: [`alter table reading alter amount type ${amount}, alter note type ${note}`],
        mysql: [`alter table reading modify amount ${amount}, modify note ${note}`],
        sqlite: [
          `create table retyped (note ${note}, amount ${amount}, id int primary key)`,
          'insert into retyped select note, amount, id from reading',
          'drop table reading',
          'alter table retyped rename to reading',
        ],
      };
      for (const statement of statements[driver.dialect]) await h.raw.query(statement);
    };

    beforeEach(async () => {
      await h.raw.query('create table reading (id int primary key, amount int, note varchar(10))');
      await h.raw.query("insert into reading values (1, 1, 'one')");
      db = await h.connect(h.raw.target, { pool: { max: 1 } });
      await write(1n);
      await read();
    });

    test('reads and writes go on', async () => {
      await retype('bigint', 'varchar(10)');
      await write(2n ** 60n);
      expect(await read()).toEqual([{ amount: 2n ** 60n, note: 'one' }]);
      await retype('bigint', 'text');
      expect(await read()).toEqual([{ amount: 2n ** 60n, note: 'one' }]);
    });

    test('transactions go on, wherever in them the statement comes, and nothing is written twice', async () => {
      const expected = [{ amount: 1n, note: 'one' }];
      const works = [
        read,
        () => deposit(db, 1, 1).then(() => db.useTransaction(read)),
        () => deposit(db, 1, 1).then(read),
        () =>
          deposit(db, 1, 1)
            .then(() => write(2n ** 60n))
            .then(() => write(1n))
            .then(read),
      ];
      for (const [i, work] of works.entries()) {
        await write(1n);
        await retype(i < 3 ? 'int' : 'bigint', `varchar(${20 + i})`);
        expect(await db.useTransaction(work)).toEqual(expected);
      }
      expect(await h.storedBalances()).toEqual([103, 100]);
    });
  });

  if (driver.dialect === 'postgres') {
    test('the guard against changed types gives rows and locks to the transaction itself', async () => {
      const db = await h.connect(h.raw.target, { pool: { max: 1 } });
      for (let round = 0; round < 2; round++) {
        await db.useTransaction(async () => {
          await deposit(db, 1, 1);
          await db
            .sequenceOf(Accounts)
            .locking()
            .first((a) => a.id.eq(2));
          const { rows } = await db.knex.raw(
            'select case id when 1 then xmin else xmax end::text = txid_current()::text as own from account',
          );
          expect(rows).toEqual([{ own: true }, { own: true }]);
        });
      }
    });

    test('their names follow from the SQL, also after a change of the schema', async () => {
      const namesOn = async (db: Database): Promise<string[]> => {
        await accountOf(db, 1);
        return db.knex('pg_prepared_statements').pluck('name');
      };
      const [one, other] = [await watched(), await watched()];
      const names = await namesOn(one.db);
      expect(names).toHaveLength(prepares ? 1 : 0);
      expect(await namesOn(other.db)).toEqual(names);
      await h.raw.query('alter table account alter owner type text');
      expect(await one.db.useTransaction(() => namesOn(one.db))).toEqual(names);
    });

    test('two copies of Sluice share a connection, through a change of the schema and evictions', async () => {
      const { db } = await watched();
      let copy!: Database;
      let bank!: typeof import('../fixtures/bank');
      await jest.isolateModulesAsync(async () => {
        bank = require('../fixtures/bank');
        copy = await require('sluice-orm').Database.connect(db.knex);
      });
      const owners = async () => [(await accountOf(db, 1)).owner, (await bank.accountOf(copy, 1)).owner];
      expect(await owners()).toEqual(['ann', 'ann']);
      await h.raw.query('alter table account alter owner type text');
      expect(await owners()).toEqual(['ann', 'ann']);
      for (let shape = 0; shape < 410; shape++) await countAbove(db, shape);
      expect(await owners()).toEqual(['ann', 'ann']);
    });

    testIf(driver.hasServer)('they can be turned off, by an option or in the URL', async () => {
      const url = new URL(h.raw.url);
      url.searchParams.set('preparedStatements', 'false');
      const pool = { max: 1 };
      for (const db of [
        await h.connect(h.raw.target, { pool, preparedStatements: false }),
        await h.connect(url.href, { pool }),
        await h.connect({ client: 'pg', connection: url.href, pool }),
      ]) {
        const held = sql.of(types.int())`(select count(*)::int from pg_prepared_statements)`;
        expect(await db.sequenceOf(Accounts).maxBy(() => held)).toBe(0);
      }
    });
  }
});
