import { describeEachDriver } from '@sluice-orm/testkit';
import { aliased, avg, count, cte, exists, from, max, rank, scalar, sql, types, UsageError } from 'sluice-orm';
import { companyTables, Departments, Employees, seedCompany } from '../fixtures/company';
import { undone, useSharedDatabase } from '../fixtures/harness';

type Row = Pick<typeof Employees, 'id'>;

const reportsOf = (e: Row) => from(Employees).where(Employees.managerId.eq(e.id));
const reportCount = (e: Row) => scalar(reportsOf(e).select(count()));
const manages = (e: Row) => exists(reportsOf(e));

describeEachDriver("a subquery over its outer query's table", (driver) => {
  const h = useSharedDatabase(driver, companyTables, seedCompany);
  const employees = () => h.db.sequenceOf(Employees).sortedBy((e) => e.id);
  const names = (sequence: ReturnType<typeof employees>) => sequence.mapColumns((e) => e.name);
  const rows = () => h.db.from(Employees).orderBy(Employees.id);

  test("reads the outer row through a predicate's parameter", async () => {
    expect(await names(employees().filter(manages))).toEqual(['ada', 'cleo']);
    const abovePeers = employees().filter((e) =>
      e.salary.gt(
        scalar(from(Employees).where(Employees.departmentId.eq(e.departmentId)).select(avg(Employees.salary))),
      ),
    );
    expect(await names(abovePeers)).toEqual(['ada', 'cleo']);
    expect(await names(employees().take(2).filter(manages))).toEqual(['ada']);
  });

  test('shares no statement with the one that reads only its own rows', async () => {
    expect(await employees().count(() => manages(Employees))).toBe(0);
    expect(await employees().count(manages)).toBe(2);
    expect(await employees().count(() => manages(Employees))).toBe(0);
  });

  test('does so in a selection, a sort key, a grouping and an include', async () => {
    expect(await employees().mapColumns(reportCount)).toEqual([1, 0, 1, 0]);
    expect(await names(employees().sortedBy(reportCount))).toEqual(['ben', 'dan', 'ada', 'cleo']);
    const byJob = await employees()
      .groupingBy((e) => e.job)
      .eachSumBy(reportCount);
    expect(Object.fromEntries(byJob)).toEqual({ engineer: 1, trainee: 0, director: 1, assistant: 0 });
    const departments = await h.db
      .sequenceOf(Departments)
      .sortedBy((d) => d.id)
      .include('employees', (members) => members.filter(manages).take(1))
      .toList();
    expect(departments.map((d) => d.employees.map((e) => e.name))).toEqual([['ada'], ['cleo']]);
  });

  test("follows the outer row's references and collections", async () => {
    const outearnsManager = employees().filter((e) =>
      exists(from(Employees).where(Employees.salary.gt(e.manager.salary))),
    );
    expect(await names(outearnsManager)).toEqual(['ben']);
    const leads = employees().filter((e) => exists(from(Employees).where(Employees.id.eq(2).and(e.reports.any()))));
    expect(await names(leads)).toEqual(['ada', 'cleo']);
  });

  test('may join the table, combine queries over it, or hold plain SQL', async () => {
    const joined = (e: Row) =>
      exists(
        from(Departments).innerJoin(
          Employees,
          Employees.departmentId.eq(Departments.id).and(Employees.managerId.eq(e.id)),
        ),
      );
    expect(await names(employees().filter(joined))).toEqual(['ada', 'cleo']);
    const plain = (e: Row) => exists(from(Employees).where(sql.of(types.boolean())`${Employees.managerId} = ${e.id}`));
    expect(await names(employees().filter(plain))).toEqual(['ada', 'cleo']);
    const either = (e: Row) => exists(reportsOf(e).union(reportsOf(e)));
    // MariaDB lets no derived table see the query around it.
    if (driver.dialect !== 'mysql') expect(await names(employees().filter(either))).toEqual(['ada', 'cleo']);
  });

  test('may be under an alias that the outer sequence has too', async () => {
    const staff = aliased(Employees, 'staff');
    const found = h.db.sequenceOf(staff).count((e) => exists(from(staff).where(staff.managerId.eq(e.id))));
    expect(await found).toBe(2);
  });

  test("reads the outer row through a query's labels", async () => {
    expect((await rows().where(manages).toList()).map((e) => e.name)).toEqual(['ada', 'cleo']);
    const doubled = rows()
      .select({ name: Employees.name, twice: Employees.salary.times(2n) })
      .where((row) => exists(from(Employees).where(Employees.salary.eq(row.twice))));
    expect((await doubled.toList()).map((row) => row.name)).toEqual(['ada', 'ben', 'dan']);
    const sorted = h.db.from(Employees).orderBy(reportCount, Employees.id).select(Employees.name);
    expect(await sorted.toList()).toEqual(['ben', 'dan', 'ada', 'cleo']);
  });

  test('keeps the rows of nested callbacks apart', async () => {
    const staff = from(Employees);
    const hasReportWithEqualPay = (a: Row) =>
      exists(
        staff.where((b) =>
          b.managerId
            .eq(a.id)
            .and(exists(staff.where((c) => c.salary.eq(b.salary).and(c.id.neq(b.id)).and(c.id.neq(a.id))))),
        ),
      );
    expect(await names(employees().filter(hasReportWithEqualPay))).toEqual(['cleo']);
    expect(await rows().where(hasReportWithEqualPay).select(Employees.name).toList()).toEqual(['cleo']);
  });

  test('may have a long chain of conditions', () => {
    const chained = (e: Row) => {
      let condition = Employees.managerId.eq(e.id);
      for (let i = 0; i < 10_000; i++) condition = condition.and(Employees.id.isNotNull());
      return exists(from(Employees).where(condition));
    };
    expect(
      employees()
        .filter(chained)
        .toSQL()
        .sql.match(/t_employee_2\W+id\W is not null/g),
    ).toHaveLength(10_000);
  });

  test('reads the row that a write has reached', async () => {
    await undone(h.db, async () => {
      expect(await h.db.update(Employees, { job: 'lead' }, manages)).toBe(2);
      await employees().updateColumns((e) => ({ salary: reportCount(e).cast(types.long()) }));
      expect(await employees().mapColumns((e) => e.salary)).toEqual([1n, 0n, 1n, 0n]);
      expect(await h.db.delete(Employees, (e) => manages(e).not())).toBe(2);
      expect(await employees().mapColumns((e) => e.job)).toEqual(['lead', 'lead']);
    });
  });

  // MySQL has no RETURNING on an update.
  if (driver.dialect !== 'mysql') {
    test('reads the existing row of an upsert, and the row that is returned', async () => {
      await undone(h.db, async () => {
        const ada = await rows().first();
        await h.db.insertOrUpdate(Employees, ada, { update: () => ({ job: 'lead' }), where: manages });
        expect((await rows().first()).job).toBe('lead');
        const returned = h.db.update(Employees, { job: 'chief' }, (e) => e.id.eq(1), { returning: reportCount });
        expect(await returned).toEqual([1]);
      });
    });
  }

  test('needs no outer row', async () => {
    const best = employees().filter((e) => e.salary.eq(scalar(from(Employees).select(max(Employees.salary)))));
    expect(await names(best)).toEqual(['cleo']);
    const managers = employees().filter((e) => e.id.inList(from(Employees).select(Employees.managerId)));
    expect(await names(managers)).toEqual(['ada', 'cleo']);
  });

  test('is refused where the parameter seems to stand for its own rows', () => {
    const fault = /takes Employee.salary from a callback's parameter, which is the outer query's row/;
    const trainees = from(Employees).where(Employees.job.eq('trainee'));
    expect(() => employees().filter((e) => e.salary.gt(scalar(trainees.select(avg(e.salary)))))).toThrow(fault);
    expect(() =>
      employees().filter((e) => scalar(from(Employees).where(e.salary.gt(60n)).select(count())).gt(1)),
    ).toThrow(fault);
  });

  test("is refused a label that it would compute over its own rows, but not a derived table's column", async () => {
    const fault = /uses a label that holds count\(\) or a window function/;
    const jobs = from(Employees).groupBy(Employees.job).select(Employees.job);
    const sizes = h.db.from(Employees).groupBy(Employees.departmentId).select({ people: count() });
    expect(() => sizes.having((row) => exists(jobs.having(count().lt(row.people))))).toThrow(fault);
    const places = h.db.from(Employees).select({ place: rank().over({ orderBy: Employees.salary }).plus(1) });
    expect(() => places.orderBy((row) => scalar(from(Departments).select(row.place).limit(1)))).toThrow(fault);

    expect(await sizes.having((row) => row.people.gt(1).and(exists(jobs.having(count().eq(1))))).count()).toBe(2);
    const larger = h.db.from(sizes.as('sizes')).where((row) => exists(jobs.having(count().lt(row.people))));
    expect(await larger.count()).toBe(2);
  });

  test('is refused in a CTE, which sees no outer row', async () => {
    await expect(employees().count((e) => exists(from(cte('reports', reportsOf(e)))))).rejects.toThrow(UsageError);
  });
});

