import { behindPgBouncer, describeEachDriver } from '@sluice-orm/testkit';
import knex from 'knex';
import { Database } from 'sluice-orm';

describeEachDriver('a test database', (driver) => {
  let database;
  beforeEach(async () => {
    database = await driver.createDatabase();
    await database.query('create table note (id bigint primary key, body varchar(20))');
  });
  afterEach(() => database.drop());

  test('binds placeholders, and leaves a quoted question mark alone', async () => {
    expect(await database.query('insert into note values (?, ?)', [1, 'naïve 🌊'])).toEqual([]);
    expect(await database.query("select '?' as mark, id, body from note where id = ?", [1])).toEqual([
      { mark: '?', id: 1, body: 'naïve 🌊' },
    ]);
  });

  test('binds a bigint exactly', async () => {
    await database.query('insert into note (id) values (?)', [1000000000000000001n]);
    expect(await database.query('select id - 1000000000000000000 as rest from note')).toEqual([{ rest: 1 }]);
  });

  test('is the database that its target names', async () => {
    const db = await Database.connect(database.target);
    await db.knex('note').insert({ id: 7 });
    await db.close();
    expect(db.knex.client.driverName).toBe(driver.name);
    expect(await database.query('select id from note')).toEqual([{ id: 7 }]);
  });

  test('shares no table with another', async () => {
    const other = await driver.createDatabase();
    await expect(other.query('select * from note')).rejects.toMatchObject({ message: expect.stringMatching(/note/) });
    await other.drop();
  });
});

describeEachDriver(
  'dropping a database on a server',
  (driver) => {
    test('does not wait for a transaction that was left open', async () => {
      const database = await driver.createDatabase();
      await database.query('create table note (id int)');
      const client = knex({
        client: driver.name,
        connection: database.url,
        pool: { min: 1, max: 1 },
        log: { warn() {} },
      });
      await client.raw('begin');
      await client.raw('insert into note values (1)');

      await database.drop();

      // The client either meets its ended session, or has noticed that and finds the database gone.
      await expect(client.raw('select * from note')).rejects.toThrow(
        /database ".*" does not exist|Unknown database|terminat|Connection lost|closed state|ECONNRESET/,
      );
      await client.destroy();
    });
  },
  // PgBouncer keeps a client waiting while it tries to reach a database that is gone.
  { only: behindPgBouncer ? ['mysql2'] : ['pg', 'mysql2'] },
);
