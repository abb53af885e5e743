import { isBuiltin } from 'node:module';
import { inspect } from 'node:util';
import { Database } from 'sluice-orm';
import { Department, Departments, Employee, Employees } from './schema';

// An application needs only the URL. That tries better-sqlite3 first, which a clone has installed but may not have compiled.
const DATABASE =
  isBuiltin('node:sqlite') && !process.versions.bun
    ? { client: 'node:sqlite', connection: { filename: ':memory:' } }
    : 'sqlite::memory:';

/** Walks through the main job on an in-memory SQLite database, printing each step with its SQL. */
export async function runTour(print: (line: string) => void): Promise<void> {
  let steps = 0;
  const step = (title: string): void => print(`\n${++steps}. ${title}`);
  const show = (label: string, value: unknown): void =>
    print(`   ${label} = ${inspect(value, { breakLength: Infinity })}`);

  const db = await Database.connect(DATABASE, { onQuery: ({ sql }) => print(`   sql> ${sql}`) });
  const departments = db.sequenceOf(Departments);
  const employees = db.sequenceOf(Employees);

  try {
    step('Create the tables, in the order of their keys');
    await db.createTables(Departments, Employees);

    step('Add entities; their generated keys are read back');
    const tech = Department({ name: 'tech', location: 'Lisbon' });
    await departments.add(tech);
    const vince = Employee({ name: 'vince', job: 'engineer', hireDate: '2024-03-01', salary: 200n, department: tech });
    await employees.add(vince);
    await employees.add(
      Employee({
        name: 'jerry',
        job: 'trainee',
        hireDate: '2026-01-05',
        salary: 50n,
        department: tech,
        manager: vince,
      }),
    );
    show('tech.id', tech.id);

    step('Filter through a reference; it is joined for you');
    const jerry = await employees.filter((e) => e.department.name.eq('tech')).first((e) => e.job.eq('trainee'));
    show('jerry.department.location', jerry.department.location);

    step('Assign a property; the entity records it and runs no SQL');
    jerry.salary = 100n;
    show('jerry.changedProperties', jerry.changedProperties);

    step('Flush; only the changed column is written');
    show('await jerry.flushChanges()', await jerry.flushChanges());

    step('Flush again; a clean entity runs no SQL');
    show('await jerry.flushChanges()', await jerry.flushChanges());

    step('Move everyone to a new department in a unit of work: one transaction, ordered by foreign keys');
    await db.unitOfWork(async (uow) => {
      const sales = Department({ name: 'sales', location: 'Porto' });
      uow.add(Departments, sales);
      for (const employee of await employees.toList()) employee.department = sales;
      uow.delete(await departments.first((d) => d.name.eq('tech')));
    });

    step('Delete an entity, and see who is left');
    await employees.delete(jerry);
    for (const employee of await employees.toList()) show(`${employee.name}.department.name`, employee.department.name);
  } finally {
    await db.close();
  }
}
