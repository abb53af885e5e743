import { describeEachDriver } from '@sluice-orm/testkit';
import {
  aliased,
  count,
  cte,
  type Database,
  type EntitySequence,
  exists,
  from,
  NotLoadedError,
  recursiveCte,
  scalar,
  StaleEntityError,
  table,
  UnsupportedError,
} from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';
import { ids } from '../fixtures/properties';
import { Labels, Project, Projects, seedTenants, TaskLabels, Tasks, tenantTables } from '../fixtures/tenants';

const Copies = table('copies', (t) => ({ name: t.varchar() }));
const hidings = [
  ["another tenant's rows", { tenantId: 2 }],
  ['soft-deleted rows', { deletedAt: new Date('2026-01-05T00:00:00Z') }],
] as const;

for (const [title, hiding] of hidings) {
  describeEachDriver(title, (driver) => {
    const h = useSharedDatabase(driver, [...tenantTables, Copies], (db) => seedTenants(db, hiding));
    const projects = (): EntitySequence<typeof Projects> => h.db.sequenceOf(Projects).sortedBy((p) => p.id);
    const tasks = (): EntitySequence<typeof Tasks> => h.db.sequenceOf(Tasks).sortedBy((t) => t.id);
    const scope = { tenant: 1 };

    function reading(name: string, body: (db: Database) => Promise<void>): void {
      test(`stay out of ${name}`, async () => {
        await h.db.withScope(scope, () => body(h.db));
        await h.db.unitOfWork(() => body(h.db), { scope });
      });
    }

    /** Runs `body` with and without a unit of work, checks that no hidden row has changed, and rolls back. */
    function writing(name: string, body: (db: Database) => Promise<void>): void {
      const hiddenRows = (): Promise<unknown> =>
        Promise.all(['project', 'task'].map((each) => h.db.knex(each).where('id', '>=', 10).orderBy('id')));
      test(`are not touched by ${name}`, async () => {
        const [before, undo] = [await hiddenRows(), new Error('undo')];
        for (const run of ['useTransaction', 'unitOfWork'] as const) {
          const work = async (): Promise<void> => {
            await body(h.db);
            expect(await hiddenRows()).toEqual(before);
            throw undo;
          };
          await h.db[run](work, { scope }).catch((error: unknown) => {
            if (error !== undo) throw error;
          });
        }
      });
    }

    reading('every read of a sequence', async () => {
      h.forget();
      expect(ids(await projects().toList())).toEqual([1, 2]);
      expect(h.sql()[0]).toContain('from project where project.deleted_at is null and project.tenant_id = ? order by');
      expect(await projects().findById(11)).toBeUndefined();
      expect(await projects().count((p) => p.id.eq(1).or(p.name.eq('hidden')))).toBe(1);
      expect(
        await projects()
          .drop(1)
          .take(5)
          .filter((p) => p.id.gt(0))
          .sumBy((p) => p.id),
      ).toBe(2);
      expect((await projects().last()).id).toBe(2);
      expect(await projects().all((p) => p.id.lt(10))).toBe(true);
      expect(await projects().mapColumns((p) => p.name, { distinct: true })).toEqual(['site', 'app']);
      expect(
        (
          await projects()
            .groupingBy((p) => p.name)
            .eachCount()
        ).size,
      ).toBe(2);
      expect((await projects().page({ size: 1 })).total).toBe(2);
      expect((await projects().cursorPage({ size: 2 })).nextCursor).toBeNull();
      for await (const p of projects().include('tasks').stream()) expect(JSON.stringify(p)).not.toContain('hidden');
      expect(await h.db.sequenceOf(aliased(Projects, 'p')).count()).toBe(2);
      await expect(projects().reference(11).refresh()).rejects.toThrow(StaleEntityError);
    });

    reading('references', async (db) => {
      const stray = await tasks()
        .include('project', (s) => s.include('tasks'))
        .last();
      expect(JSON.stringify(stray.project)).toBe('{"id":11}');
      expect(() => stray.project.name).toThrow(NotLoadedError);
      expect(JSON.stringify((await db.load(stray, 'project')).project)).toBe('{"id":11}');
      expect(await tasks().mapColumns((t) => [t.project.id, t.project.name])).toEqual([
        [1, 'site'],
        [null, null],
      ]);
      expect(await tasks().count((t) => t.project.name.eq('hidden').or(t.project.id.eq(11)))).toBe(0);
      expect(await tasks().count((t) => t.project.tasks.any())).toBe(1);
      expect(await projects().mapColumns((p) => p.charter.name)).toEqual(['goals', null]);
    });

    reading('includes and loads', async (db) => {
      const found = await projects()
        .include('charter')
        .include('tasks', (s) => s.include('labels'))
        .toList();
      expect(found.map((p) => [p.charter?.id, p.tasks.map((t) => [t.id, ids(t.labels)])])).toEqual([
        [1, [[1, [1]]]],
        [undefined, []],
      ]);
      const limited = await db.load(await projects().toList(), 'tasks', (s) =>
        s.sortedByDescending((t) => t.id).take(1),
      );
      expect(limited.map((p) => ids(p.tasks))).toEqual([[1], []]);
      expect(
        await tasks()
          .include('labels', (s) => s.sortedByDescending((l) => l.id).take(1))
          .map((t) => ids(t.labels)),
      ).toEqual([[1], []]);
    });

    reading('collections in conditions', async () => {
      expect(
        await projects().mapColumns((p) => [p.tasks.count(), p.tasks.none(), p.tasks.all((t) => t.id.lt(10))]),
      ).toEqual([
        [1, false, true],
        [0, true, true],
      ]);
      expect(await tasks().mapColumns((t) => t.labels.count())).toEqual([1, 0]);
      expect(await projects().any((p) => p.tasks.any((t) => t.labels.any((l) => l.id.gt(1))))).toBe(false);
    });

    reading('both sides of every join', async (db) => {
      const on = Tasks.projectId.eq(Projects.id);
      const start = db.from(Projects).select([Projects.id, Tasks.id]);
      const pairs = async (query: { toList(): Promise<(number | null)[][]> }): Promise<string[]> =>
        (await query.toList()).map((pair) => pair.join('-')).sort();
      expect(await pairs(start.innerJoin(Tasks, on))).toEqual(['1-1']);
      expect(await pairs(start.leftJoin(Tasks, on.or(Tasks.id.eq(12))))).toEqual(['1-1', '2-']);
      expect(await pairs(start.rightJoin(Tasks, on))).toEqual(['-2', '1-1']);
      expect(await pairs(start.crossJoin(Tasks))).toEqual(['1-1', '1-2', '2-1', '2-2']);
      expect(
        await pairs(
          start
            .rightJoin(Tasks, on)
            .crossJoin(Labels)
            .leftJoin(TaskLabels, TaskLabels.labelId.eq(Labels.id))
            .select([Labels.id, TaskLabels.id]),
        ),
      ).toEqual(['1-1', '1-1', '2-', '2-']);
      const full = pairs(start.fullJoin(Tasks, on));
      if (driver.dialect === 'mysql') await expect(full).rejects.toThrow(UnsupportedError);
      else expect(await full).toEqual(['-2', '1-1', '2-']);

      const other = aliased(Projects, 'other');
      expect(await db.from(Projects).innerJoin(other, other.id.gt(Projects.id)).count()).toBe(1);
      expect(JSON.stringify(await db.from(Tasks).joinReferencesAndSelect().toList())).not.toContain('hidden');
    });

    reading('subqueries, derived tables, CTEs and unions', async (db) => {
      const taskProjects = from(Tasks).select({ id: Tasks.projectId });
      expect(
        await db
          .from(Projects)
          .where(Projects.id.inList(from(Tasks).select(Tasks.projectId)))
          .count(),
      ).toBe(1);
      expect(
        await db
          .from(Projects)
          .where(exists(taskProjects.where(Tasks.projectId.eq(Projects.id))))
          .count(),
      ).toBe(1);
      expect(
        await db
          .from(Labels)
          .select(scalar(from(Tasks).select(count())))
          .toList(),
      ).toEqual([2, 2]);
      expect(await db.from(taskProjects.as('derived')).count()).toBe(2);
      expect(await db.from(cte('common', taskProjects)).count()).toBe(2);
      expect(await db.from(Projects).select({ id: Projects.id }).unionAll(taskProjects).count()).toBe(4);
      const chain = recursiveCte('chain', from(Projects).where(Projects.id.eq(1)).select({ id: Projects.id }), (self) =>
        from(self).innerJoin(Projects, Projects.id.gt(self.id)).select({ id: Projects.id }),
      );
      expect(await db.from(chain).count()).toBe(2);
      for await (const id of db.from(Tasks).select(Tasks.id).stream()) expect(id).toBeLessThan(10);
    });

    writing('updates', async (db) => {
      expect(await db.updateAll(Projects, { name: 'x' })).toBe(2);
      expect(await db.update(Projects, { name: 'y' }, (p) => p.id.eq(1).or(p.id.eq(11)))).toBe(1);
      expect(await db.update(Tasks, { name: 'y' }, (t) => t.project.name.eq('hidden'))).toBe(0);
      expect(await db.batchUpdate(Projects, [{ id: 11, name: 'z' }])).toBe(0);
      expect(
        await db.batchUpdate(
          Projects,
          [1, 11, 12].map((id) => ({ id, name: `z${id}` })),
        ),
      ).toBe(1);
      expect(
        await projects()
          .sortedByDescending((p) => p.id)
          .take(1)
          .updateColumns(() => ({ name: 'last' })),
      ).toBe(1);
      expect(
        await projects()
          .filter((p) => p.tasks.any())
          .updateColumns(() => ({ name: 'busy' })),
      ).toBe(1);
      expect(await projects().mapColumns((p) => p.name)).toEqual(['busy', 'last']);
    });

    writing('writes of entities by key', async (db) => {
      const attempts = [
        () => projects().update(Project({ id: 11, name: 'x' })),
        () => projects().updateAll([1, 11, 12].map((id) => Project({ id, name: 'x' }))),
        () => Object.assign(projects().reference(11), { name: 'x' }).flushChanges(),
        () => projects().delete(projects().reference(12)),
      ];
      for (const attempt of attempts) await expect(db.useTransaction(attempt)).rejects.toThrow(StaleEntityError);
    });

    writing('deletes', async (db) => {
      expect(await tasks().removeIf((t) => t.project.name.eq('hidden').or(t.id.gt(10)))).toBe(0);
      expect(await projects().purgeIf((p) => p.id.eq(12))).toBe(0);
      expect(await db.delete(Projects, (p) => p.tasks.any())).toBe(1);
      expect(await tasks().drop(1).clear()).toBe(1);
      expect(await db.deleteAll(Tasks)).toBe(1);
      expect(await projects().clear()).toBe(1);
    });

    writing('an insert from a query, which does not copy them', async (db) => {
      expect(await db.from(Projects).select({ name: Projects.name }).insertTo(Copies)).toBe(2);
    });
  });
}
