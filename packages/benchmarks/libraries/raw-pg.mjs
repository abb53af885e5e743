import pg from 'pg';
import { readDatesAsText } from './pg-dates.mjs';
import {
  departmentFrom,
  employeeFrom,
  INSERT,
  SELECT_DEPARTMENTS,
  SELECT_EMPLOYEES,
  SELECT_MEMBERS,
  withKey,
  withMembers,
} from './raw-rows.mjs';

export function connect({ url }) {
  readDatesAsText();
  const pool = new pg.Pool({ connectionString: url });
  const prepared =
    (name, text) =>
    async (...values) =>
      (await pool.query({ name, text, values, rowMode: 'array' })).rows;
  const one = prepared('one', `${SELECT_EMPLOYEES} where e.id = $1`);
  const all = prepared('all', SELECT_EMPLOYEES);
  const setSalary = prepared('setSalary', 'update t_employee set salary = $1 where id = $2');
  const insert = prepared(
    'insert',
    `${INSERT} select * from unnest($1::text[], $2::text[], $3::date[], $4::int[], $5::int[]) returning id`,
  );
  const setSalaries = prepared(
    'setSalaries',
    'update t_employee e set salary = c.salary from unnest($1::int[], $2::int[]) as c (id, salary) where e.id = c.id',
  );
  const departments = prepared('departments', SELECT_DEPARTMENTS);
  const members = prepared('members', `${SELECT_MEMBERS} where department_id = any($1)`);
  const columns = (rows, ...names) => names.map((name) => rows.map((row) => row[name]));
  const find = async (id) => employeeFrom((await one(id))[0]);
  return {
    find,
    setSalary,
    load: async () => (await all()).map(employeeFrom),
    update: async (id, salary) => setSalary(salary, (await find(id)).id),
    async insert(rows) {
      const keys = await insert(...columns(rows, 'name', 'job', 'hireDate', 'salary', 'departmentId'));
      return rows.map((row, i) => withKey(row, keys[i][0]));
    },
    flush: (changes) => setSalaries(...columns(changes, 'id', 'salary')),
    async include() {
      const found = (await departments()).map(departmentFrom);
      return withMembers(found, await members(found.map(({ id }) => id)));
    },
  };
}
