import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { behindPgBouncer, describeEachDriver, startProgram } from '@sluice-orm/testkit';
import { Database, LockTimeoutError } from 'sluice-orm';
import { migrateUp, migrationStatus, resolveMigration } from 'sluice-orm/migrations';
import { useProject } from '../fixtures/project';

describeEachDriver('the migration lock', (driver) => {
  const project = useProject(driver);
  // A pooler in transaction mode does not keep a session's lock.
  const testDirectly = behindPgBouncer && driver.dialect === 'postgres' ? test.skip : test;

  testDirectly('three first runs at once apply each migration once', async () => {
    await project.write(
      '1_a',
      `await sql('create table a (n integer)'); await new Promise((done) => setTimeout(done, 100));`,
    );
    await project.write('2_fill', `await knex('a').insert({ n: 1 });`);
    const others = await Promise.all([1, 2].map(() => Database.connect(project.raw.target)));
    try {
      const runs = await Promise.all([project.db, ...others].map((db) => migrateUp(db, project)));
      expect(
        runs
          .flat()
          .map(({ name }) => name)
          .sort(),
      ).toEqual(['1_a', '2_fill']);
      expect(await project.run('select * from a')).toEqual([{ n: 1 }]);
    } finally {
      await Promise.all(others.map((db) => db.close()));
    }
  });

  (driver.hasManyConnections ? testDirectly : test.skip)(
    'a run that is killed leaves no lock behind',
    async () => {
      const create = `await sql('create table a (n integer)'); await sql('insert into a values (1)');`;
      await project.write(
        '1_a',
        `${create} console.log('halfway'); await new Promise((done) => setTimeout(done, 120_000));`,
      );
      const program = startProgram(join(__dirname, '../fixtures/migrate-up.ts'), {
        target: project.raw.target,
        folder: project.folder,
      });
      try {
        while (!program.lines.includes('halfway')) await Promise.race([sleep(50), program.finished]);
        await expect(migrateUp(project.db, { ...project, lockTimeoutMs: 100 })).rejects.toThrow(LockTimeoutError);
      } finally {
        await program.kill();
      }

      await project.write('1_a', create);
      if (driver.dialect === 'mysql') {
        await expect(migrateUp(project.db, project)).rejects.toThrow('got as far as statement 1: create table a');
        expect(await project.run('select * from a')).toEqual([]);
        await project.run('drop table a');
        await resolveMigration(project.db, { ...project, name: '1_a', as: 'reverted' });
      }
      await migrateUp(project.db, project);
      expect(await migrationStatus(project.db, project)).toMatchObject([{ state: 'applied' }]);
      expect(await project.run('select * from a')).toEqual([{ n: 1 }]);
    },
    120_000,
  );
});
