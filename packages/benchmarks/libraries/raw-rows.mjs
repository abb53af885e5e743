// What the hand-written versions share: their SQL, and the mapping of array rows to objects.
export const SELECT_EMPLOYEES = `
  select e.id, e.name, e.job, e.hire_date, e.salary, d.id, d.name, d.location
  from t_employee e left join t_department d on d.id = e.department_id`;
export const SELECT_DEPARTMENTS = 'select id, name, location from t_department';
export const SELECT_MEMBERS = 'select id, name, job, hire_date, salary, department_id from t_employee';
export const INSERT = 'insert into t_employee (name, job, hire_date, salary, department_id)';

export const employeeFrom = (row) => ({
  id: row[0],
  name: row[1],
  job: row[2],
  hireDate: row[3],
  salary: row[4],
  department: { id: row[5], name: row[6], location: row[7] },
});

export const departmentFrom = (row) => ({ id: row[0], name: row[1], location: row[2], employees: [] });

export function withMembers(departments, rows) {
  const byId = new Map(departments.map((department) => [department.id, department]));
  for (const row of rows) {
    const department = byId.get(row[5]);
    department.employees.push({ id: row[0], name: row[1], job: row[2], hireDate: row[3], salary: row[4], department });
  }
  return departments;
}

export const valuesOf = (e) => [e.name, e.job, e.hireDate, e.salary, e.departmentId];

export const withKey = (e, id) => ({
  id,
  name: e.name,
  job: e.job,
  hireDate: e.hireDate,
  salary: e.salary,
  departmentId: e.departmentId,
});

export const placeholders = (count, each = '?') => Array(count).fill(each).join();
