import { Database, entity, table, type Entity } from 'sluice-orm';

interface Department extends Entity {
  id: number;
  name: string;
  location: string;
  employees?: Employee[];          // optional until include() loads it
}
interface Employee extends Entity {
  id: number;
  name: string;
  job: string;
  manager: Employee | null;
  hireDate: string;
  salary: bigint;
  department: Department;
}
const Department = entity<Department>('Department');
const Employee = entity<Employee>('Employee');   // a second argument adds methods and getters

const Departments = table('t_department', Department, (t) => ({
  id: t.int().primaryKey().generated(),
  name: t.varchar('name', { length: 128 }).unique(),
  location: t.varchar(),
  employees: t.hasMany(() => Employees.departmentId),
}));
const Employees = table('t_employee', Employee, (t) => ({
  id: t.int().primaryKey().generated(),
  name: t.varchar(),
  job: t.varchar(),
  managerId: t.int().nullable().references(() => Employees, (e) => e.manager),
  hireDate: t.date(),                            // column hire_date: the key in snake case unless a name is given
  salary: t.long(),
  departmentId: t.int().references(() => Departments, (e) => e.department),
}));

const db = await Database.connect('sqlite::memory:');
await db.createTables(Departments, Employees);
const departments = db.sequenceOf(Departments);
const employees = db.sequenceOf(Employees);

const tech = Department({ name: 'tech', location: 'Lisbon' });
await departments.add(tech);                     // tech.id is set
await employees.add(Employee({ name: 'jerry', job: 'trainee', hireDate: '2026-01-05', salary: 50n, department: tech }));

const jerry = await employees.filter((e) => e.department.name.eq('tech')).first();
jerry.salary = 100n;
jerry.changedProperties;                         // { salary: { from: 50n, to: 100n } }
await jerry.flushChanges();                      // update t_employee set salary = ? where id = ?

await db.unitOfWork(async (uow) => {
  const sales = Department({ name: 'sales', location: 'Porto' });
  uow.add(Departments, sales);
  for (const e of await employees.toList()) e.department = sales;
  uow.delete(await departments.first((d) => d.name.eq('tech')));
});                                              // one transaction: insert, one batched update, delete

await employees.delete(jerry);                   // or jerry.delete()
await db.close();
