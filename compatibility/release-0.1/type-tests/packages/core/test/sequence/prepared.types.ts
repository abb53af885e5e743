import type { Database } from 'sluice-orm';
import { Departments, type Employee, Employees } from '../fixtures/company';

declare const db: Database;
const employees = db.sequenceOf(Employees);

export async function prepared(): Promise<void> {
  const paid = employees.prepare({ least: Employees.salary, boss: Employees.managerId }, (all, { least, boss }) =>
    all.filter((e) => e.salary.gte(least).and(e.managerId.eq(boss))),
  );
  const list: Employee[] = await paid.toList({ least: 1n, boss: 1 });
  // @ts-expect-error there may be none
  const one: Employee = await paid.find({ least: 1n, boss: 1 });
  // @ts-expect-error a parameter is missing
  await paid.count({ least: 1n });
  // @ts-expect-error a number for a long
  await paid.count({ least: 1, boss: 1 });
  // @ts-expect-error a parameter is never null
  await paid.count({ least: 1n, boss: null });
  // @ts-expect-error a text parameter beside a number
  employees.prepare({ name: Employees.name }, (all, { name }) => all.filter((e) => e.id.eq(name)));
  // @ts-expect-error no such parameter
  employees.prepare({ id: Employees.id }, (all, { key }) => all.filter((e) => e.id.eq(key)));

  const staffed = db.sequenceOf(Departments).prepare({}, (all) => all.include('employees'));
  const staff: Employee[] = (await staffed.first({})).employees;
}
