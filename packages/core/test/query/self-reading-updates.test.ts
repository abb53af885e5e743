import { describeEachDriver } from '@sluice-orm/testkit';
import { caseWhen, coalesce, count, exists, from, max, scalar, sum, types } from 'sluice-orm';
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
    const matched = await h.db.update(
      Employees,
      (e) => ({ salary: coalesce(e.manager.salary, 0n), job: 'any' }),
      (e) => e.departmentId.eq(1),
    );
    expect([matched, await salaries()]).toEqual([2, [0n, 100n, 200n, 100n]]);
  });

  test('sees their old values in a subquery that only later rows need', async () => {
    await h.db.updateAll(Employees, (e) => ({
      salary: caseWhen(e.manager.isNull(), 7n).otherwise(coalesce(e.manager.salary, 0n)),
    }));
    expect(await salaries()).toEqual([7n, 100n, 7n, 200n]);
  });

  test('chooses its rows by their old values', async () => {
    const highest = scalar(from(Employees).select(max(Employees.salary)));
    const matched = await h.db.update(Employees, { salary: 900n }, (e) => e.id.eq(1).or(e.salary.eq(highest)));
    expect([matched, await salaries()]).toEqual([2, [900n, 50n, 900n, 100n]]);
  });

  test('may count, for each of two columns, by the other', async () => {
    await h.db.updateAll(Employees, {
      salary: scalar(from(Employees).where(Employees.job.eq('trainee')).select(count())).cast(types.long()),
      job: scalar(from(Employees).where(Employees.salary.gt(60n)).select(count())).cast(types.text()),
    });
    expect(await h.db.from(Employees).selectDistinct([Employees.salary, Employees.job]).toList()).toEqual([[1n, '3']]);
  });

  test('is matched by a delete, which chooses among the rows that were there', async () => {
    await h.db.updateAll(Employees, { managerId: null });
    const deleted = await h.db.delete(Employees, (e) =>
      e.id.eq(1).or(exists(from(Employees).where(Employees.id.eq(e.id.minus(1))))),
    );
    expect([deleted, await salaries()]).toEqual([4, []]);
  });

  test('is matched by an insert, whose values may read the table', async () => {
    const ada = await h.db.from(Employees).orderBy(Employees.id).first();
    await h.db.insert(Employees, {
      ...ada,
      id: 5,
      salary: coalesce(scalar(from(Employees).select(sum(Employees.salary))), 0n),
    });
    expect(await salaries()).toEqual([100n, 50n, 200n, 100n, 450n]);
  });

  test('is matched by an upsert, whose values and update may both read the table', async () => {
    const ada = await h.db.from(Employees).orderBy(Employees.id).first();
    const highest = coalesce(scalar(from(Employees).select(max(Employees.salary))), 0n);
    await h.db.insertOrUpdate(
      Employees,
      { ...ada, salary: highest },
      { update: (existing, excluded) => ({ salary: payroll(existing).plus(excluded.salary) }) },
    );
    expect(await salaries()).toEqual([350n, 50n, 200n, 100n]);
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
