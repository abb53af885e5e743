import { describeEachDriver } from '@sluice-orm/testkit';
import {
  and,
  DuplicateKeyError,
  type EntitySequence,
  InvalidValueError,
  StaleEntityError,
  UsageError,
} from 'sluice-orm';
import { companyTables, Department, Departments, Employee, Employees, seedCompany } from '../fixtures/company';
import { useDatabase } from '../fixtures/harness';

describeEachDriver('writing through a sequence', (driver) => {
  const h = useDatabase(driver, companyTables, seedCompany);
  const employees = (): EntitySequence<typeof Employees> => h.db.sequenceOf(Employees).sortedBy((e) => e.id);
  const departments = (): EntitySequence<typeof Departments> => h.db.sequenceOf(Departments).sortedBy((d) => d.id);
  const stored = async (column: string, table: string): Promise<unknown[]> =>
    (await h.raw.query(`select ${column} from ${table} order by id`)).map((row) => row[column]);

  test('adds, updates and deletes entities', async () => {
    const sales = await departments().add(Department({ name: 'sales', location: 'Faro' }));
    const added = await departments().addAll(
      new Set(['a', 'b'].map((name) => Department({ name, location: 'Braga' }))),
    );
    expect([sales, ...added].map(({ id }) => id)).toEqual([3, 4, 5]);
    await expect(departments().add(sales)).rejects.toThrow(UsageError);

    h.forget();
    sales.location = 'Beja';
    expect(await departments().update(sales)).toBe(1);
    expect(await departments().update(sales)).toBe(0);
    expect(await departments().update(Department({ id: 1, location: 'Evora' }))).toBe(1);
    expect(h.sql()).toEqual(Array(2).fill('update t_department set location = ? where id = ?'));
    await expect(departments().update(Department({ id: 99, location: 'Evora' }))).rejects.toThrow(StaleEntityError);

    for (const department of added) department.location = department.name;
    expect(await departments().updateAll(added)).toBe(2);
    expect(await departments().delete(sales)).toBe(1);
    expect(await stored('location', 't_department')).toEqual(['Evora', 'Porto', 'a', 'b']);

    await expect(departments().addAll(['c', 'tech'].map((name) => Department({ name, location: '' })))).rejects.toThrow(
      DuplicateKeyError,
    );
    await expect(departments().addAll(sales as never)).rejects.toThrow(InvalidValueError);
    await expect(departments().add(Employee() as never)).rejects.toThrow(UsageError);
    expect(await departments().count()).toBe(4);
  });

  test('writes an entity of filterColumns, and a reference made from a key', async () => {
    const narrow = employees().filterColumns((e) => e.departmentId);
    const ada = await narrow.first();
    h.forget();
    ada.department = departments().reference(2);
    await narrow.update(ada);
    expect(h.sql()).toEqual(['update t_employee set department_id = ? where id = ?']);
    expect(await stored('department_id', 't_employee')).toEqual([2, 1, 2, 2]);
    expect(() => departments().reference(null as never)).toThrow(InvalidValueError);
  });

  test('upserts by key or by a unique column, and the entity then stands for the row', async () => {
    const byName = { conflict: (d: typeof Departments) => d.name };
    const tech = await departments().upsert(Department({ name: 'tech', location: 'Faro' }), byName);
    expect(h.sql().find((text) => text.startsWith('insert'))).toMatch(
      driver.dialect === 'mysql'
        ? /on duplicate key update/
        : /on conflict \(name\) do update set location = excluded.location/,
    );
    expect(tech).toEqual({ id: 1, name: 'tech', location: 'Faro' });
    tech.location = 'Beja';
    expect(await tech.flushChanges()).toBe(1);

    const both = await departments().upsertAll(
      ['sales', 'finance'].map((name) => Department({ name, location: 'Braga' })),
      byName,
    );
    expect(both[1]!.id).toBe(2);
    expect(both[0]!.id).toBe((await departments().last()).id);

    expect(
      await departments().upsert(Department({ id: 1, name: 'lost', location: 'lost' }), { update: 'nothing' }),
    ).toEqual({ id: 1, name: 'tech', location: 'Beja' });
    expect(
      await departments().upsert(Department({ id: 2, name: 'money', location: 'lost' }), {
        update: (_, excluded) => ({ name: excluded.name }),
      }),
    ).toEqual({ id: 2, name: 'money', location: 'Braga' });
    expect(
      await departments().upsert(Department({ id: 2, name: 'lost', location: 'lost' }), {
        where: (d) => d.location.eq('Porto'),
      }),
    ).toEqual({ id: 2, name: 'money', location: 'Braga' });

    await expect(departments().upsert(Department({ name: 'x', location: 'y' }))).rejects.toThrow('needs a value');
    await expect(
      departments().upsertAll(
        [1, 2].map(() => Department({ name: 'x', location: 'y' })),
        byName,
      ),
    ).rejects.toThrow(InvalidValueError);
    await expect(departments().upsert(Department({ id: 50, name: 'tech', location: 'y' }))).rejects.toThrow(
      DuplicateKeyError,
    );
    expect(await departments().upsertAll([])).toEqual([]);
    expect(await stored('name', 't_department')).toEqual(['tech', 'money', 'sales']);
  });

  test('removeIf and clear honour the filter', async () => {
    expect(
      await employees()
        .filter((e) => e.departmentId.eq(2))
        .removeIf((e) => e.salary.lte(100n)),
    ).toBe(1);
    expect(
      await employees()
        .filter((e) => e.job.eq('trainee'))
        .clear(),
    ).toBe(1);
    expect(h.sql()).toEqual([
      'delete from t_employee where department_id = ? and salary <= ?',
      'delete from t_employee where job = ?',
    ]);
    await expect(employees().removeIf(() => and())).rejects.toThrow('use clear');
    await expect(employees().removeIf(undefined as never)).rejects.toThrow(UsageError);
    await expect(employees().removeIf((e) => e.id.eq(1) && e.salary.gt(0n))).rejects.toThrow(UsageError);
    expect(await stored('name', 't_employee')).toEqual(['ada', 'cleo']);
    expect(await employees().clear()).toBe(2);
    expect(h.sql().at(-1)).toBe('delete from t_employee');
  });

  test('removeIf and clear honour take and drop', async () => {
    expect(await employees().take(0).clear()).toBe(0);
    expect(
      await employees()
        .take(2)
        .removeIf((e) => e.managerId.isNotNull()),
    ).toBe(1);
    expect(await stored('name', 't_employee')).toEqual(['ada', 'cleo', 'dan']);
    expect(
      await employees()
        .sortedBy((e) => e.department.name)
        .drop(1)
        .take(1)
        .clear(),
    ).toBe(1);
    expect(await employees().drop(1).clear()).toBe(1);
    expect(await stored('name', 't_employee')).toEqual(['ada']);
    expect(h.verbs()).toEqual(Array(4).fill('delete'));
  });

  test('removeIf and updateColumns reach across references and collections', async () => {
    expect(
      await employees()
        .filter((e) => e.reports.any())
        .updateColumns((e) => ({ job: e.department.name, salary: e.salary.plus(1n) })),
    ).toBe(2);
    expect(await stored('job', 't_employee')).toEqual(['tech', 'trainee', 'finance', 'assistant']);
    expect(await employees().removeIf((e) => e.manager.department.name.eq('finance'))).toBe(1);
    expect(await employees().removeIf((e) => e.department.name.eq('finance').and(e.reports.none()))).toBe(1);
    expect(await departments().removeIf((d) => d.employees.none())).toBe(1);
    expect(await stored('salary', 't_employee')).toEqual([101, 50]);
    expect(await stored('name', 't_department')).toEqual(['tech']);
  });

  test('two writers that each take one row never both get the same', async () => {
    const claim = (job: string): Promise<number> =>
      employees()
        .filter((e) => e.job.eq('trainee'))
        .take(1)
        .updateColumns(() => ({ job }));
    let second!: Promise<number>;
    await h.db.useTransaction(async () => {
      expect(await claim('first')).toBe(1);
      second = h.db.outsideTransaction(() => claim('second'));
      await new Promise((resolve) => setTimeout(resolve, 100));
    });
    expect(await second).toBe(0);
    expect((await stored('job', 't_employee'))[1]).toBe('first');
  });
});
