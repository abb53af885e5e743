import { Collection, EntitySchema } from '@mikro-orm/core';

class Department {
  employees = new Collection(this);
}
export class Employee {}

const entities = [
  new EntitySchema({
    class: Department,
    tableName: 't_department',
    properties: {
      id: { type: 'integer', primary: true },
      name: { type: 'string' },
      location: { type: 'string' },
      employees: { kind: '1:m', entity: () => Employee, mappedBy: 'department' },
    },
  }),
  new EntitySchema({
    class: Employee,
    tableName: 't_employee',
    properties: {
      id: { type: 'integer', primary: true },
      name: { type: 'string' },
      job: { type: 'string' },
      hireDate: { type: 'date' },
      salary: { type: 'integer' },
      department: { kind: 'm:1', entity: () => Department },
    },
  }),
];

export async function open({ driver, url }) {
  const { MikroORM } = await import(driver === 'pg' ? '@mikro-orm/postgresql' : '@mikro-orm/better-sqlite');
  return MikroORM.init({ entities, ...(driver === 'pg' ? { clientUrl: url } : { dbName: url }) });
}

export { RequestContext } from '@mikro-orm/core';
export const WITH_DEPARTMENT = { populate: ['department'] };

/** Each call forks the entity manager, as each request would. */
export async function connect(target) {
  const orm = await open(target);
  return {
    find: (id) => orm.em.fork().findOne(Employee, id, WITH_DEPARTMENT),
    load: () => orm.em.fork().findAll(Employee, WITH_DEPARTMENT),
    async update(id, salary) {
      const em = orm.em.fork();
      (await em.findOne(Employee, id, WITH_DEPARTMENT)).salary = salary;
      await em.flush();
    },
    async insert(rows) {
      const em = orm.em.fork();
      const added = rows.map(({ name, job, hireDate, salary, departmentId }) =>
        em.create(Employee, { name, job, hireDate, salary, department: departmentId }),
      );
      await em.flush();
      return added;
    },
    async flush(changes, startClock) {
      const em = orm.em.fork();
      const loaded = await em.findAll(Employee, { orderBy: { id: 'asc' }, limit: changes.length });
      startClock();
      changes.forEach(({ salary }, i) => (loaded[i].salary = salary));
      await em.flush();
    },
    include: () => orm.em.fork().findAll(Department, { populate: ['employees'] }),
  };
}
