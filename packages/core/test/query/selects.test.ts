import { describeEachDriver } from '@sluice-orm/testkit';
import {
  aliased,
  and,
  avg,
  bound,
  count,
  from,
  InvalidValueError,
  lower,
  max,
  NotFoundError,
  or,
  sum,
  table,
  types,
  UnsupportedError,
  UsageError,
} from 'sluice-orm';
import { companyTables, Departments, Employees, seedCompany } from '../fixtures/company';
import { portable, useSharedDatabase } from '../fixtures/harness';

const Desks = table('desk', (t) => ({
  id: t.int().primaryKey(),
  employeeId: t.int().nullable(),
  deletedAt: t.timestamp().deletedAt(),
}));

describeEachDriver('selects', (driver) => {
  const h = useSharedDatabase(driver, [...companyTables, Desks], async (db) => {
    await seedCompany(db);
    await db.insert(Departments, { name: 'empty', location: 'Faro' });
    await db.batchInsert(Desks, [
      { id: 1, employeeId: 1 },
      { id: 2, employeeId: null },
      { id: 3, employeeId: 2, deletedAt: new Date() },
    ]);
  });
  const names = () => h.db.from(Employees).select(Employees.name);
  const inDepartment = Employees.departmentId.eq(Departments.id);

  test('a query gives columns by key until select gives it another shape', async () => {
    const ben = h.db.from(Employees).where(Employees.id.eq(2));
    expect(await ben.toList()).toEqual([
      { id: 2, name: 'ben', job: 'trainee', managerId: 1, hireDate: '2019-01-01', salary: 50n, departmentId: 1 },
    ]);
    expect(await ben.select(Employees.name).first()).toBe('ben');
    expect(h.sql()[1]).toBe('select t_employee.name from t_employee where t_employee.id = ? limit 1');
    expect(await ben.select([Employees.id, Employees.salary]).first()).toEqual([2, 50n]);
    expect(await ben.select({ who: { id: Employees.id }, pair: [Employees.job, bound(true)] }).first()).toEqual({
      who: { id: 2 },
      pair: ['trainee', true],
    });
    const odd = await ben.select({ ['__proto__']: Employees.id, 'a?"`. as b': Employees.name }).first();
    expect(Object.entries(odd)).toEqual([
      ['__proto__', 2],
      ['a?"`. as b', 'ben'],
    ]);
  });

  test('the example of the manual groups over a left join', async () => {
    const rows = await h.db
      .from(Employees)
      .leftJoin(Departments, inDepartment)
      .where(Employees.salary.gt(50n))
      .groupBy(Departments.name)
      .select({ department: Departments.name, average: avg(Employees.salary) })
      .orderBy((row) => row.average.desc())
      .toList();
    expect(h.sql()[0]).toMatch(
      / from t_employee left join t_department on t_employee.department_id = t_department.id where t_employee.salary > \? group by t_department.name order by avg\(/,
    );
    expect(rows).toEqual([
      { department: 'finance', average: 150 },
      { department: 'tech', average: 100 },
    ]);
  });

  test('inner, left, right and cross joins keep the rows that they should', async () => {
    const departments = h.db
      .from(Departments)
      .select([Departments.name, Employees.name])
      .orderBy(Departments.id, Employees.id);
    const staffed = [
      ['tech', 'ada'],
      ['tech', 'ben'],
      ['finance', 'cleo'],
      ['finance', 'dan'],
    ];
    expect(await departments.innerJoin(Employees, inDepartment).toList()).toEqual(staffed);
    expect(await departments.leftJoin(Employees, inDepartment).toList()).toEqual([...staffed, ['empty', null]]);
    const right = h.db.from(Employees).rightJoin(Departments, inDepartment).select([Departments.name, Employees.name]);
    expect(await right.orderBy(Departments.id, Employees.id).toList()).toEqual([...staffed, ['empty', null]]);
    expect(await departments.crossJoin(Employees).toList()).toHaveLength(12);
    expect(h.sql().map((sql) => /(\w+) join/.exec(sql)![1])).toEqual(['inner', 'left', 'right', 'cross']);
  });

  test('soft-deleted rows stay hidden on either side of every join', async () => {
    const atDesk = Desks.employeeId.eq(Employees.id);
    const pairs = h.db.from(Employees).select([Employees.id, Desks.id]).orderBy(Employees.id.asc().nullsLast());
    expect(await pairs.innerJoin(Desks, atDesk).toList()).toEqual([[1, 1]]);
    expect(await pairs.innerJoin(Desks, atDesk).withDeleted().toList()).toEqual([
      [1, 1],
      [2, 3],
    ]);
    expect(await pairs.leftJoin(Desks, atDesk).toList()).toEqual([
      [1, 1],
      [2, null],
      [3, null],
      [4, null],
    ]);
    expect(await pairs.rightJoin(Desks, atDesk).toList()).toEqual([
      [1, 1],
      [null, 2],
    ]);
    expect(await pairs.crossJoin(Desks).count()).toBe(8);
    expect(
      await names()
        .where(Employees.id.inList(from(Desks).select(Desks.employeeId)))
        .toList(),
    ).toEqual(['ada']);
    const full = pairs.fullJoin(Desks, atDesk).toList();
    if (driver.dialect === 'mysql') await expect(full).rejects.toThrow(UnsupportedError);
    else
      expect(await full).toEqual([
        [1, 1],
        [2, null],
        [3, null],
        [4, null],
        [null, 2],
      ]);
  });

  test('a table joins itself under an alias', async () => {
    const boss = aliased(Employees, 'boss');
    const query = h.db
      .from(Employees)
      .innerJoin(boss, boss.id.eq(Employees.managerId))
      .select([Employees.name, boss.name]);
    expect(await query.orderBy(boss.id).toList()).toEqual([
      ['ben', 'ada'],
      ['dan', 'cleo'],
    ]);
    expect(h.sql()[0]).toContain('inner join t_employee as boss on boss.id = t_employee.manager_id');
  });

  test('a row holds entities beside expressions, and null for an entity that a join left out', async () => {
    const rows = await h.db
      .from(Departments)
      .leftJoin(Employees, inDepartment.and(Employees.managerId.isNull()))
      .select({ department: Departments, head: Employees, quiet: lower(Departments.location) })
      .orderBy(Departments.id)
      .toList();
    expect(rows.map((row) => [row.department.name, row.head && row.head.name, row.quiet])).toEqual([
      ['tech', 'ada', 'lisbon'],
      ['finance', 'cleo', 'porto'],
      ['empty', null, 'faro'],
    ]);
    rows[0].department.location = 'Braga';
    expect(rows[0].department.changedProperties).toEqual({ location: { from: 'Lisbon', to: 'Braga' } });
  });

  test('joinReferencesAndSelect joins the references, whose columns conditions can then use', async () => {
    const query = h.db
      .from(Employees)
      .joinReferencesAndSelect()
      .where(Departments.name.eq('finance'))
      .orderBy(Employees.id);
    expect((await query.toList()).map((e) => [e.name, e.department.location])).toEqual([
      ['cleo', 'Porto'],
      ['dan', 'Porto'],
    ]);
    expect(h.sql()).toEqual([expect.stringContaining('left join t_department')]);
    expect(await query.count()).toBe(2);
  });

  test('conditions gathered at run time all hold, or one does', async () => {
    const conditions = [Employees.salary.eq(100n), Employees.departmentId.eq(1)];
    const sorted = names().orderBy(Employees.id);
    expect(await sorted.where(and(...conditions)).toList()).toEqual(['ada']);
    expect(
      await sorted
        .where(or(...conditions))
        .where(Employees.id.gt(1))
        .toList(),
    ).toEqual(['ben', 'dan']);
    expect(h.sql()[1]).toContain('where (t_employee.salary = ? or t_employee.department_id = ?) and t_employee.id > ?');
    expect([await sorted.where(and()).count(), await sorted.where(or()).count()]).toEqual([4, 0]);
  });

  test('groupBy, having, distinct and orderBy take labels, and expressions with values', async () => {
    const bands = h.db
      .from(Employees)
      .select({ band: Employees.salary.div(100n), people: count(), pay: sum(Employees.salary) });
    const expected = [
      { band: 1n, people: 2, pay: 200n },
      { band: 0n, people: 1, pay: 50n },
    ];
    const byLabel = bands.groupBy((row) => row.band).having((row) => row.pay.gt(0n).and(row.band.lt(2n)));
    expect(await byLabel.orderBy((row) => row.band.desc()).toList()).toEqual(expected);
    const respelled = bands.groupBy(Employees.salary.div(100n)).orderBy(Employees.salary.div(100n).desc());
    expect(await respelled.offset(1).toList()).toEqual(expected);
    const distinct = h.db.from(Employees).selectDistinct(Employees.salary.plus(1n));
    expect(await distinct.orderBy(Employees.salary.plus(1n)).toList()).toEqual([51n, 101n, 201n]);
    expect([await byLabel.count(), await distinct.count()]).toEqual([2, 3]);
  });

  test('a grouped or distinct expression can be computed with, and sorted with its NULLs at either end', async () => {
    const band = () => Employees.managerId.plus(10);
    const groups = h.db.from(Employees).groupBy(band()).orderBy(band().asc().nullsLast());
    expect(await groups.select([band().times(2), count(), sum(band()).over()]).toList()).toEqual([
      [22, 1, 24],
      [26, 1, 24],
      [null, 2, 24],
    ]);
    const distinct = h.db.from(Employees).selectDistinct(band());
    expect(await distinct.orderBy(band().asc().nullsLast()).toList()).toEqual([11, 13, null]);
    expect(await distinct.orderBy(band().desc().nullsFirst()).toList()).toEqual([null, 13, 11]);
    const sizes = h.db.from(Employees).groupBy(band()).selectDistinct(count().plus(1));
    expect(await sizes.orderBy(count().plus(1).desc()).toList()).toEqual([3, 2]);
  });

  test('distinct groups are told apart by an output that names no column', async () => {
    const groups = h.db.from(Employees).groupBy(Employees.managerId);
    const sorted = async (query) => (await query.toList()).map(String).sort();
    expect(await sorted(groups.selectDistinct(count().gt(1)))).toEqual(['false', 'true']);
    expect(await sorted(groups.selectDistinct(count().times(2)))).toEqual(['2', '4']);
    expect(await sorted(groups.selectDistinct(sum(bound(3, types.int())).plus(1)))).toEqual(['4', '7']);
    expect(await sorted(groups.selectDistinct([max(Employees.id).gt(0), count().plus(1)]))).toEqual([
      'true,2',
      'true,3',
    ]);
    expect(await groups.selectDistinct(count().plus(1)).count()).toBe(2);
  });

  test('a list that is written twice is the same in the selection and the grouping', async () => {
    const isJunior = (jobs = ['trainee', 'assistant']) => Employees.job.inList(jobs);
    const groups = h.db.from(Employees).groupBy(isJunior()).orderBy(isJunior());
    expect(await groups.select([isJunior(), sum(Employees.salary)]).toList()).toEqual([
      [false, 300n],
      [true, 150n],
    ]);
    expect(
      await groups
        .where(isJunior(['trainee', 'director']))
        .select(sum(Employees.salary))
        .toList(),
    ).toEqual([200n, 50n]);
  });

  test('NULLs sort first or last on request, with the values still in order', async () => {
    const managers = h.db.from(Employees).select(Employees.managerId);
    expect(await managers.orderBy((id) => id.asc().nullsFirst()).toList()).toEqual([null, null, 1, 3]);
    expect(await managers.orderBy((id) => id.asc().nullsLast()).toList()).toEqual([1, 3, null, null]);
    expect(await managers.orderBy((id) => id.desc().nullsFirst()).toList()).toEqual([null, null, 3, 1]);
    expect(await managers.orderBy((id) => id.desc().nullsLast()).toList()).toEqual([3, 1, null, null]);
  });

  test('limit and offset cut the rows, and the total ignores them', async () => {
    const sorted = names().orderBy(Employees.id);
    const middle = sorted.limit(2).offset(1);
    expect(await middle.toList()).toEqual(['ben', 'cleo']);
    expect(h.sql()[0]).toMatch(/ limit \? offset 1$/);
    expect([await middle.count(), await middle.totalRecordsInAllPages(), await sorted.count()]).toEqual([2, 4, 4]);
    expect(await sorted.offset(3).toList()).toEqual(['dan']);
    expect([await sorted.limit(0).toList(), await sorted.limit(0).find()]).toEqual([[], undefined]);
    await expect(sorted.offset(4).first()).rejects.toThrow(NotFoundError);
    expect(await sorted.page({ page: 2, size: 3 })).toMatchObject({ items: ['dan'], total: 4 });
    for (const bad of [-1, NaN, 1.5, '5', undefined] as number[]) {
      expect(() => sorted.limit(bad)).toThrow(InvalidValueError);
      expect(() => sorted.offset(bad)).toThrow(InvalidValueError);
    }
  });

  test('a query is iterated or streamed', async () => {
    const seen: string[] = [];
    for await (const name of names().where(Employees.id.eq(1))) seen.push(name);
    for await (const name of names().where(Employees.id.gt(2)).orderBy(Employees.id).stream()) seen.push(name);
    expect(seen).toEqual(['ada', 'cleo', 'dan']);
  });

  test('toSQL shows what is sent, and explain shows the plan', async () => {
    const query = names().where(Employees.job.eq('trainee'));
    const { sql, values } = query.toSQL();
    expect([portable(sql), values]).toEqual([
      'select t_employee.name from t_employee where t_employee.job = ?',
      ['trainee'],
    ]);
    expect(h.events).toEqual([]);
    await query.toList();
    expect(h.events[0].sql).toBe(sql);
    expect(await query.explain()).toMatch(
      {
        sqlite: /SCAN t_employee/,
        postgres: /Seq Scan on t_employee/,
        mysql: /t_employee \|.* ALL|Table scan on t_employee/,
      }[driver.dialect],
    );
  });

  test('a query that cannot be right is refused with the reason', async () => {
    await expect(names().where(Departments.id.eq(1)).toList()).rejects.toThrow(
      /Department.id belongs to t_department, which this query neither/,
    );
    await expect(names().crossJoin(Employees).toList()).rejects.toThrow(/stands twice.*aliased/);
    await expect(
      names()
        .select({ one: 1 } as never)
        .toList(),
    ).rejects.toThrow(/Cannot select a number as one/);
    await expect(names().select({}).toList()).rejects.toThrow(UsageError);
    await expect(from(Employees).toList()).rejects.toThrow(/Start with db.from/);
    expect(() => names().where(undefined as never)).toThrow(InvalidValueError);
    expect(() => names().where(Employees.id as never)).toThrow(/Expected a condition/);
    expect(() => names().leftJoin(Departments, undefined as never)).toThrow(InvalidValueError);
    expect(() => names().orderBy('name' as never)).toThrow(UsageError);
    expect(h.events).toEqual([]);
  });
});
