import { DataSource, EntitySchema } from 'typeorm';

const Department = new EntitySchema({
  name: 'Department',
  tableName: 't_department',
  columns: {
    id: { type: 'integer', primary: true, generated: true },
    name: { type: 'varchar' },
    location: { type: 'varchar' },
  },
  relations: { employees: { type: 'one-to-many', target: 'Employee', inverseSide: 'department' } },
});
const Employee = new EntitySchema({
  name: 'Employee',
  tableName: 't_employee',
  columns: {
    id: { type: 'integer', primary: true, generated: true },
    name: { type: 'varchar' },
    job: { type: 'varchar' },
    hireDate: { type: 'date', name: 'hire_date' },
    salary: { type: 'integer' },
  },
  relations: { department: { type: 'many-to-one', target: 'Department', joinColumn: { name: 'department_id' } } },
});

export async function connect({ driver, url }) {
  const address = driver === 'pg' ? { type: 'postgres', url } : { type: 'better-sqlite3', database: url };
  const source = await new DataSource({ ...address, entities: [Department, Employee] }).initialize();
  const employees = source.getRepository(Employee);
  const relations = { department: true };
  // findOne with a relation sends a second query, for the keys alone.
  const find = async (id) => (await employees.find({ where: { id }, relations }))[0];
  return {
    find,
    load: () => employees.find({ relations }),
    async update(id, salary) {
      const employee = await find(id);
      employee.salary = salary;
      await employees.save(employee);
    },
    insert: (rows) =>
      employees.save(
        rows.map(({ name, job, hireDate, salary, departmentId }) => ({
          name,
          job,
          hireDate,
          salary,
          department: { id: departmentId },
        })),
        { chunk: 1000 },
      ),
    async flush(changes, startClock) {
      const loaded = await employees.find({ order: { id: 'ASC' }, take: changes.length });
      startClock();
      changes.forEach(({ salary }, i) => (loaded[i].salary = salary));
      await employees.save(loaded);
    },
    include: () => source.getRepository(Department).find({ relations: { employees: true } }),
  };
}
