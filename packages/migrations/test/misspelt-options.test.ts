import { describeEachDriver } from '@sluice-orm/testkit';
import {
  baselineMigrations,
  checkMigrations,
  introspect,
  migrateDown,
  migrateUp,
  newEmptyMigration,
  newMigration,
  resolveMigration,
} from 'sluice-orm/migrations';
import { useProject } from './fixtures/project';

describeEachDriver('the options of a migration function', (driver) => {
  const project = useProject(driver);

  test('are refused when one is misspelt, and nothing runs', async () => {
    const { db, folder } = project;
    await project.write('1_a', `await sql('create table a (id int)');`);
    const options = { folder, dryrun: true } as never;
    for (const run of [migrateUp, migrateDown, baselineMigrations, resolveMigration, newMigration, introspect])
      await expect(run(db, options)).rejects.toThrow(`"dryrun" is not an option of ${run.name}.`);
    await expect(newEmptyMigration(options)).rejects.toThrow('"dryrun" is not an option of newEmptyMigration.');
    expect(await project.hasTable('a')).toBe(false);
  });

  test('may be one object of settings for all', async () => {
    await project.write('1_a', '');
    const settings = { folder: project.folder, tables: [], lockTimeoutMs: 60_000 };
    expect(await migrateUp(project.db, settings)).toHaveLength(1);
    expect(await checkMigrations(project.db, settings)).toMatchObject({ ok: true });
  });
});
