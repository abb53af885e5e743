// For the query builders, which give flat rows and leave the nesting to their user.
export const EMPLOYEE_COLUMNS = [
  'e.id',
  'e.name',
  'e.job',
  'e.hire_date as hireDate',
  'e.salary',
  'e.department_id as departmentId',
];
export const JOINED_COLUMNS = [...EMPLOYEE_COLUMNS, 'd.name as departmentName', 'd.location'];

export const nested = ({ id, name, job, hireDate, salary, departmentId, departmentName, location }) => ({
  id,
  name,
  job,
  hireDate,
  salary,
  department: { id: departmentId, name: departmentName, location },
});

export const asColumns = ({ name, job, hireDate, salary, departmentId }) => ({
  name,
  job,
  hire_date: hireDate,
  salary,
  department_id: departmentId,
});

export function grouped(departments, employees) {
  const byId = new Map(departments.map((department) => [department.id, { ...department, employees: [] }]));
  for (const employee of employees) byId.get(employee.departmentId).employees.push(employee);
  return [...byId.values()];
}
