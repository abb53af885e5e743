import { Database, entity, table } from 'sluice-orm';

const Department = entity('Department');
const Employee = entity('Employee');

const Departments = table('t_department', Department, (t) => ({
  id: t.int().primaryKey().generated(),
  name: t.varchar('name', { length: 128 }),
  location: t.varchar('location', { length: 128 }),
  employees: t.hasMany(() => Employees.departmentId),
}));
const Employees = table('t_employee', Employee, (t) => ({
  id: t.int().primaryKey().generated(),
  name: t.varchar('name', { length: 128 }),
  job: t.varchar('job', { length: 128 }),
  hireDate: t.date(),
  salary: t.int(),
  departmentId: t.int().references(
    () => Departments,
    (e) => e.department,
  ),
}));

export async function open({ driver, url }, options) {
  const isSqlite = driver.includes('sqlite');
  const db = await Database.connect(isSqlite ? { client: driver, connection: { filename: url } } : url, options);
  return { db, departments: db.sequenceOf(Departments), employees: db.sequenceOf(Employees) };
}

export async function connect(target, { prepared }) {
  const { db, departments, employees } = await open(target);
  // The first unit of work turns on AsyncLocalStorage, which slows every later promise. Applications pay that too.
  await db.unitOfWork(() => employees.count());
  const byId = prepared && employees.prepare({ id: Employees.id }, (all, { id }) => all.filter((e) => e.id.eq(id)));
  const find = prepared ? (id) => byId.find({ id }) : (id) => employees.find((e) => e.id.eq(id));
  return {
    find,
    load: () => employees.toList(),
    async update(id, salary) {
      const employee = await find(id);
      employee.salary = salary;
      await employee.flushChanges();
    },
    async insert(rows, startClock) {
      const byKey = await departments.associateBy((d) => d.id);
      startClock();
      return employees.addAll(
        rows.map(({ name, job, hireDate, salary, departmentId }) =>
          Employee({ name, job, hireDate, salary, department: byKey.get(departmentId) }),
        ),
      );
    },
    flush: (changes, startClock) =>
      db.unitOfWork(async () => {
        const loaded = await employees
          .sortedBy((e) => e.id)
          .take(changes.length)
          .toList();
        startClock();
        changes.forEach(({ salary }, i) => (loaded[i].salary = salary));
        return loaded;
      }),
    include: () => departments.include('employees').toList(),
  };
}
