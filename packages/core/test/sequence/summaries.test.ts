import { describeEachDriver } from '@sluice-orm/testkit';
import { count, type EntitySequence, max, min, NotFoundError, rowNumber, sum } from 'sluice-orm';
import { companyTables, Employees, FROM_EMPLOYEES, seedCompany } from '../fixtures/company';
import { useSharedDatabase } from '../fixtures/harness';
import { names } from '../fixtures/properties';

describeEachDriver('summarising a sequence', (driver) => {
  const h = useSharedDatabase(driver, companyTables, seedCompany);
  const employees = (): EntitySequence<typeof Employees> => h.db.sequenceOf(Employees);
  const byId = (): EntitySequence<typeof Employees> => employees().sortedBy((e) => e.id);

  test('answers questions without loading entities', async () => {
    expect(await byId().count()).toBe(4);
    expect(await byId().any((e) => e.salary.gt(150n))).toBe(true);
    expect(await byId().all((e) => e.salary.gte(50n))).toBe(true);
    expect(h.sql().map((text) => text.replace(/^.*? from /, ''))).toEqual([
      't_employee',
      't_employee where t_employee.salary > ? limit 1',
      't_employee where (t_employee.salary >= ?) is not true limit 1',
    ]);
    expect(await byId().none((e) => e.salary.gt(200n))).toBe(true);
    expect(await byId().none((e) => e.salary.gt(150n))).toBe(false);
    expect(await byId().take(0).isNotEmpty()).toBe(false);
    expect([
      await byId().isEmpty(),
      await byId().isNotEmpty(),
      await byId().drop(4).isEmpty(),
      await byId().take(0).any(),
    ]).toEqual([false, true, true, false]);
    expect(await byId().all((e) => e.managerId.gt(0))).toBe(false);
    expect(
      await byId()
        .take(0)
        .all((e) => e.id.lt(0)),
    ).toBe(true);
  });

  test('aggregates', async () => {
    expect(await byId().sumBy((e) => e.salary)).toBe(450n);
    expect(h.sql()[0]).toMatch(/sum\(t_employee.salary\).* from t_employee$/);
    expect(
      await byId()
        .take(2)
        .sumBy((e) => e.salary.times(2n)),
    ).toBe(300n);
    expect(await byId().minBy((e) => e.hireDate)).toBe('2018-01-01');
    expect(await byId().maxBy((e) => e.department.name)).toBe('tech');
    expect(await byId().averageBy((e) => e.salary)).toBe(112.5);
    expect(
      await byId()
        .take(0)
        .sumBy((e) => e.salary),
    ).toBeNull();
    expect(await byId().aggregateColumns((e) => max(e.salary).minus(min(e.salary)))).toBe(150n);
    expect(await byId().aggregateColumns((e) => [count(), min(e.name)])).toEqual([4, 'ada']);
    expect(
      await byId()
        .drop(3)
        .aggregateColumns((e) => ({ top: max(e.salary) })),
    ).toEqual({ top: 100n });
  });

  test('mapColumns', async () => {
    expect(
      await byId()
        .take(2)
        .mapColumns((e) => [e.name, e.manager.name]),
    ).toEqual([
      ['ada', null],
      ['ben', 'ada'],
    ]);
    expect(
      await byId()
        .drop(3)
        .mapColumns((e) => ({ at: e.department.location, pay: e.salary.plus(1n) })),
    ).toEqual([{ at: 'Porto', pay: 101n }]);
    const distinct = { distinct: true };
    expect(
      await employees()
        .sortedByDescending((e) => e.hireDate)
        .mapColumns((e) => e.hireDate, distinct),
    ).toEqual(['2019-01-01', '2018-01-01']);
    expect(h.sql().at(-1)).toBe(
      'select distinct t_employee.hire_date from t_employee order by t_employee.hire_date desc',
    );
    expect(await employees().mapColumns((e) => e.salary, distinct)).toHaveLength(3);
    expect(await byId().mapColumns((e) => e.salary.plus(1n), distinct)).toEqual([101n, 51n, 201n]);
    expect(
      await byId()
        .take(2)
        .mapColumns((e) => [e.department.name], distinct),
    ).toEqual([['tech']]);
    expect(
      await employees()
        .sortedBy((e) => [e.hireDate, e.salary])
        .mapColumns((e) => e.salary, distinct),
    ).toEqual([100n, 200n, 50n]);
  });

  test('a window sees only the rows that take and drop leave', async () => {
    expect(
      await byId()
        .take(2)
        .mapColumns((e) => sum(e.salary).over()),
    ).toEqual([150n, 150n]);
    expect(
      await byId()
        .drop(2)
        .mapColumns((e) => [e.name, rowNumber().over({ orderBy: e.id })]),
    ).toEqual([
      ['cleo', 1],
      ['dan', 2],
    ]);
  });

  test('works in memory with one query each', async () => {
    const two = byId().take(2);
    const seen: string[] = [];
    for await (const e of two) seen.push(e.name);
    await two.forEach(async (e, i) => seen.push(await Promise.resolve(`${i}${e.name}`)));
    expect(seen).toEqual(['ada', 'ben', '0ada', '1ben']);
    expect(names([...(await two.toSet())])).toEqual(['ada', 'ben']);
    expect(await two.map((e, i) => e.name + i)).toEqual(['ada0', 'ben1']);
    expect(await two.flatMap((e) => new Set([e.id, e.name]))).toEqual([1, 'ada', 2, 'ben']);
    expect([...(await two.associate((e) => [e.name, e.salary]))]).toEqual([
      ['ada', 100n],
      ['ben', 50n],
    ]);
    expect((await two.associateBy((e) => e.id)).get(2)!.name).toBe('ben');
    expect([
      ...(await byId().groupBy(
        (e) => e.department.name,
        (e) => e.id,
      )),
    ]).toEqual([
      ['tech', [1, 2]],
      ['finance', [3, 4]],
    ]);
    expect(await two.fold(0n, (total, e) => total + e.salary)).toBe(150n);
    expect((await byId().reduce((a, b) => (b.salary > a.salary ? b : a))).name).toBe('cleo');
    expect(
      await byId().joinToString({ prefix: '[', postfix: ']', separator: '|', limit: 2, transform: (e) => e.name }),
    ).toBe('[ada|ben|...]');
    expect(await two.filterColumns(() => []).joinToString()).toBe('{"id":1}, {"id":2}');
    expect(
      await two.associateBy(
        (e) => e.id,
        (e) => e.name,
      ),
    ).toEqual(
      new Map([
        [1, 'ada'],
        [2, 'ben'],
      ]),
    );
    expect(h.events).toHaveLength(13);
    await expect(two.take(0).reduce((a) => a)).rejects.toThrow(NotFoundError);
  });

  test('groups in SQL', async () => {
    const groups = byId().groupingBy((e) => e.department.name);
    expect(Object.fromEntries(await groups.eachCount())).toEqual({ tech: 2, finance: 2 });
    expect(h.tail()).toBe(`${FROM_EMPLOYEES} group by department.name`);
    expect(Object.fromEntries(await groups.eachSumBy((e) => e.salary))).toEqual({ tech: 150n, finance: 300n });
    expect(Object.fromEntries(await groups.eachMinBy((e) => e.name))).toEqual({ tech: 'ada', finance: 'cleo' });
    expect(Object.fromEntries(await groups.eachMaxBy((e) => e.salary))).toEqual({ tech: 100n, finance: 200n });
    expect(Object.fromEntries(await groups.eachAverageBy((e) => e.salary))).toEqual({ tech: 75, finance: 150 });
    expect((await groups.aggregateColumns((e) => ({ n: count(), low: min(e.salary) }))).get('tech')).toEqual({
      n: 2,
      low: 50n,
    });

    const byManager = await byId()
      .take(3)
      .groupingBy((e) => e.managerId)
      .eachCount();
    expect([byManager.size, byManager.get(null), byManager.get(1)]).toEqual([2, 2, 1]);
    expect(
      Object.fromEntries(
        await byId()
          .groupingBy((e) => e.salary.gt(60n))
          .eachCount(),
      ),
    ).toEqual({ true: 3, false: 1 });
    expect(
      Object.fromEntries(
        await byId()
          .groupingBy((e) => e.salary.div(100n))
          .eachCount(),
      ),
    ).toEqual({ 0: 1, 1: 2, 2: 1 });
    expect(
      Object.fromEntries(
        await byId()
          .groupingBy((e) => e.reports.count())
          .eachSumBy((e) => e.salary),
      ),
    ).toEqual({ 0: 150n, 1: 300n });
  });

  test('groups in memory', async () => {
    const groups = byId().groupingBy((e) => e.hireDate);
    expect([
      ...(
        await groups.fold(
          (key) => key.slice(0, 4),
          (text, e) => `${text} ${e.name}`,
        )
      ).values(),
    ]).toEqual(['2018 ada cleo', '2019 ben dan']);
    expect(names([...(await groups.reduce((a, b) => (b.salary > a.salary ? b : a))).values()])).toEqual([
      'cleo',
      'dan',
    ]);
    expect([...(await groups.aggregate<boolean[]>((flags = [], _e, _key, isFirst) => [...flags, isFirst]))]).toEqual([
      ['2018-01-01', [true, false]],
      ['2019-01-01', [true, false]],
    ]);
    expect(h.sql().filter((text) => text.includes('group by'))).toEqual([]);
  });
});
