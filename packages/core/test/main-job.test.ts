import { describeEachDriver } from '@sluice-orm/testkit';
import { companyTables, Department, Departments, Employee, Employees, seedCompany } from './fixtures/company';
import { useDatabase } from './fixtures/harness';

describeEachDriver('the main job', (driver) => {
  const h = useDatabase(driver, companyTables);

  test('adds, changes, flushes and deletes entities', async () => {
    const { db } = h;
    const departments = db.sequenceOf(Departments);
    const employees = db.sequenceOf(Employees);
    const tech = Department({ name: 'tech', location: 'Lisbon' });
    await departments.add(tech);
    expect(tech.id).toBe(1);
    await employees.add(
      Employee({ name: 'jerry', job: 'trainee', hireDate: '2026-01-05', salary: 50n, department: tech }),
    );

    const jerry = await employees.filter((e) => e.department.name.eq('tech')).first();
    expect(jerry).toEqual({
      id: 1,
      name: 'jerry',
      job: 'trainee',
      manager: null,
      hireDate: '2026-01-05',
      salary: 50n,
      department: { id: 1, name: 'tech', location: 'Lisbon' },
    });
    jerry.salary = 100n;
    expect(jerry.changedProperties).toEqual({ salary: { from: 50n, to: 100n } });
    h.forget();
    expect(await jerry.flushChanges()).toBe(1);
    expect(h.sql()).toEqual(['update t_employee set salary = ? where id = ?']);

    h.forget();
    await db.unitOfWork(async (uow) => {
      const sales = Department({ name: 'sales', location: 'Porto' });
      uow.add(Departments, sales);
      for (const e of await employees.toList()) e.department = sales;
      uow.delete(await departments.first((d) => d.name.eq('tech')));
    });
    expect(h.verbs().filter((verb) => verb !== 'select')).toEqual(['begin', 'insert', 'update', 'delete', 'commit']);
    expect(await h.raw.query('select id, name from t_department')).toEqual([{ id: 2, name: 'sales' }]);
    expect(await h.raw.query('select salary, department_id from t_employee')).toEqual([
      { salary: 100, department_id: 2 },
    ]);

    expect(await employees.delete(jerry)).toBe(1);
    expect(await h.raw.query('select id from t_employee')).toEqual([]);
  });

  test('moves many employees with one update', async () => {
    const { db } = h;
    await seedCompany(db);
    h.forget();
    await db.unitOfWork(async (uow) => {
      const old = await db.sequenceOf(Departments).include('employees').toList();
      const sales = Department({ name: 'sales', location: 'Porto' });
      for (const e of old.flatMap((d) => d.employees)) e.department = sales;
      uow.delete(...old);
    });
    expect(h.verbs().filter((verb) => verb !== 'select')).toEqual(['begin', 'insert', 'update', 'delete', 'commit']);
    expect(await h.raw.query('select distinct department_id from t_employee')).toEqual([{ department_id: 3 }]);
  });
});
