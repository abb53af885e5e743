import { describeEachDriver } from '@sluice-orm/testkit';
import { coalesce, from, scalar, sum } from 'sluice-orm';
import { companyTables, Employees, seedCompany } from '../fixtures/company';
import { useDatabase } from '../fixtures/harness';

describeEachDriver('an update that reads other rows of its table', (driver) => {
  const h = useDatabase(driver, companyTables, seedCompany);
  const salaries = () => h.db.from(Employees).orderBy(Employees.id).select(Employees.salary).toList();
  const payroll = (e: Pick<typeof Employees, 'departmentId'>) =>
    coalesce(
      scalar(from(Employees).where(Employees.departmentId.eq(e.departmentId)).select(sum(Employees.salary))),
      0n,
    );

  test('sees their old values in a subquery', async () => {
    expect(await h.db.updateAll(Employees, (e) => ({ salary: payroll(e) }))).toBe(4);
    expect(await salaries()).toEqual([150n, 150n, 300n, 300n]);
  });

  test('sees their old values through a reference, and keeps to its condition', async () => {
    const count = await h.db.update(
      Employees,
      (e) => ({ salary: coalesce(e.manager.salary, 0n), job: 'any' }),
      (e) => e.departmentId.eq(1),
    );
    expect([count, await salaries()]).toEqual([2, [0n, 100n, 200n, 100n]]);
  });

  // MySQL returns no rows from an update.
  if (driver.dialect !== 'mysql') {
    test('returns the new values', async () => {
      const returned = await h.db.update(
        Employees,
        (e) => ({ salary: payroll(e) }),
        (e) => e.id.gt(2),
        { returning: (e) => e.salary },
      );
      expect(returned).toEqual([300n, 300n]);
    });
  }
});
