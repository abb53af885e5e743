import { behindPgBouncer, describeEachDriver } from '@sluice-orm/testkit';
import { Database } from 'sluice-orm';
import { migrateDown, migrateUp, migrationStatus } from 'sluice-orm/migrations';
import { type Project, useProject } from '../fixtures/project';

const NO_TRANSACTION = 'export const config = { transaction: false };';
const sending = (...statements: string[]): string =>
  statements.map((sql) => `await sql(${JSON.stringify(sql)});`).join('\n');
const states = async (project: Project) => (await migrationStatus(project.db, project)).map(({ state }) => state);

describeEachDriver('a migration that ends its own transaction', (driver) => {
  const project = useProject(driver);
  beforeEach(() => project.run('create table a (n integer)'));
  const failing = sending('insert into a values (1)', 'commit', 'insert into nowhere values (1)');

  test('and then fails is half done, on the way up', async () => {
    await project.write('1_a', failing);
    await expect(migrateUp(project.db, project)).rejects.toThrow(/half done[^]*1\. insert into a values \(1\)/);
    expect(await states(project)).toEqual(['unfinished']);
  });

  test('and then fails is half done, on the way down', async () => {
    await project.write('1_a', '', failing);
    await migrateUp(project.db, project);
    await expect(migrateDown(project.db, project)).rejects.toThrow('half done');
    expect(await states(project)).toEqual(['unfinished']);
  });

  test('with a commit is applied', async () => {
    await project.write('1_a', sending('insert into a values (1)', 'commit'));
    await migrateUp(project.db, project);
    expect([await states(project), await project.run('select n from a')]).toEqual([['applied'], [{ n: 1 }]]);
  });

  test('with a rollback is no success', async () => {
    await project.write('1_a', sending('insert into a values (1)', 'rollback'));
    await expect(migrateUp(project.db, project)).rejects.toThrow('rolled its own transaction back');
    expect(await states(project)).toEqual(['pending']);
  });
});

describeEachDriver('a migration without a transaction', (driver) => {
  const project = useProject(driver);

  test('is not said to have changed nothing when its first statement fails', async () => {
    await project.write('1_a', sending('insert into nowhere values (1)'), '', NO_TRANSACTION);
    await expect(migrateUp(project.db, project)).rejects.toThrow('ran without a transaction');
    expect(await states(project)).toEqual(['pending']);
  });
});

describeEachDriver(
  "a migration's settings",
  (driver) => {
    const project = useProject(driver);
    const isPostgres = driver.dialect === 'postgres';

    test.each(['', NO_TRANSACTION])('do not hide the history, or misplace the next migration %s', async (config) => {
      await project.run('create table a (n integer)');
      const [{ own }] = await project.run(`select ${isPostgres ? 'current_schema()' : 'database()'} as own`);
      const leave = isPostgres ? `set search_path = ''` : 'use information_schema';
      await project.write('1_a', sending(leave, `insert into ${own}.a values (1)`), '', config);
      await project.write('2_b', sending('insert into a values (2)'));
      await migrateUp(project.db, project);
      expect(await states(project)).toEqual(['applied', 'applied']);
    });

    test("do not reach the application's pool", async () => {
      const [change, show] = isPostgres
        ? ['set statement_timeout = 987654', `select current_setting('statement_timeout') as value`]
        : ['set max_sort_length = 999', 'select @@max_sort_length as value'];
      const current = async () => {
        const answer = await project.db.knex.raw(show);
        return (isPostgres ? answer.rows : answer[0])[0].value;
      };
      const before = await current();
      await project.write('1_a', sending(change));
      await migrateUp(project.db, project);
      expect(await Promise.all([current(), current(), current()])).toEqual([before, before, before]);
    });
  },
  { only: behindPgBouncer ? ['mysql2'] : ['pg', 'mysql2'] },
);

describeEachDriver(
  'on MySQL',
  (driver) => {
    const project = useProject(driver);

    test('a migration that leaves the strict mode does not let the next one cut a value off', async () => {
      await project.run('create table a (name text)', `insert into a values ('too long')`);
      await project.write('1_dump', sending(`set sql_mode = ''`));
      await project.write('2_narrow', sending('alter table a modify name varchar(3)'));
      await expect(migrateUp(project.db, project)).rejects.toThrow(/too long|truncated/i);
      expect(await project.run('select name from a')).toEqual([{ name: 'too long' }]);
    });

    test('a URL without a database is refused', async () => {
      const db = await Database.connect(Object.assign(new URL(project.raw.url), { pathname: '' }).href);
      const run = migrateUp(db, { folder: project.folder, lockTimeoutMs: 0 }).finally(() => db.close());
      await expect(run).rejects.toThrow('has no database or schema of its own');
    });
  },
  { only: ['mysql2'] },
);