describeEachDriver('a column that is compared with itself in one query', (driver) => {
  const h = useSharedDatabase(driver, companyTables, seedCompany);
  const managed = () => h.db.sequenceOf(Employees).filter((e) => e.managerId.eq(e.managerId));

  test('may be filtered again after take', async () => {
    expect(await managed().take(5).count()).toBe(2);
    const byTable = h.db.sequenceOf(Employees).filter(() => Employees.id.eq(Employees.id));
    expect(await byTable.take(3).count((e) => e.id.gt(0))).toBe(3);
  });

  test('may be written after take', async () => {
    await undone(h.db, async () => expect(await managed().take(1).clear()).toBe(1));
  });

  test('may be a derived table beside its own table', async () => {
    const others = from(Employees).where(Employees.managerId.eq(Employees.managerId)).as('others');
    expect(await h.db.from(Employees).innerJoin(others, others.id.eq(Employees.id)).count()).toBe(2);
  });
});

describeEachDriver('a label that is a chain of conditions', (driver) => {
  const h = useSharedDatabase(driver, companyTables, seedCompany);
  const senior = Employees.salary.gt(60n).and(Employees.id.gt(0)).and(Employees.id.lt(9));

  test('is still what the query is grouped by', async () => {
    const groups = h.db.from(Employees).select({ senior, people: count() }).groupBy(senior);
    expect(await groups.having((row) => row.senior).toList()).toEqual([{ senior: true, people: 3 }]);
  });

  test('is still what makes its rows distinct', async () => {
    const kinds = h.db.from(Employees).selectDistinct({ senior });
    expect(await kinds.orderBy((row) => row.senior).toList()).toEqual([{ senior: false }, { senior: true }]);
  });
});
