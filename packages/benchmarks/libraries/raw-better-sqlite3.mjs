import Sqlite from 'better-sqlite3';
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
  const db = new Sqlite(url);
  const one = db.prepare(`${SELECT_EMPLOYEES} where e.id = ?`).raw();
  const all = db.prepare(SELECT_EMPLOYEES).raw();
  const setSalary = db.prepare('update t_employee set salary = ? where id = ?');
  const insert = db.prepare(`${INSERT} values (?, ?, ?, ?, ?)`);
  const departments = db.prepare(SELECT_DEPARTMENTS).raw();
  const members = db.prepare(`${SELECT_MEMBERS} where department_id in (select value from json_each(?))`).raw();
  const find = (id) => employeeFrom(one.get(id));
  return {
    find,
    load: () => all.all().map(employeeFrom),
    update: (id, salary) => setSalary.run(salary, find(id).id),
    insert: db.transaction((rows) =>
      rows.map((e) => withKey(e, insert.run(e.name, e.job, e.hireDate, e.salary, e.departmentId).lastInsertRowid)),
    ),
    flush: db.transaction((changes) => {
      for (const { id, salary } of changes) setSalary.run(salary, id);
    }),
    include() {
      const found = departments.all().map(departmentFrom);
      return withMembers(found, members.all(JSON.stringify(found.map(({ id }) => id))));
    },
  };
}
