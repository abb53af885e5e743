import { describeEachDriver } from '@sluice-orm/testkit';
import { type EntitySequence, UsageError } from 'sluice-orm';
import { Departments } from '../fixtures/company';
import { useDatabase } from '../fixtures/harness';
import { ids } from '../fixtures/properties';
import { Project, Projects, seedTenants, Tasks, tenantTables } from '../fixtures/tenants';

const LONG_AGO = new Date('2020-01-05T00:00:00Z');

describeEachDriver('soft delete', (driver) => {
  const h = useDatabase(driver, tenantTables, (db) => seedTenants(db, { deletedAt: LONG_AGO }));
  const projects = (): EntitySequence<typeof Projects> => h.db.sequenceOf(Projects).sortedBy((p) => p.id);
  const tasks = (): EntitySequence<typeof Tasks> => h.db.sequenceOf(Tasks).sortedBy((t) => t.id);
  const unscoped = (body: () => Promise<void>) => (): Promise<void> => h.db.withoutScope('tenant', body);

  test(
    'marks a row, which can be seen, restored and purged',
    unscoped(async () => {
      const stray = await tasks().last();
      h.forget();
      expect(await stray.delete()).toBe(1);
      expect(h.sql()).toEqual([expect.stringMatching(/^update task set deleted_at = \? where id = \?/)]);
      expect(stray.deletedAt).toBeInstanceOf(Date);
      await expect(stray.delete()).rejects.toThrow(UsageError);
      expect([
        ids(await tasks().toList()),
        ids(await tasks().onlyDeleted().toList()),
        await tasks().withDeleted().count(),
      ]).toEqual([[1], [2, 11, 12], 4]);

      expect(await tasks().restore(stray)).toBe(1);
      expect(stray.deletedAt).toBeNull();
      const old = await tasks().onlyDeleted().first();
      old.name = 'back';
      await old.flushChanges();
      await tasks().restore(old);
      expect(await tasks().mapColumns((t) => t.name)).toEqual(['draw', 'stray', 'back']);

      await stray.delete();
      expect(await tasks().purge(stray)).toBe(1);
      expect(await tasks().purge(old)).toBe(1);
      expect(
        await tasks()
          .onlyDeleted()
          .purgeIf((t) => t.deletedAt.lt(new Date())),
      ).toBe(1);
      expect(await h.raw.query('select id from task')).toEqual([{ id: 1 }]);
      expect(() => h.db.sequenceOf(Departments).onlyDeleted()).toThrow('no deletedAt() column');
    }),
  );

  test(
    'marks the rows that a unit of work deletes, and leaves their children alone',
    unscoped(async () => {
      await h.db.unitOfWork(async (uow) => {
        uow.delete(...(await projects().toList()));
        expect(await projects().count()).toBe(0);
      });
      expect([await projects().onlyDeleted().count(), await tasks().count()]).toEqual([4, 2]);
    }),
  );

  test(
    'withDeleted reaches references and joins; collections and includes ask for themselves',
    unscoped(async () => {
      expect((await tasks().withDeleted().findById(2))!.project.name).toBe('hidden');
      expect(
        (
          await tasks()
            .include('project', (s) => s.withDeleted())
            .last()
        ).project.name,
      ).toBe('hidden');
      expect(ids((await projects().withDeleted().include('tasks').first()).tasks)).toEqual([1]);
      expect(
        ids(
          (
            await projects()
              .include('tasks', (s) => s.withDeleted().take(5))
              .first()
          ).tasks,
        ),
      ).toEqual([1, 11]);
      expect(
        await projects()
          .withDeleted()
          .mapColumns((p) => p.tasks.count()),
      ).toEqual([1, 0, 1, 0]);
      expect(await h.db.from(Projects).rightJoin(Tasks, Tasks.projectId.eq(Projects.id)).withDeleted().count()).toBe(4);
    }),
  );

  test(
    'clear marks the rows that the sequence lists, and keeps earlier marks',
    unscoped(async () => {
      const ofDeletedProjects = tasks()
        .withDeleted()
        .filter((t) => t.project.deletedAt.isNotNull());
      expect(ids(await ofDeletedProjects.toList())).toEqual([2]);
      expect(await ofDeletedProjects.clear()).toBe(1);
      expect(await tasks().withDeleted().clear()).toBe(1);
      expect(
        await tasks()
          .withDeleted()
          .count((t) => t.deletedAt.eq(LONG_AGO)),
      ).toBe(2);
    }),
  );

  test(
    'updates and purges reach marked rows on request, and an upsert brings one back',
    unscoped(async () => {
      expect(await h.db.updateAll(Tasks, { name: 'x' }, { withDeleted: true })).toBe(4);
      expect(await h.db.delete(Tasks, (t) => t.id.eq(12), { purge: true })).toBe(1);
      expect(
        await tasks()
          .onlyDeleted()
          .updateColumns(() => ({ deletedAt: null })),
      ).toBe(1);
      expect(ids(await tasks().toList())).toEqual([1, 2, 11]);

      expect((await projects().upsert(Project({ id: 11, name: 'again', tenantId: 1 }))).deletedAt).toBeNull();
      await h.db.batchInsertOrUpdate(Projects, [{ id: 12, name: 'too', tenantId: 1 }]);
      expect(await projects().mapColumns((p) => p.name)).toEqual(['site', 'app', 'again', 'too']);
    }),
  );
});
