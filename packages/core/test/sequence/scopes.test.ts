import { describeEachDriver } from '@sluice-orm/testkit';
import {
  DuplicateKeyError,
  type EntitySequence,
  from,
  InvalidValueError,
  StaleEntityError,
  table,
  UsageError,
} from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';
import { ids } from '../fixtures/properties';
import { Labels, Project, Projects, seedTenants, Task, TaskLabels, Tasks, tenantTables } from '../fixtures/tenants';

const Notes = table('note', (t) => ({
  id: t.int().primaryKey(),
  tenantId: t.int().scoped('tenant'),
  region: t.varchar().scoped('region'),
}));
const Plans = table('plan', (t) => ({ id: t.int().primaryKey() }));

describeEachDriver('a scope', (driver) => {
  const h = useDatabase(driver, [...tenantTables, Notes, Plans], (db) => seedTenants(db, { tenantId: 2 }));
  const projects = (): EntitySequence<typeof Projects> => h.db.sequenceOf(Projects).sortedBy((p) => p.id);
  const as = <T>(tenant: unknown, work: () => T | Promise<T>): Promise<T> => h.db.withScope({ tenant }, work);
  const stored = async (): Promise<string[]> =>
    (await h.raw.query('select id, tenant_id, name from project order by id')).map((row) =>
      Object.values(row).join(' '),
    );
  const SEEDED = ['1 1 site', '2 1 app', '11 2 hidden', '12 2 hidden'];

  test('without a value makes every use of its tables throw, before any SQL', async () => {
    const { db } = h;
    const site = await as(1, () => projects().first());
    h.forget();
    const row = { id: 5, name: 'x', tenantId: 1 };
    const uses = [
      () => projects().toList(),
      () => projects().withDeleted().count(),
      () => projects().stream().next(),
      () => projects().clear(),
      () => projects().add(Project(row)),
      () => projects().upsert(Project(row)),
      () => db.load(site, 'tasks'),
      () => site.refresh(),
      () => site.delete(),
      () => Object.assign(site, { name: 'x' }).flushChanges(),
      () => db.from(Plans).leftJoin(Projects, Projects.id.eq(Plans.id)).toList(),
      () => db.delete(Plans, (p) => p.id.inList(from(Projects).select(Projects.id))),
      () => db.insert(Projects, row),
      () => db.insertOrUpdate(Projects, row),
      () => db.batchInsert(Projects, [row]),
      () =>
        db.batchUpdate(Projects, [
          { id: 1, name: 'x' },
          { id: 2, name: 'x' },
        ]),
      () => db.updateAll(Projects, { name: 'x' }),
      () => db.withScope({ tenat: 1 }, () => projects().count()),
      () => db.withoutScope('tenat', () => projects().count()),
    ];
    for (const use of uses) await expect(use()).rejects.toThrow("is scoped by 'tenant', which has no value here");
    for (const bad of [undefined, null, '1', [1, 2], { gt: 0 }])
      await expect(as(bad, () => projects().count())).rejects.toThrow(InvalidValueError);
    expect(h.sql().filter((text) => text.includes('project'))).toEqual([]);
  });

  test('is read when a query runs, nests, and is left explicitly', async () => {
    const shared = projects();
    const list = async (): Promise<number[]> => ids(await shared.toList());
    const seen = await as(1, async () => [
      await as(2, list),
      await h.db.withoutScope('tenant', list),
      await h.db.withoutScope('tenant', () => as(2, list)),
      await h.db.useTransaction(() => h.db.outsideTransaction(() => shared.toSQL().values.map(Number))),
      await list(),
    ]);
    expect(seen).toEqual([[11, 12], [1, 2, 11, 12], [11, 12], [1], [1, 2]]);
    expect(await Promise.all([1, 2, 3, 1].map((tenant) => as(tenant, list)))).toEqual([[1, 2], [11, 12], [], [1, 2]]);
    expect(await as(1, () => shared.withDeleted().count())).toBe(2);
  });

  test('is one of several on a table, each of which is left by itself', async () => {
    for (const [id, [tenant, region]] of [
      [1, 'eu'],
      [1, 'us'],
      [2, 'eu'],
    ].entries())
      await h.db.withScope({ tenant, region }, () => h.db.insert(Notes, { id }));
    const notes = (): Promise<number[]> => h.db.from(Notes).select(Notes.id).orderBy(Notes.id).toList();
    expect(await as(1, () => h.db.withScope({ region: 'eu' }, notes))).toEqual([0]);
    expect(await as(1, () => h.db.withoutScope('region', notes))).toEqual([0, 1]);
    await expect(h.db.withoutScope('tenant', notes)).rejects.toThrow("scoped by 'region'");
  });

  test('gives its value to every kind of insert', async () => {
    const { db } = h;
    await db.insert(Plans, { id: 27 });
    await as(3, async () => {
      expect((await projects().add(Project({ id: 21, name: 'a' }))).tenantId).toBe(3);
      await projects().upsert(Project({ id: 22, name: 'a' }));
      await db.insert(Projects, { id: 23, name: 'a' });
      await db.insertOrUpdate(Projects, { id: 24, name: 'a' });
      await db.batchInsert(
        Projects,
        [25, 26].map((id) => ({ id, name: 'a' })),
      );
      await db
        .from(Projects)
        .crossJoin(Plans)
        .where(Projects.id.eq(21))
        .select({ id: Plans.id, name: Projects.name })
        .insertTo(Projects);
    });
    await db.unitOfWork((uow) => uow.add(Tasks, Task({ id: 28, name: 'a', project: Project({ id: 28, name: 'a' }) })), {
      scope: { tenant: 3 },
    });
    expect((await stored()).slice(4)).toEqual([21, 22, 23, 24, 25, 26, 27, 28].map((id) => `${id} 3 a`));
  });

  test('lets no write move a row to another value', async () => {
    const { db } = h;
    const foreign = { id: 5, name: 'x', tenantId: 2 };
    const moves = [
      () => db.insert(Projects, foreign),
      () => db.insertAndGenerateKey(Projects, foreign),
      () => db.batchInsert(Projects, [foreign]),
      () => db.updateAll(Projects, { tenantId: 2 }),
      () => db.updateAll(Projects, (p) => ({ tenantId: p.tenantId.plus(1) })),
      () => db.batchUpdate(Projects, [{ id: 1, tenantId: 2 }]),
      () => db.insertOrUpdate(Projects, { id: 1, name: 'x' }, { update: () => ({ tenantId: 2 }) }),
      () =>
        db
          .from(Labels)
          .select({ id: Labels.id.plus(50), name: Labels.name, tenantId: Labels.id })
          .insertTo(Projects),
      () => projects().add(Project(foreign)),
      () => projects().upsert(Project(foreign)),
      async () => Object.assign(await projects().first(), { tenantId: 2 }).flushChanges(),
    ];
    for (const move of moves) await expect(as(1, (): Promise<unknown> => move())).rejects.toThrow(InvalidValueError);
    expect(await stored()).toEqual(SEEDED);
    expect(await db.withoutScope('tenant', () => db.update(Projects, { tenantId: 2 }, (p) => p.id.eq(1)))).toBe(1);
  });

  test("keeps an upsert from taking, changing or reading another tenant's row", async () => {
    const { db } = h;
    const row = { id: 11, name: 'mine' };
    const upserts: (() => Promise<unknown>)[] = [undefined, 'nothing' as const].flatMap((update) => [
      () => db.insertOrUpdate(Projects, row, { update }),
      ...(driver.database === 'mysql'
        ? []
        : [() => db.insertOrUpdate(Projects, row, { update, returning: (p) => p.name })]),
      () => db.insertOrUpdate(Projects, row, { update, where: (p) => p.id.gt(0).or(p.id.lt(0)) }),
      () => db.batchInsertOrUpdate(Projects, [{ id: 1, name: 'mine' }, { id: 5, name: 'mine' }, row], { update }),
      () => projects().upsert(Project(row), { update }),
      () => projects().upsertAll([Project({ id: 1, name: 'mine' }), Project(row)], { update }),
    ]);
    for (const upsert of upserts) await expect(as(1, upsert)).rejects.toThrow(DuplicateKeyError);
    expect(await stored()).toEqual(SEEDED);
  });

  test('holds for purges, and for entities that were loaded under another value', async () => {
    const [other, another] = await as(2, () => projects().toList());
    await as(1, async () => {
      expect(await h.db.delete(Projects, (p) => p.id.eq(12), { purge: true })).toBe(0);
      expect(await h.db.deleteAll(TaskLabels, { purge: true })).toBe(2);
      await expect(projects().purge(another!)).rejects.toThrow(StaleEntityError);
      await expect(other!.refresh()).rejects.toThrow(StaleEntityError);
      const both = h.db.unitOfWork(() => [other!, another!].forEach((p) => (p.name = 'mine')));
      await expect(both).rejects.toThrow(StaleEntityError);
    });
    expect(await stored()).toEqual(SEEDED);
    expect(await h.raw.query('select id from task_label')).toEqual([{ id: 11 }]);
  });

  test('is never shared by the loads of one tick', async () => {
    const site = (): Project => projects().reference(1);
    const loaded = await Promise.all(
      [1, 2].map((tenant) => as(tenant, () => Promise.all([site(), site()].map((p) => h.db.load(p, 'tasks'))))),
    );
    expect(loaded.flat().map((p) => ids(p.tasks))).toEqual([[1], [1], [11], [11]]);
    expect(h.events).toHaveLength(2);
  });

  test('stays with a stream, whoever reads it', async () => {
    const entities = await as(1, () => projects().include('tasks').stream({ chunkSize: 1 }));
    const rows = await as(1, () => h.db.from(Projects).select(Projects.id).orderBy(Projects.id).stream());
    const seen: unknown[] = [];
    await as(2, async () => {
      for await (const p of entities) seen.push([p.id, ids(p.tasks)]);
      for await (const id of rows) seen.push(id);
    });
    expect(seen).toEqual([[1, [1]], [2, []], 1, 2]);
  });

  test('in a unit of work applies to each change as it was when the change was made', async () => {
    await h.db.unitOfWork(
      async (uow) => {
        (await projects().first()).name = 'first';
        uow.add(Projects, Project({ id: 3, name: 'before' }));
        await as(2, async () => {
          expect(await projects().findById(1)).toBeUndefined();
          (await projects().first()).name = 'second';
          uow.add(Projects, Project({ id: 13, name: 'inside' }));
        });
        uow.add(Projects, Project({ id: 4, name: 'after' }));
      },
      { scope: { tenant: 1 } },
    );
    expect(await stored()).toEqual([
      '1 1 first',
      '2 1 app',
      '3 1 before',
      '4 1 after',
      '11 2 second',
      '12 2 hidden',
      '13 2 inside',
    ]);
  });

  test('keeps apart the tenants that one unit of work serves at once', async () => {
    await h.db.unitOfWork(async (uow) => {
      const add = (tenant: number): Promise<void> =>
        as(tenant, async () => {
          uow.add(Projects, Project({ id: 20 + tenant, name: 'new' }));
          await new Promise((resolve) => setImmediate(resolve));
          await projects().count();
        });
      await Promise.all([add(1), add(2), add(3)]);
    });
    expect((await stored()).slice(4)).toEqual(['21 1 new', '22 2 new', '23 3 new']);
  });

  test('cannot be frozen into a view', async () => {
    const Names = table('names', (t) => ({ name: t.varchar() }), {
      view: () => from(Projects).select({ name: Projects.name }),
    });
    await expect(as(1, () => h.db.createTables(Names))).rejects.toThrow(UsageError);
  });
});
