import { describeEachDriver } from '@sluice-orm/testkit';
import {
  aliased,
  type EntitySequence,
  InvalidValueError,
  NotFoundError,
  NotLoadedError,
  sql,
  UsageError,
} from 'sluice-orm';
import { companyTables, Departments, Employees, FROM_EMPLOYEES, seedCompany } from '../fixtures/company';
import { useSharedDatabase } from '../fixtures/harness';
import { names } from '../fixtures/properties';

describeEachDriver('reading a sequence', (driver) => {
  const h = useSharedDatabase(driver, companyTables, seedCompany);
  const employees = (): EntitySequence<typeof Employees> => h.db.sequenceOf(Employees);
  const byId = (): EntitySequence<typeof Employees> => employees().sortedBy((e) => e.id);

  test('joins references, and leaves them key-only on request', async () => {
    const ben = await employees().first((e) => e.name.eq('ben'));
    expect(h.tail()).toBe(`${FROM_EMPLOYEES} where t_employee.name = ? limit 1`);
    expect(ben).toEqual({
      id: 2,
      name: 'ben',
      job: 'trainee',
      manager: { id: 1 },
      hireDate: '2019-01-01',
      salary: 50n,
      department: { id: 1, name: 'tech', location: 'Lisbon' },
    });

    const bare = await h.db.sequenceOf(Employees, { withReferences: false }).findById(2);
    expect(h.tail()).toBe('from t_employee where t_employee.id = ?');
    expect(bare!.department.id).toBe(1);
    expect(() => bare!.department.name).toThrow(NotLoadedError);
  });

  test('builds without SQL, and can be reused', async () => {
    const paid = byId().filter((e) => e.salary.gte(100n));
    const one = paid.take(1);
    expect(h.events).toEqual([]);
    expect(names(await one.toList())).toEqual(['ada']);
    expect(names(await paid.toList())).toEqual(['ada', 'cleo', 'dan']);
    expect(paid.toSQL().sql).toBe(h.events.at(-1)!.sql);
    expect(await paid.explain()).toMatch(/t_employee/);
  });

  test('filter, filterNot and filterIf', async () => {
    const found = byId()
      .filter((e) => e.salary.gte(100n))
      .filterNot((e) => e.job.eq('director'))
      .filterIf(false, () => {
        throw new Error('not called');
      })
      .filterIf(3, (e, id) => e.managerId.eq(id));
    expect(names(await found.toList())).toEqual(['dan']);
    expect(h.tail()).toBe(
      `${FROM_EMPLOYEES} where t_employee.salary >= ? and not (t_employee.job = ?) and t_employee.manager_id = ? order by t_employee.id asc`,
    );
  });

  test('filters and sorts across references, joining each once', async () => {
    const found = await employees()
      .filter((e) => e.manager.department.name.eq('finance').or(e.manager.name.eq('ada')))
      .sortedBy((e) => e.manager.name.desc())
      .toList();
    expect(names(found)).toEqual(['dan', 'ben']);
    expect(h.tail().match(/join \w+ as \w+/g)).toEqual([
      'join t_department as department',
      'join t_employee as manager',
      'join t_department as manager_department',
    ]);

    expect(await employees().count((e) => e.department.id.eq(1))).toBe(2);
    expect(h.tail()).toBe('from t_employee where t_employee.department_id = ?');
  });

  test('compares a reference with an entity', async () => {
    const ada = await byId().first();
    expect(
      await byId()
        .filter((e) => e.manager.eq(ada))
        .mapColumns((e) => e.name),
    ).toEqual(['ben']);
    expect(
      await byId()
        .filter((e) => e.manager.neq(ada))
        .mapColumns((e) => e.name),
    ).toEqual(['dan']);
    expect(
      await byId()
        .filter((e) => e.manager.eq(null))
        .mapColumns((e) => e.name),
    ).toEqual(['ada', 'cleo']);
    expect(await employees().count((e) => e.manager.isNotNull())).toBe(2);
    expect(() => employees().filter((e) => e.manager.eq(undefined as never))).toThrow(InvalidValueError);
  });

  test('a later sort comes first, and the earlier one breaks its ties', async () => {
    expect(
      names(
        await employees()
          .sortedByDescending((e) => e.name)
          .sortedBy((e) => e.salary)
          .toList(),
      ),
    ).toEqual(['ben', 'dan', 'ada', 'cleo']);
    expect(h.tail()).toBe(`${FROM_EMPLOYEES} order by t_employee.salary asc, t_employee.name desc`);
    expect(
      names(
        await employees()
          .sortedBy(
            (e) => e.hireDate.desc(),
            (e) => [e.salary.desc()],
          )
          .toList(),
      ),
    ).toEqual(['dan', 'ben', 'cleo', 'ada']);
  });

  test('take and drop compose as on an array', async () => {
    expect(names(await byId().take(4).drop(2).toList())).toEqual(['cleo', 'dan']);
    expect(h.tail()).toBe(`${FROM_EMPLOYEES} order by t_employee.id asc limit ? offset ?`);
    // Without the plus, SQLite would plan the statement again on each run.
    expect(h.events.at(-1)!.sql.includes('limit +?')).toBe(driver.dialect === 'sqlite');
    expect(names(await byId().drop(3).toList())).toEqual(['dan']);
    expect(await byId().take(0).toList()).toEqual([]);
    expect(await byId().take(2).drop(5).toList()).toEqual([]);
    expect(await byId().take(2).count()).toBe(2);
    expect(
      names(
        await byId()
          .take(2)
          .filter((e) => e.salary.eq(100n))
          .toList(),
      ),
    ).toEqual(['ada']);
    expect(await byId().take(2).findById(3)).toBeUndefined();
    expect(
      await byId()
        .filter((e) => e.id.gt(1))
        .drop(1)
        .take(1)
        .totalRecordsInAllPages(),
    ).toBe(3);
  });

  test('finds one entity', async () => {
    const nobody = byId().filter((e) => e.id.gt(9));
    const found = await Promise.all([
      byId().find(),
      byId().last(),
      employees().last((e) => e.salary.lt(100n)),
      byId().take(3).findLast(),
      byId().single((e) => e.id.eq(2)),
      byId().findSingle((e) => e.id.eq(1)),
      byId().elementAt(2),
      byId().drop(1).findAt(2),
    ]);
    expect(found.map((e) => e?.name)).toEqual(['ada', 'dan', 'ben', 'cleo', 'ben', 'ada', 'cleo', 'dan']);
    for (const absent of [
      nobody.find(),
      nobody.findLast(),
      nobody.findSingle(),
      byId().findSingle(),
      byId().findAt(4),
      byId().findById(9),
    ])
      expect(await absent).toBeUndefined();
    for (const find of [
      () => nobody.first(),
      () => nobody.last(),
      () => nobody.single(),
      () => byId().take(2).elementAt(2),
    ])
      await expect(find()).rejects.toThrow(NotFoundError);
    await expect(byId().single()).rejects.toThrow('several match');

    await employees()
      .sortedBy((e) => e.salary)
      .last();
    expect(h.tail()).toBe(`${FROM_EMPLOYEES} order by t_employee.salary desc, t_employee.id desc limit 1`);
  });

  test('filterColumns loads the key and what is asked for', async () => {
    const ada = await byId()
      .filterColumns((e) => [e.name, e.job])
      .first();
    expect(h.sql()).toEqual([
      'select t_employee.id, t_employee.name, t_employee.job from t_employee order by t_employee.id asc limit 1',
    ]);
    expect(ada).toEqual({ id: 1, name: 'ada', job: 'engineer' });
    expect(() => (ada as { salary?: bigint }).salary).toThrow(NotLoadedError);

    expect(
      await byId()
        .filterColumns((e) => e.departmentId)
        .first(),
    ).toEqual({ id: 1, department: { id: 1, name: 'tech', location: 'Lisbon' } });
    expect(
      await byId()
        .filterColumns(() => [])
        .take(2)
        .filter((e) => e.salary.lt(100n))
        .toList(),
    ).toEqual([{ id: 2 }]);
    expect(
      await byId()
        .include('manager')
        .filterColumns((e) => e.name)
        .first(),
    ).toEqual({ id: 1, name: 'ada' });
    expect(() => byId().filterColumns(() => Departments.name)).toThrow(UsageError);
  });

  test('reads an aliased table', async () => {
    const staff = h.db.sequenceOf(aliased(Employees, 'staff'));
    expect(
      names(
        await staff
          .filter((e) => e.reports.any())
          .sortedBy((e) => e.id)
          .take(1)
          .filter((e) => e.department.name.eq('tech'))
          .toList(),
      ),
    ).toEqual(['ada']);
    expect(h.tail()).toContain('t_employee as staff');
    await expect(staff.clear()).rejects.toThrow('aliased');
  });

  test('locks the rows of its own table, inside a transaction only', async () => {
    await expect(byId().locking().toList()).rejects.toThrow(UsageError);
    await h.db.useTransaction(async () => {
      expect(names(await byId().take(1).locking().toList())).toEqual(['ada']);
      expect(h.tail()).toMatch(
        { postgres: /for update of t_employee$/, mysql: /for update/, sqlite: /limit 1$/ }[driver.dialect],
      );
      expect(await byId().locking().count()).toBe(4);
      expect(await byId().locking().any()).toBe(true);
      expect(
        names(
          await byId()
            .locking()
            .take(2)
            .filter((e) => e.id.gt(1))
            .toList(),
        ),
      ).toEqual(['ben']);
      expect(
        await byId()
          .locking()
          .mapColumns((e) => e.salary, { distinct: true }),
      ).toEqual([100n, 50n, 200n]);
    });
  });

  test('refuses bad input before any SQL', async () => {
    for (const bad of [-1, NaN, 1.5, Infinity, '5', undefined, null] as number[]) {
      expect(() => employees().take(bad)).toThrow(InvalidValueError);
      expect(() => employees().drop(bad)).toThrow(InvalidValueError);
      await expect(employees().elementAt(bad)).rejects.toThrow(InvalidValueError);
    }
    for (const bad of [undefined, 0, [0], { $ne: '' }] as never[])
      await expect(employees().find((e) => e.name.eq(bad))).rejects.toThrow(InvalidValueError);
    for (const bad of [undefined, '1', { id: 1 }] as never[])
      await expect(employees().findById(bad)).rejects.toThrow(InvalidValueError);
    await expect(employees().first(undefined as never)).rejects.toThrow(UsageError);
    await expect(employees().count(() => undefined as never)).rejects.toThrow(InvalidValueError);
    expect(() => employees().filter(() => true as never)).toThrow(UsageError);
    expect(() => employees().filter((e) => e.id.eq(1) && e.name.eq('ben'))).toThrow('dropped it');
    expect(() => employees().sortedBy(() => 'name' as never)).toThrow(UsageError);
    expect(h.events).toEqual([]);
  });

  test('takes empty and huge lists, raw fragments and wildcards as they are meant', async () => {
    expect(await employees().count((e) => e.id.inList([]))).toBe(0);
    expect(await employees().count((e) => e.id.notInList([]))).toBe(4);
    expect(await employees().count((e) => e.id.inList(Array.from({ length: 100_000 }, (_, i) => i + 3)))).toBe(2);
    expect(
      await employees()
        .filter((e) => sql`${e.id} = 1 or ${e.id} = 2`)
        .count((e) => e.salary.lt(100n)),
    ).toBe(1);
    expect(await employees().count((e) => e.name.contains('%').or(e.name.contains('_')))).toBe(0);
    expect(await employees().count((e) => sql`${e.name} <> '?'`)).toBe(4);
  });
});
