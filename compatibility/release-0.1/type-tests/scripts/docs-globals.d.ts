// What a page of the manual may use without defining it: the company of docs/getting-started.md.
import type { Database, EntitySequence } from 'sluice-orm';
import type * as company from '../packages/core/test/fixtures/company';

declare global {
  type Department = company.Department;
  type Employee = company.Employee;
  const Department: typeof company.Department;
  const Employee: typeof company.Employee;
  const Departments: typeof company.Departments;
  const Employees: typeof company.Employees;
  const db: Database;
  const departments: EntitySequence<typeof company.Departments>;
  const employees: EntitySequence<typeof company.Employees>;
}
