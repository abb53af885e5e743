import knex from 'knex';
import { knexSnakeCaseMappers, Model } from 'objection';
import { chunksOf } from '../harness/data.mjs';
import { knexConfig, rowsPerInsert } from '../libraries/knex.mjs';

class Department extends Model {
  static tableName = 't_department';
  static relationMappings = () => ({
    employees: {
      relation: Model.HasManyRelation,
      modelClass: Employee,
      join: { from: 't_department.id', to: 't_employee.departmentId' },
    },
  });
}

class Employee extends Model {
  static tableName = 't_employee';
  static relationMappings = () => ({
    department: {
      relation: Model.BelongsToOneRelation,
      modelClass: Department,
      join: { from: 't_employee.departmentId', to: 't_department.id' },
    },
  });
}

export function connect(target) {
  Model.knex(knex({ ...knexConfig(target), ...knexSnakeCaseMappers() }));
  const find = (id) => Employee.query().findById(id).withGraphFetched('department');
  return {
    find,
    load: () => Employee.query().withGraphFetched('department'),
    update: async (id, salary) => (await find(id)).$query().patch({ salary }),
    insert: (rows) =>
      Employee.transaction(async (trx) => {
        const added = [];
        for (const chunk of chunksOf(rows, rowsPerInsert(target)))
          added.push(...(await Employee.query(trx).insert(chunk)));
        return added;
      }),
    async flush(changes, startClock) {
      const loaded = await Employee.query().orderBy('id').limit(changes.length);
      startClock();
      await Employee.transaction(async (trx) => {
        for (const [i, { salary }] of changes.entries()) await loaded[i].$query(trx).patch({ salary });
      });
    },
    include: () => Department.query().withGraphFetched('employees'),
  };
}
