import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, type Entity, InvalidValueError, NotFoundError, table, UsageError } from 'sluice-orm';
import { companyTables, Departments, Employees, seedCompany } from '../fixtures/company';
import { useSharedDatabase } from '../fixtures/harness';
import { names } from '../fixtures/properties';
import { Projects, seedTenants, tenantTables } from '../fixtures/tenants';

interface Visit extends Entity {
  id: number;
  at: Date;
  path: string[];
}
const Visits = table('visit', entity<Visit>('Visit'), (t) => ({
  id: t.int().primaryKey(),
  at: t.timestamp('at', { storedAs: 'epochMillis' }),
  path: t.varchar().transform(
    (text) => text.split('/'),
    (parts: string[]) => parts.join('/'),
  ),
}));

describeEachDriver('a prepared sequence', (driver) => {
  const h = useSharedDatabase(driver, [...companyTables, ...tenantTables, Visits], async (db) => {
    await seedCompany(db);
    await seedTenants(db, { tenantId: 2 });
    await db.batchInsert(Visits, [
      { id: 1, at: new Date('2020-01-01T00:00:00Z'), path: ['a', 'b'] },
      { id: 2, at: new Date('2022-01-01T00:00:00Z'), path: ['a', 'b'] },
      { id: 3, at: new Date('2022-01-01T00:00:00Z'), path: ['c'] },
    ]);
  });
  const employees = () => h.db.sequenceOf(Employees);
  const byId = () => employees().prepare({ id: Employees.id }, (all, { id }) => all.filter((e) => e.id.eq(id)));

  test('is built once, and runs one statement with the values of each call', async () => {
    let builds = 0;
    const paid = employees().prepare({ least: Employees.salary, place: Departments.location }, (all, p) => {
      builds++;
      return all
        .filter((e) => e.salary.gte(p.least).and(e.name.neq('nobody')).and(e.department.location.like(p.place)))
        .sortedBy((e) => e.name);
    });
    expect(h.events).toEqual([]);
    const calls = [
      { least: 100n, place: '%' },
      { least: 0n, place: 'Lis%' },
      { least: 201n, place: '%' },
    ];
    const lists = await Promise.all(calls.map((values) => paid.toList(values)));
    expect(lists.map(names)).toEqual([['ada', 'cleo', 'dan'], ['ada', 'ben'], []]);
    expect(new Set(h.sql()).size).toBe(1);
    expect(await Promise.all(calls.map((values) => paid.count(values)))).toEqual([3, 2, 0]);
    expect((await paid.first(calls[0]!)).department.name).toBe('tech');
    expect(h.events.at(-1)!.rowCount).toBe(1);
    expect(await paid.find(calls[2]!)).toBeUndefined();
    await expect(paid.first(calls[2]!)).rejects.toThrow(NotFoundError);
    expect(builds).toBe(1);
  });

  test('takes a parameter twice, in a subquery, in arithmetic and in the order', async () => {
    const near = employees().prepare({ pay: Employees.salary, unit: Employees.salary }, (all, { pay, unit }) =>
      all
        .filter((e) => e.salary.eq(pay).or(e.reports.any((report) => report.salary.eq(pay))))
        .sortedBy((e) => [e.salary.rem(unit), e.name]),
    );
    expect(names(await near.toList({ pay: 100n, unit: 1000n }))).toEqual(['ada', 'dan', 'cleo']);
    expect(names(await near.toList({ pay: 100n, unit: 200n }))).toEqual(['cleo', 'ada', 'dan']);
    expect(names(await near.toList({ pay: 50n, unit: 1000n }))).toEqual(['ben', 'ada']);
  });

  test('keeps take, drop and includes', async () => {
    const second = h.db.sequenceOf(Departments).prepare({ after: Departments.id }, (all, { after }) =>
      all
        .filter((d) => d.id.gt(after))
        .sortedBy((d) => d.id)
        .drop(1)
        .include('employees'),
    );
    expect(names((await second.first({ after: 0 })).employees)).toEqual(['cleo', 'dan']);
    expect([await second.count({ after: 0 }), await second.count({ after: 1 })]).toEqual([1, 0]);
  });

  test('converts and spells a value as its column does', async () => {
    const since = h.db
      .sequenceOf(Visits)
      .prepare({ at: Visits.at, path: Visits.path }, (all, p) =>
        all.filter((v) => v.at.gt(p.at).and(v.path.eq(p.path))),
      );
    const found = await since.toList({ at: new Date('2021-01-01T00:00:00Z'), path: ['a', 'b'] });
    expect(found.map(({ id }) => id)).toEqual([2]);
  });

  test('joins the unit of work of each call', async () => {
    const prepared = byId();
    const work = h.db.unitOfWork(async () => {
      const ada = await prepared.first({ id: 1 });
      expect(await employees().findById(1)).toBe(ada);
      ada.job = 'chief';
      await prepared.find({ id: 2 });
      expect(h.verbs()).toContain('update');
      throw new RangeError('undo');
    });
    await expect(work).rejects.toThrow(RangeError);
    expect((await prepared.first({ id: 1 })).job).toBe('engineer');
  });

  test('follows the scope of each call', async () => {
    const project = h.db
      .sequenceOf(Projects)
      .prepare({ id: Projects.id }, (all, { id }) => all.filter((p) => p.id.eq(id)));
    const count = () => project.count({ id: 11 });
    expect(await h.db.withoutScope('tenant', count)).toBe(1);
    expect(await h.db.withScope({ tenant: 1 }, count)).toBe(0);
    expect(await h.db.withScope({ tenant: 2 }, count)).toBe(1);
    expect(await h.db.withoutScope('tenant', count)).toBe(1);
    await expect(count()).rejects.toThrow(/scoped by 'tenant'/);
  });

  test('refuses a value that is missing, null or of another type, before any SQL', async () => {
    for (const values of [{}, { id: null }, { id: '1' }, { id: [1] }, { id: 1.5 }]) {
      await expect(byId().find(values as never)).rejects.toThrow(InvalidValueError);
      await expect(byId().count(values as never)).rejects.toThrow(/the parameter id/);
    }
    await expect(byId().toList(undefined as never)).rejects.toThrow(/an object of values by name/);
    expect(h.events).toEqual([]);
  });

  test('refuses a parameter anywhere but in its own sequence', async () => {
    let escaped: any;
    employees().prepare({ id: Employees.id }, (all, { id }) => ((escaped = id), all));
    const other = employees().prepare({ id: Employees.id }, (all) => all.filter((e) => e.id.eq(escaped)));
    await expect(employees().find((e) => e.id.eq(escaped))).rejects.toThrow(/The parameter id has a value only/);
    await expect(other.find({ id: 1 })).rejects.toThrow(UsageError);
    const included = h.db
      .sequenceOf(Departments)
      .prepare({ job: Employees.job }, (all, { job }) =>
        all.include('employees', (s) => s.filter((e) => e.job.eq(job))),
      );
    await expect(included.toList({ job: 'trainee' })).rejects.toThrow(/not in an include/);
  });

  test('refuses a declaration that makes no sense', () => {
    expect(() => employees().prepare({ id: 1 } as never, (all) => all)).toThrow(/gives the parameter id its type/);
    expect(() => employees().prepare(null as never, (all) => all)).toThrow(UsageError);
    expect(() => employees().prepare({}, () => h.db.sequenceOf(Departments) as never)).toThrow(UsageError);
  });
});
