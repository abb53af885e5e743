import { entity, table, type Entity } from 'sluice-orm';

export interface Department extends Entity {
  id: number;
  name: string;
  location: string;
  employees?: Employee[];
}

export interface Employee extends Entity {
  id: number;
  name: string;
  job: string;
  manager: Employee | null;
  hireDate: string;
  salary: bigint;
  department: Department;
}

export const Department = entity<Department>('Department');
export const Employee = entity<Employee>('Employee');

export const Departments = table('t_department', Department, (t) => ({
  id: t.int().primaryKey().generated(),
  name: t.varchar('name', { length: 128 }).unique(),
  location: t.varchar(),
  employees: t.hasMany(() => Employees.departmentId),
}));

// prettier-ignore
export const Employees = table('t_employee', Employee, (t) => ({
  id: t.int().primaryKey().generated(),
  name: t.varchar(),
  job: t.varchar(),
  managerId: t.int().nullable().references(() => Employees, (e) => e.manager),
  hireDate: t.date(),
  salary: t.long(),
  departmentId: t.int().references(() => Departments, (e) => e.department),
}));
