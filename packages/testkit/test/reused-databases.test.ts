import { behindPgBouncer, describeEachDriver, type TestDatabase } from '@sluice-orm/testkit';
import { Client } from 'pg';

const nameOf = ({ url }: TestDatabase): string => new URL(url).pathname.slice(1);

/** What a test may leave behind, and a query that finds it. */
const leftovers = [
  ['a table', 'create table extra (id serial primary key)', "pg_class where relname like 'extra%'"],
  ['a view', 'create view extra as select 1', "pg_class where relname = 'extra'"],
  ['a sequence', 'create sequence extra', "pg_class where relname = 'extra'"],
  ['a schema', 'create schema extra', "pg_namespace where nspname = 'extra'"],
  ['a type', "create type extra as enum ('a')", "pg_type where typname = 'extra'"],
  ['an extension', 'create extension hstore', "pg_extension where extname = 'hstore'"],
  ['a function', 'create function extra() returns int return 1', "pg_proc where proname = 'extra'"],
  ['a large object', 'select lo_create(0)', 'pg_largeobject_metadata'],
  ['a default privilege', 'alter default privileges grant select on tables to public', 'pg_default_acl'],
  ['a changed built-in', 'alter function pg_catalog.pi() cost 7', "pg_proc where proname = 'pi' and procost = 7"],
  ['a missing public schema', 'drop schema public', "version() where to_regnamespace('public') is null"],
  [
    'a setting of the database',
    "alter database $name set timezone = 'Europe/Oslo'",
    "version() where current_setting('timezone') = 'Europe/Oslo'",
  ],
  [
    'a connection limit',
    'alter database $name connection limit 9',
    'pg_database where datname = current_database() and datconnlimit = 9',
  ],
  [
    'a comment on the database',
    "comment on database $name is 'extra'",
    "pg_database where datname = current_database() and shobj_description(oid, 'pg_database') = 'extra'",
  ],
];

(behindPgBouncer ? describe.skip : describe)('with reuse', () => {
  describeEachDriver(
    'the database of the next test',
    (driver) => {
      async function rowsInNextDatabase(source: string): Promise<unknown[]> {
        const next = await driver.createDatabase();
        return next.query(`select 1 from ${source}`).finally(() => next.drop());
      }

      test('is the same one, where only tables were left', async () => {
        const first = await driver.createDatabase();
        await first.query('create table parent (id serial primary key)');
        await first.query('create table "odd name" (id int references parent)');
        await first.drop();
        const next = await driver.createDatabase();
        await next.drop();
        expect(next.url).toBe(first.url);
      });

      test.each(leftovers)('does not inherit %s', async (_, statement, source) => {
        const first = await driver.createDatabase();
        await first.query(statement.replace('$name', nameOf(first)));
        // A setting of the database shows only in a new session.
        const witness = new Client(first.url);
        await witness.connect();
        const found = await witness.query(`select 1 from ${source}`).finally(() => witness.end());
        expect(found.rows).not.toEqual([]);
        await first.drop();
        expect(await rowsInNextDatabase(source)).toEqual([]);
      });

      test.each([
        ['a session', 'select pg_advisory_lock(1)'],
        ['an open transaction', 'begin; create table extra (id int)'],
      ])('does not inherit %s', async (_, statement) => {
        const first = await driver.createDatabase();
        const client = new Client({ connectionString: first.url, application_name: 'leftover' });
        client.on('error', () => undefined);
        await client.connect();
        await client.query(statement);
        await first.drop();
        const sessions = "pg_stat_activity where datname = current_database() and application_name = 'leftover'";
        expect(await rowsInNextDatabase(sessions).finally(() => client.end())).toEqual([]);
      });
    },
    { only: ['pg'] },
  );
});
