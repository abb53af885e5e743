import { describeEachDriver } from '@sluice-orm/testkit';
import {
  aliased,
  avg,
  bound,
  concat,
  count,
  cte,
  exists,
  from,
  max,
  notExists,
  recursiveCte,
  scalar,
  sum,
  table,
  types,
  UsageError,
} from 'sluice-orm';
import { companyTables, Departments, Employees, seedCompany } from '../fixtures/company';
import { useSharedDatabase } from '../fixtures/harness';

const Edges = table('edge', (t) => ({
  source: t.int(),
  target: t.int(),
  label: t.varchar({ length: 2 }),
  cost: t.decimal({ precision: 3, scale: 2 }),
}));

describeEachDriver('queries inside queries', (driver) => {
  const h = useSharedDatabase(driver, [...companyTables, Edges], async (db) => {
    await seedCompany(db);
    await db.insert(Departments, { name: 'empty', location: 'Faro' });
    await db.batchInsert(
      Edges,
      [1, 2, 3].map((source) => ({ source, target: (source % 3) + 1, label: `e${source}`, cost: '9.10' })),
    );
  });
  const names = () => h.db.from(Employees).select(Employees.name).orderBy(Employees.id);
  const departments = () => h.db.from(Departments).select(Departments.name).orderBy(Departments.id);
  const staff = from(Employees).where(Employees.departmentId.eq(Departments.id));
  const payroll = from(Employees)
    .groupBy(Employees.departmentId)
    .select({ id: Employees.departmentId, pay: sum(Employees.salary) });

  test('exists, inList and scalar take subqueries, which may refer to the query around them', async () => {
    expect(
      await departments()
        .where(exists(staff.where(Employees.salary.gt(100n))))
        .toList(),
    ).toEqual(['finance']);
    expect(await departments().where(notExists(staff)).toList()).toEqual(['empty']);
    expect(h.sql()[1]).toMatch(
      /where not \(exists \(select .* from t_employee where t_employee.department_id = t_department.id\)\)/,
    );
    const best = from(Employees).select(Employees.departmentId).orderBy(Employees.salary.desc()).limit(1);
    expect(await departments().where(Departments.id.inList(best)).toList()).toEqual(['finance']);
    expect(await departments().where(Departments.id.notInList(best)).toList()).toEqual(['tech', 'empty']);
    expect(
      await departments()
        .select(scalar(staff.select(max(Employees.salary))))
        .toList(),
    ).toEqual([100n, 200n, null]);
    expect(
      await names()
        .where(Employees.salary.gt(scalar(from(Employees).select(avg(Employees.salary)))))
        .toList(),
    ).toEqual(['cleo']);
    expect(() => scalar(staff)).toThrow(/exactly one expression/);
  });

  test("a subquery over the outer query's table needs an alias to reach the outer row through the table", async () => {
    const aboveColleagues = (peers: typeof Employees) => (e: Pick<typeof Employees, 'salary' | 'departmentId'>) =>
      e.salary.gt(scalar(from(peers).where(peers.departmentId.eq(e.departmentId)).select(avg(peers.salary))));
    const employees = h.db.sequenceOf(Employees).sortedBy((e) => e.id);
    const hidden = () => aboveColleagues(Employees)(Employees);
    await expect(employees.count(hidden)).rejects.toThrow(/compared with itself.*aliased/);
    await expect(h.db.delete(Employees, hidden)).rejects.toThrow(UsageError);
    expect(h.sql()).toEqual([]);
    const peers = aliased(Employees, 'peer') as never;
    expect(await employees.filter(aboveColleagues(peers)).mapColumns((e) => e.name)).toEqual(['ada', 'cleo']);
  });

  test('a derived table is read and joined by its labels', async () => {
    const p = payroll.as('p');
    const rows = await h.db
      .from(Departments)
      .leftJoin(p, p.id.eq(Departments.id))
      .select(p.pay)
      .orderBy(Departments.id)
      .toList();
    expect(h.sql()[0]).toContain(
      'left join (select t_employee.department_id as id, sum(t_employee.salary) as pay from t_employee group by t_employee.department_id) as p on p.id = t_department.id',
    );
    expect(rows).toEqual([150n, 300n, null]);
    expect(await h.db.from(p).where(p.pay.gt(200n)).toList()).toEqual([{ id: 2, pay: 300n }]);
    const special = from(Employees).select({ __defineGetter__: Employees.id }).as('special');
    expect(await h.db.from(special).select(special.__defineGetter__).toList()).toHaveLength(4);
    const odd = from(Employees).select({ 'a?"`. as b': Employees.hireDate }).where(Employees.id.eq(1)).as('x"`.?');
    expect(await h.db.from(odd).toList()).toEqual([{ 'a?"`. as b': '2018-01-01' }]);
  });

  test('labels that a table cannot have are refused', async () => {
    const employees = from(Employees);
    expect(() => employees.select(Employees.id).as('e')).toThrow(/must label each column/);
    expect(() => cte('e', employees.select({ a: { b: Employees.id } }))).toThrow(/must label each column/);
    expect(() => employees.select({ id: Employees.id, ID: Employees.salary }).as('e')).toThrow(/label ID twice/);
    expect(() => h.db.from(Employees).select({ e: Employees }).as('e')).toThrow(/not entities/);
    await expect(h.db.from(employees.select({ 'a\0b': Employees.id }).as('e')).toList()).rejects.toThrow(/NUL/);
  });

  test('a CTE is declared once, before those that read it, wherever it is used', async () => {
    const pay = cte('pay', payroll.where(Employees.id.gt(0)));
    const top = cte('top', from(pay).select({ most: max(pay.pay) }));
    const other = aliased(pay, 'other');
    const query = h.db
      .from(top)
      .innerJoin(pay, pay.pay.eq(top.most))
      .innerJoin(other, other.id.neq(pay.id))
      .select([pay.id, other.pay]);
    expect(await query.toList()).toEqual([[2, 150n]]);
    expect(h.sql()[0]).toMatch(
      /^with pay as \(select [^;]*\), top as \(select max\(pay.pay\) as most from pay\) select .* inner join pay as other/,
    );
    expect(await query.count()).toBe(1);
    const rich = from(pay).where(pay.pay.gt(200n)).select(pay.id);
    expect(await departments().where(Departments.id.inList(rich)).toList()).toEqual(['finance']);
    expect(
      await h.db.update(
        Departments,
        (d) => ({ location: d.location }),
        (d) => d.id.inList(rich),
      ),
    ).toBe(1);

    const namesake = cte('pay', payroll);
    await expect(h.db.from(namesake).where(exists(rich)).toList()).rejects.toThrow(/Two different CTEs/);
    await expect(h.db.from(cte('t_employee', payroll)).toList()).rejects.toThrow(/hides the table/);
  });

  test("a recursive CTE's values may outgrow the types of its anchor", async () => {
    const anchor = from(Edges)
      .where(Edges.source.eq(1))
      .select({ node: Edges.target, path: Edges.label, cost: Edges.cost, depth: bound(1) });
    const walk = recursiveCte('walk', anchor, (last) =>
      from(last)
        .innerJoin(Edges, Edges.source.eq(last.node))
        .where(last.depth.lt(3))
        .select({
          depth: last.depth.plus(1),
          node: Edges.target,
          path: concat(last.path, '/', Edges.label),
          cost: last.cost.plus(Edges.cost),
        }),
    );
    expect(await h.db.from(walk).orderBy(walk.depth).toList()).toEqual([
      { node: 2, path: 'e1', cost: '9.10', depth: 1 },
      { node: 3, path: 'e1/e2', cost: '18.20', depth: 2 },
      { node: 1, path: 'e1/e2/e3', cost: '27.30', depth: 3 },
    ]);
    expect(h.sql()[0]).toMatch(/with recursive walk as \(select .* union all select /);
  });

  test('distinct ends the cycle of a recursive CTE', async () => {
    const start = from(Edges)
      .where(Edges.source.eq(1))
      .select({ node: Edges.source, via: bound('start') });
    const reached = recursiveCte(
      'reached',
      start,
      (last) =>
        from(Edges).innerJoin(last, last.node.eq(Edges.source)).select({ node: Edges.target, via: Edges.label }),
      { distinct: true },
    );
    expect(await h.db.from(reached).select(reached.via).orderBy(reached.via).toList()).toEqual([
      'e1',
      'e2',
      'e3',
      'start',
    ]);
  });

  test('a recursive CTE is never cut short', async () => {
    const one = from(Edges).where(Edges.source.eq(1)).select({ n: Edges.source });
    const numbers = recursiveCte('numbers', one, (last) =>
      from(last)
        .where(last.n.lt(5000))
        .select({ n: last.n.plus(1) }),
    );
    for (let run = 0; run < 2; run++) expect(await h.db.from(numbers).count()).toBe(5000);
    expect(await h.db.from(numbers).select(max(numbers.n)).explain()).not.toBe('');
    let streamed = 0;
    for await (const { n } of h.db.from(numbers).stream()) streamed = Math.max(streamed, n);
    expect(streamed).toBe(5000);
  });

  test('union, unionAll, intersect and except apply from left to right', async () => {
    const ids = (...list: number[]) => h.db.from(Employees).where(Employees.id.inList(list)).select(Employees.id);
    const sorted = (query: ReturnType<ReturnType<typeof ids>['intersect']>) => query.orderBy((id) => id).toList();
    expect(await sorted(ids(1, 2).union(ids(2, 3)))).toEqual([1, 2, 3]);
    expect(await sorted(ids(1, 2).unionAll(ids(2)).unionAll(ids(1)))).toEqual([1, 1, 2, 2]);
    expect(await sorted(ids(1, 2).intersect(ids(2, 3)))).toEqual([2]);
    expect(await sorted(ids(1, 2).except(ids(2, 3)))).toEqual([1]);
    expect(h.sql().map((sql) => / (union all|union|intersect|except) /.exec(sql)![1])).toEqual([
      'union',
      'union all',
      'intersect',
      'except',
    ]);
    expect(await sorted(ids(1).union(ids(2)).intersect(ids(2, 3)))).toEqual([2]);
    expect(await sorted(ids(1, 2, 3).except(ids(2, 3).except(ids(3))))).toEqual([1, 3]);
    expect(
      await sorted(ids(1, 2).orderBy(Employees.id.desc()).limit(1).union(ids(3, 4).orderBy(Employees.id).limit(1))),
    ).toEqual([2, 3]);
    expect(await ids(1, 2).unionAll(ids(2)).count()).toBe(3);
  });

  test('combined queries are matched by label, and read by a type that fits both', async () => {
    const people = h.db
      .from(Employees)
      .where(Employees.id.eq(1))
      .select({ name: Employees.name, size: Employees.id, cost: bound('1.5', types.decimal({ scale: 1 })) });
    const edges = from(Edges).select({
      cost: max(Edges.cost),
      size: avg(Edges.source).plus(0.5),
      name: bound('edges'),
    });
    const all = people.unionAll(edges);
    expect(
      await all
        .where((row) => row.size.gt(0))
        .orderBy((row) => row.name.desc())
        .toList(),
    ).toEqual([
      { name: 'edges', size: 2.5, cost: '9.10' },
      { name: 'ada', size: 1, cost: '1.50' },
    ]);
    const table = all.as('everything');
    expect(
      await h.db
        .from(table)
        .select([count(), sum(table.cost)])
        .first(),
    ).toEqual([2, '10.60']);
    expect(() => people.union(from(Edges).select({ name: Edges.label }) as never)).toThrow(
      /same labels: name, size, cost/,
    );
    expect(() => names().union(from(Employees).select(Employees.hireDate))).toThrow(UsageError);
  });
});
