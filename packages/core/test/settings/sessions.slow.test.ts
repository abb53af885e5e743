import { behindPgBouncer, describeEachDriver } from '@sluice-orm/testkit';
import knex, { type Knex } from 'knex';
import type { Database } from 'sluice-orm';
import { diffSchema, introspect } from 'sluice-orm/migrations';
import { useSharedDatabase } from '../fixtures/harness';
import { using } from '../fixtures/urls';
import { CREATE_CODES, type Outcome, Readings, workload } from './workload';

/** A statement that each connection starts with, or options of the driver. */
type Setting = string | object;

const addingMode = (mode: string): string => `set sql_mode = concat(@@sql_mode, ',${mode}')`;

const MYSQL_FAMILY: Setting[] = [
  'set autocommit = 0',
  'set completion_type = 1',
  'set completion_type = 2',
  "set sql_mode = ''",
  ...['ANSI', 'TRADITIONAL', 'NO_BACKSLASH_ESCAPES', 'PAD_CHAR_TO_FULL_LENGTH', 'HIGH_NOT_PRECEDENCE'].map(addingMode),
  'set sql_select_limit = 1',
  'set sql_auto_is_null = 1',
  'set max_sort_length = 64',
  'set default_storage_engine = MyISAM',
  'set sql_quote_show_create = 0',
  'set character_set_results = latin1',
  "set auto_increment_increment = 5, group_concat_max_len = 4, lc_time_names = 'de_DE'",
  { flags: '-FOUND_ROWS' },
];

const SETTINGS: Record<string, Setting[]> = {
  postgres: [
    'set extra_float_digits = 0',
    "set datestyle = 'German'",
    "set datestyle = 'SQL, DMY'",
    'set array_nulls = off',
    "set client_encoding = 'LATIN1'",
    'set standard_conforming_strings = off',
    "set intervalstyle = 'sql_standard'; set transform_null_equals = on; set quote_all_identifiers = on",
    { binary: true },
  ],
  mysql: MYSQL_FAMILY,
  mariadb: [...MYSQL_FAMILY, ...['EMPTY_STRING_IS_NULL', 'ORACLE', 'MSSQL', 'SIMULTANEOUS_ASSIGNMENT'].map(addingMode)],
  sqlite: ['pragma case_sensitive_like = on', 'pragma reverse_unordered_selects = on', 'pragma full_column_names = on'],
};

const SMALL_CHARSETS: Setting[] = [{ charset: 'utf8' }, { charset: 'latin1' }, 'set names latin1'];

describeEachDriver(
  'a session with unusual settings',
  (driver) => {
    const h = useSharedDatabase(driver, []);
    const expected = new Map<string, Outcome>();

    function configWith(setting: Setting): Knex.Config {
      const { target } = h.raw;
      const pool = { min: 1, max: 1 };
      if (typeof setting === 'object')
        return { ...target, pool, connection: { ...(target.connection as object), ...setting } };
      const afterCreate = (connection: any, done: (error?: unknown) => void): void => {
        if (driver.name === 'better-sqlite3') done(void connection.exec(setting));
        else connection[driver.dialect === 'sqlite' ? 'exec' : 'query'](setting, (error: unknown) => done(error));
      };
      return { ...target, pool: { ...pool, afterCreate } };
    }

    async function outcomeOn(db: Database, text: string): Promise<Outcome> {
      for (const name of ['reading', 'code']) await h.raw.query(`drop table if exists ${name}`);
      await h.raw.query(CREATE_CODES);
      const outcome = await workload(db, text, (sql) => h.raw.query(sql));
      return {
        ...outcome,
        introspected: await introspect(db).then(({ source }) => source, String),
        differences: await diffSchema(db, [Readings]).catch(String),
      };
    }

    async function expectUsualOutcome(db: Database, text: string): Promise<void> {
      if (!expected.has(text)) expected.set(text, await outcomeOn(h.db, text));
      expect(await outcomeOn(db, text)).toEqual(expected.get(text));
    }

    async function borrowing(setting: Setting, work: (db: Database) => Promise<void>): Promise<void> {
      const own = knex(configWith(setting));
      const observe = async (): Promise<unknown> => {
        if (driver.dialect === 'sqlite') return own.raw("select 'a' like 'A'");
        if (driver.dialect === 'postgres') return (await own.raw('show all')).rows;
        const [variables] = await own.raw('show session variables');
        const isCounter = /timestamp|insert_id|identity|_count$|gtid|in_transaction|rand_seed|statement_id/;
        return variables.filter((row: any) => !isCounter.test(row.Variable_name));
      };
      try {
        const before = await observe();
        await using(own, work);
        expect(await observe()).toEqual(before);
      } finally {
        await own.destroy();
      }
    }

    test('the workload itself runs without errors, but for those that it provokes', async () => {
      const outcome = await outcomeOn(h.db, 'é 😀');
      const failed = Object.keys(outcome).filter((name) => /^\w*Error/.test(String(outcome[name])));
      expect(failed).toEqual(driver.dialect === 'sqlite' ? ['rollback'] : ['rollback', 'too long']);
      expect(outcome).toMatchObject({ like: 1, ilike: 1, contains: 1, not: 6, 'long list': 2, 'unchanged rows': 6 });
    });

    describe.each(SETTINGS[driver.database]!)('%p', (setting) => {
      test("changes nothing on Sluice's own pool", () =>
        using(configWith(setting), (db) => expectUsualOutcome(db, 'é 😀')));

      test("changes nothing on the application's knex, and stays as it was", () =>
        borrowing(setting, (db) => expectUsualOutcome(db, 'é 😀')));
    });

    if (driver.dialect !== 'mysql') return;

    describe.each(SMALL_CHARSETS)('%p', (setting) => {
      test("changes nothing on Sluice's own pool", () =>
        using(configWith(setting), (db) => expectUsualOutcome(db, 'é 😀')));

      test("changes nothing on the application's knex for text that it can carry", () =>
        borrowing(setting, (db) => expectUsualOutcome(db, 'é')));
    });
  },
  // Behind the run's pooler, a setting would stay on a session that other connections get.
  { only: [...(behindPgBouncer ? [] : ['pg' as const]), 'mysql2', 'better-sqlite3', 'sqlite3'] },
);
