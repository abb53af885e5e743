import { inspect } from 'node:util';
import { describeEachDriver } from '@sluice-orm/testkit';
import { caseWhen, coalesce, defaultValue, table } from 'sluice-orm';
import { companyTables, Departments, Employees, seedCompany } from '../fixtures/company';
import { useSharedDatabase } from '../fixtures/harness';

describeEachDriver('a usual mistake in a query', (driver) => {
  const h = useSharedDatabase(driver, companyTables, seedCompany);

  test('an expression is never turned into "[object Object]"', async () => {
    const employees = h.db.sequenceOf(Employees);
    const message = 'An SQL expression has no JavaScript value';
    await expect(employees.updateColumns((e: any) => ({ name: e.name + '!' }))).rejects.toThrow(message);
    expect(() => employees.filter((e: any) => e.name.eq(`${e.job}s`))).toThrow(message);
    expect(h.events).toEqual([]);
  });

  test('defaultValue() is refused anywhere but as the whole value of a column', async () => {
    const message = 'defaultValue() can only be the whole value of a column';
    expect(() => caseWhen(Employees.id.eq(1), defaultValue()).otherwise(Employees.salary)).toThrow(message);
    expect(() => coalesce(Employees.job, defaultValue())).toThrow(message);
    expect(() => Employees.job.eq(defaultValue())).toThrow(message);
    const copy = async () =>
      h.db.from(Employees).select({ name: Employees.name, location: defaultValue() }).insertTo(Departments);
    await expect(copy()).rejects.toThrow(message);
    expect(h.events).toEqual([]);
  });

  test('a predicate that is none, or that returns nothing, is named as such', async () => {
    const employees = h.db.sequenceOf(Employees);
    await expect(employees.find(1 as never)).rejects.toThrow(/^Expected a predicate .*, got a number\.$/);
    expect(() => employees.filter((() => undefined) as never)).toThrow('Check that the predicate returns it');
  });

  test('a sequence or query that stands in place of its rows says how to run it', () => {
    expect(() => JSON.stringify(h.db.sequenceOf(Employees))).toThrow('This sequence of Employee holds no rows');
    expect(() => JSON.stringify(h.db.from(Employees))).toThrow('A query holds no rows');
    expect(inspect(h.db.sequenceOf(Employees))).toBe('[Sequence of Employee: toList() runs it]');
  });

  test('a table that was never created is named, with what to do', async () => {
    const Missing = table('missing', (t) => ({ id: t.int() }));
    await expect(h.db.from(Missing).toList()).rejects.toThrow(/missing.*Create it with db\.createTables\(\)/);
  });
});
