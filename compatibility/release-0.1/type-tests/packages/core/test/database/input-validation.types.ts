import { type StandardSchema, validatorForCreate, validatorForPatch } from 'sluice-orm';
import { type Department, Employee, Employees } from '../fixtures/company';

type Flat<T> = { [K in keyof T]: T[K] };
type Same<A, B> = (<T>() => T extends Flat<A> ? 1 : 2) extends <T>() => T extends Flat<B> ? 1 : 2 ? true : false;

declare const body: unknown;
declare const text: StandardSchema<string>;

const NewEmployee = validatorForCreate(Employees, ['name', 'salary', 'department', 'manager'], { name: text });
const created = NewEmployee.parse(body);
true satisfies Same<
  typeof created,
  { name: string; salary: bigint; department: Department; manager?: Employee | null }
>;
NewEmployee satisfies StandardSchema<{ name: string }>;

const EmployeePatch = validatorForPatch(Employees, ['name', 'salary']);
const patch = EmployeePatch.parse(body);
true satisfies Same<typeof patch, { name?: string; salary?: bigint }>;
EmployeePatch.apply(Employee(created), body) satisfies Employee;

// @ts-expect-error not a property
validatorForCreate(Employees, ['nmae']);
// @ts-expect-error a column's key, where the property is `department`
validatorForCreate(Employees, ['departmentId']);
// @ts-expect-error a collection
validatorForPatch(Employees, ['reports']);
// @ts-expect-error the list cannot be left out
validatorForPatch(Employees);
// @ts-expect-error the schema gives a string
validatorForPatch(Employees, ['salary'], { salary: text });
// @ts-expect-error a schema for a property that is not listed
validatorForPatch(Employees, ['job'], { name: text });
// @ts-expect-error another table's entity
EmployeePatch.apply(created.department, body);
