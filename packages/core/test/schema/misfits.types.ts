// Each table here has one mistake. table-types.test.ts reads the compiler's message for it.
import { table } from 'sluice-orm';
import { Department, Departments, Employee, Employees } from '../fixtures/company';

class Point {
  x = 0;
}

table('type', Employee, (t) => ({ id: t.int().primaryKey(), salary: t.int() }));
table('nullable column', Employee, (t) => ({ name: t.varchar().nullable() }));
table('narrow column', Employee, (t) => ({ job: t.enum(['clerk']) }));
table('unbound key', Employee, (t) => ({ nmae: t.varchar() }));
table('bindTo type', Employee, (t) => ({ pay: t.double().bindTo((e) => e.salary) }));
table('bindTo past null', Employee, (t) => ({ boss: t.int().bindTo((e) => e.manager.id) }));
table('bindTo nothing', Employee, (t) => ({ boss: t.int().bindTo((e) => e.boss) }));
table('references a value', Employee, (t) => ({
  d: t.int().references(
    () => Departments,
    (e) => e.name,
  ),
}));
table('references nullable', Employee, (t) => ({
  d: t
    .int()
    .nullable()
    .references(
      () => Departments,
      (e) => e.department,
    ),
}));
table('references required', Employee, (t) => ({
  m: t.int().references(
    () => Employees,
    (e) => e.manager,
  ),
}));
table('hasOne on an array', Department, (t) => ({ employees: t.hasOne(() => Employees.departmentId) }));
table('hasMany on one', Employee, (t) => ({ manager: t.hasMany(() => Employees.managerId) }));
table('hasOne on a value', Department, (t) => ({ name: t.hasOne(() => Employees.departmentId) }));
table('key for an entity', Employee, (t) => ({ department: t.int().references(() => Departments) }));
table('two misfits', Employee, (t) => ({ id: t.text(), name: t.int() }), { schema: 'hr' });
table('class', Point, (t) => ({ x: t.text() }));
table('misspelt option', Employee, (t) => ({ id: t.int() }), { shema: 'hr' });
table('misspelt length', Employee, (t) => ({ name: t.varchar({ lenght: 80 }) }));
table('no thunk', Department, (t) => ({ employees: t.hasMany(Employees.departmentId) }));
table('misspelt action', Employee, (t) => ({
  d: t.int().references(
    () => Departments,
    (e) => e.department,
    { onDelete: 'CASCADE' },
  ),
}));
table('unbound relation', Department, (t) => ({ staff: t.hasMany(() => Employees.departmentId) }));
