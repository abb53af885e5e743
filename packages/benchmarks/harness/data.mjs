export const EMPLOYEES = 10_000;
export const EMPLOYEES_PER_DEPARTMENT = 100;

const JOBS = ['engineer', 'trainee', 'manager', 'analyst', 'director'];
const DAY_MS = 86_400_000;

export const departmentNumbered = (id) => ({ id, name: `Department ${id}`, location: `City ${id % 17}` });

export const employeeNumbered = (n, departments) => ({
  name: `Employee ${n}`,
  job: JOBS[n % JOBS.length],
  hireDate: new Date(Date.UTC(2010, 0, 1) + (n % 5000) * DAY_MS).toISOString().slice(0, 10),
  salary: 30_000 + (n % 50_000),
  departmentId: 1 + (n % departments),
});

export const times = (length, make) => Array.from({ length }, (_, i) => make(i));

export const chunksOf = (items, size) =>
  times(Math.ceil(items.length / size), (i) => items.slice(i * size, (i + 1) * size));
