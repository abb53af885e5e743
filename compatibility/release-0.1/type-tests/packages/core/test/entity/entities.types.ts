import type { Database } from 'sluice-orm';
import { Department, Departments, Employee, Employees } from '../fixtures/company';
import { Profile } from '../fixtures/profiles';

declare const db: Database;
const employee = Employee({ name: 'ada', manager: null });

export const salary: bigint | undefined = employee.changedProperties.salary?.from;
export const copy: Employee = employee.copy();
export const refreshed: Promise<Employee> = employee.refresh();
export const result: Promise<string> = db.unitOfWork(() => 'done');

// @ts-expect-error a value of the wrong type
Employee({ salary: 1 });
// @ts-expect-error no such property
Employee({ nickname: 'x' });
// @ts-expect-error a method is not data
Profile({ rename: () => undefined });
// @ts-expect-error a member is not a property that can change
void employee.changedProperties.copy;
// @ts-expect-error a plain object is not an entity
void db.sequenceOf(Departments).add({ id: 1, name: 'x', location: 'y' });

void db.unitOfWork((uow) => {
  uow.add(Employees, employee);
  // @ts-expect-error the entity of another table
  uow.add(Employees, Department());
});
