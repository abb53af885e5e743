import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describeEachDriver } from '@sluice-orm/testkit';
import { table, table, UsageError } from 'sluice-orm';
import {
  baselineMigrations,
  checkMigrations,
  migrateDown,
  migrateUp,
  type MigrationProgress,
  migrationStatus,
  newEmptyMigration,
  newMigration,
  resolveMigration,
} from 'sluice-orm/migrations';
import { Project, useProject } from '../fixtures/project';

describeEachDriver('running migrations', (driver) => {
  const project = useProject(driver);
  const creating = (name: string, tableName: string) =>
    project.write(
      name,
      `await knex.schema.createTable('${tableName}', (table: any) => table.integer('n'));`,
      `await knex.schema.dropTable('${tableName}');`,
    );
  const states = async () => (await migrationStatus(project.db, project)).map(({ name, state }) => `${name} ${state}`);
  const names = (runs: { name: string }[]) => runs.map(({ name }) => name);

  test('they run in the order of their names, once, and are recorded in the documented format', async () => {
    await creating('10_c', 'c');
    await creating('9_b', 'b');
    await creating('1_a', 'a');
    const progress: MigrationProgress[] = [];
    expect(
      names(await migrateUp(project.db, { ...project, to: '9_b', onProgress: (each) => progress.push(each) })),
    ).toEqual(['1_a', '9_b']);
    expect(progress).toMatchObject([
      { kind: 'started', name: '1_a', position: 1, total: 2 },
      { kind: 'finished', name: '1_a', statements: [expect.stringMatching(/^create table .a./)] },
      { kind: 'started', name: '9_b', position: 2, total: 2 },
      { kind: 'finished', name: '9_b' },
    ]);
    expect(names(await migrateUp(project.db, project))).toEqual(['10_c']);
    expect(await migrateUp(project.db, project)).toEqual([]);
    expect(await project.run(`select * from sluice_migrations where name = '9_b'`)).toEqual([
      {
        name: '9_b',
        position: 2,
        checksum: expect.stringMatching(/^[\da-f]{64}$/),
        state: 'applied',
        applied_at: expect.stringMatching(/^\d{4}-\d\d-\d\dT.*Z$/),
        statements: null,
        last_statement: null,
      },
    ]);
    expect(names(await migrateDown(project.db, { ...project, steps: 2 }))).toEqual(['10_c', '9_b']);
    expect(await states()).toEqual(['1_a applied', '9_b pending', '10_c pending']);
    expect(await project.hasTable('b')).toBe(false);
  });

  test('an older one that is merged late is named and runs, and is the first to be reverted', async () => {
    await creating('2_b', 'b');
    await migrateUp(project.db, project);
    await creating('1_a', 'a');
    const progress: MigrationProgress[] = [];
    expect(names(await migrateUp(project.db, { ...project, onProgress: (each) => progress.push(each) }))).toEqual([
      '1_a',
    ]);
    expect(progress[0]).toEqual({ kind: 'warning', message: '1_a is older than 2_b, which is applied. It runs now.' });
    expect(names(await migrateDown(project.db, project))).toEqual(['1_a']);
  });

  test('an edit of an applied one is named, but line endings and a BOM are no edit', async () => {
    await creating('1_a', 'a');
    await migrateUp(project.db, project);
    const file = join(project.folder, '1_a.ts');
    const source = await readFile(file, 'utf8');
    await writeFile(file, `\uFEFF${source.replaceAll('\n', '\r\n')}`);
    expect(await states()).toEqual(['1_a applied']);

    await writeFile(file, source.replace("'n'", "'m'"));
    await creating('2_b', 'b');
    await expect(migrateUp(project.db, project)).rejects.toThrow('1_a has been edited since it was applied');
    expect(await states()).toEqual(['1_a edited', '2_b pending']);
    await resolveMigration(project.db, { ...project, name: '1_a', as: 'applied' });
    await migrateUp(project.db, project);

    await rm(join(project.folder, '2_b.ts'));
    expect(await states()).toEqual(['1_a applied', '2_b missing']);
    await expect(migrateDown(project.db, project)).rejects.toThrow('Cannot revert 2_b');
  });

  test('a dry run gives the SQL and sends none of it', async () => {
    await creating('1_a', 'a');
    await project.write(
      '2_fill',
      `await knex('a').insert({ n: 1 }); await sql("update a set n = 2 where 'x' <> '?'");`,
    );
    const runs = await migrateUp(project.db, { ...project, dryRun: true });
    expect(runs.flatMap(({ statements }) => statements)).toEqual([
      expect.stringMatching(/^create table/),
      expect.stringMatching(/^insert into/),
      "update a set n = 2 where 'x' <> '?'",
    ]);
    expect([await project.hasTable('a'), await project.hasTable('sluice_migrations')]).toEqual([false, false]);
  });

  test('changes of data are rolled back on every database, and a nested transaction commits nothing', async () => {
    await creating('1_a', 'a');
    await project.write(
      '2_fill',
      `await knex.transaction((trx: any) => trx('a').insert({ n: 1 })); throw new Error('no luck');`,
    );
    await expect(migrateUp(project.db, project)).rejects.toThrow(
      'The up of 2_fill failed: no luck.\nThe database is as it was before.',
    );
    expect(await project.run('select * from a')).toEqual([]);
    expect(await states()).toEqual(['1_a applied', '2_fill pending']);
  });

  test.each([true, false])(
    'with transaction: %s, a failure is rolled back or reported precisely',
    async (transaction) => {
      const steps = [
        'create table a (n integer)',
        'insert into a values (1)',
        'create table b (n integer)',
        'insert into nowhere values (1)',
      ];
      await project.write(
        '1_half',
        steps.map((sql) => `await sql('${sql}');`).join('\n'),
        '',
        `export const config = { transaction: ${transaction} };`,
      );
      const { message } = (await migrateUp(project.db, project).catch((error: Error) => error)) as Error;
      expect(message).toContain('In the statement:\n  insert into nowhere values (1)');
      if (transaction && driver.dialect !== 'mysql') {
        expect([await project.hasTable('a'), await states()]).toEqual([false, ['1_half pending']]);
        return;
      }
      expect(message).toContain(
        `cannot be rolled back:\n  1. ${steps[0]}\n  2. ${steps[1]}\n  3. ${steps[2]}\nFinish or undo`,
      );
      expect(await project.run('select * from a')).toEqual([{ n: 1 }]);
      await expect(migrateUp(project.db, project)).rejects.toThrow(
        `1_half is unfinished: its up got as far as statement 3: ${steps[2]}`,
      );
      await resolveMigration(project.db, { ...project, name: '1_half', as: 'reverted' });
      expect(await states()).toEqual(['1_half pending']);
    },
  );

  test('a swallowed error is never recorded as a success that was not stored', async () => {
    await project.write(
      '1_a',
      `await sql('create table a (n integer)'); await sql('select * from nowhere').catch(() => {});`,
    );
    await migrateUp(project.db, project).catch(() => undefined);
    const isStored = driver.dialect !== 'postgres';
    expect([await project.hasTable('a'), await states()]).toEqual([
      isStored,
      [isStored ? '1_a applied' : '1_a pending'],
    ]);
  });

  test('a generated migration names its database, so that no other runs it', async () => {
    const { source } = await project.migrateTo([table('notes', (t) => ({ id: t.int().primaryKey() }))]);
    expect(source).toContain(`export const config = { dialect: '${driver.dialect}' };`);
  });

  test('a faulty file stops the run before any has begun', async () => {
    await creating('1_a', 'a');
    const second = join(project.folder, '2_b.ts');
    const faults = {
      'export const up = (': /Cannot load .*2_b\.ts/,
      'export const down = () => {};': /exports no function named up/,
      "export const config = { dialect: 'oracle' }; export const up = () => {};": /2_b was written for oracle/,
    };
    for (const [source, message] of Object.entries(faults)) {
      await writeFile(second, source);
      await expect(migrateUp(project.db, project)).rejects.toThrow(message);
    }
    await writeFile(join(project.folder, '2_b.js'), '');
    await expect(migrateUp(project.db, project)).rejects.toThrow('Two files');
    await expect(migrateUp(project.db, { folder: join(project.folder, 'typo') })).rejects.toThrow(
      'Cannot read the migrations',
    );
    await expect(project.db.useTransaction(() => migrationStatus(project.db, { folder: 'none' }))).rejects.toThrow(
      UsageError,
    );
    expect(await project.hasTable('a')).toBe(false);
  });

  test("knex's CommonJS migrations and an empty one run too", async () => {
    await writeFile(
      join(project.folder, '1_a.js'),
      `exports.up = (knex) => knex.schema.createTable('a', (table) => table.increments());`,
    );
    const { name } = await newEmptyMigration({ folder: project.folder, name: '../Fill in' });
    expect(names(await migrateUp(project.db, project))).toEqual(['1_a', name]);
    expect(name).toMatch(/^\d{14}_fill_in$/);
    expect(await project.hasTable('a')).toBe(true);
  });

  test('an existing database becomes the baseline, from which a new one can be built', async () => {
    const Items = table('items', (t) => ({ n: t.int() }));
    const options = { folder: project.folder, name: 'start', tables: { Items, other: 1 }, baseline: true };
    await expect(newMigration(project.db, options)).rejects.toThrow('cannot be a baseline');
    await project.db.createTables(Items);
    const { name } = (await newMigration(project.db, options))!;
    expect(await states()).toEqual([`${name} baseline`]);
    await expect(migrateDown(project.db, project)).rejects.toThrow('is a baseline');
    await expect(baselineMigrations(project.db, project)).rejects.toThrow('has had migrations already');

    const other = await new Project().open(driver.createDatabase());
    try {
      await expect(newMigration(other.db, { ...options, baseline: false })).rejects.toThrow(
        'Run `sluice migrate up` first',
      );
      expect(await checkMigrations(other.db, options)).toMatchObject({
        ok: false,
        migrations: [{ name, state: 'pending' }],
        differences: [{ description: 'create table items' }],
      });
      await migrateUp(other.db, project);
      expect((await checkMigrations(other.db, options)).ok).toBe(true);
      await other.run('alter table items add column stray integer');
      expect((await checkMigrations(other.db, options)).differences).toEqual([
        { description: 'drop column items.stray', destructive: true },
      ]);
    } finally {
      await other.close();
    }
  });
});
