import { count, type CursorPage, type Database, max, type Page, table } from 'sluice-orm';
import { type Department, Departments, type Employee, Employees } from '../fixtures/company';
import { Authors, type Book, Books, BookTags, Editions, type Profile } from '../fixtures/library';

type Same<A, B> = 0 extends 1 & A ? false : [A, B] extends [B, A] ? true : false;
/** Compiles only if the value's type is neither wider nor narrower than `Expected`. */
declare function is<Expected>(): <Actual>(
  value: Actual,
  ...mismatch: Same<Actual, Expected> extends true ? [] : [never]
) => void;

declare const db: Database;
declare const someone: Employee;
declare const somewhere: Department;
const employees = db.sequenceOf(Employees);
const departments = db.sequenceOf(Departments);
const authors = db.sequenceOf(Authors);

export async function predicates(): Promise<void> {
  employees.filter((e) => e.department.name.eq('tech').and(e.manager.manager.department.location.startsWith('L')));
  employees.filter((e) => e.manager.eq(someone).or(e.manager.isNull()).or(e.managerId.eq(null)));
  authors.filter((a) => a.address.city.eq('Oslo').and(a.address.isNotNull()).and(a.profile.bio.contains('poet')));
  departments.filter((d) => d.employees.any((e) => e.reports.count((r) => r.salary.gt(e.salary)).gt(1)));
  departments.sortedBy((d) => d.employees.count().desc());
  employees.filterIf(process.env.JOB, (e, job) => e.job.eq(job));

  // @ts-expect-error a JavaScript boolean
  employees.filter((e) => e.id === Employees.id);
  // @ts-expect-error a JavaScript boolean, in a collection
  departments.filter((d) => d.employees.any(() => true));
  // @ts-expect-error a JavaScript boolean, in a delete
  await employees.removeIf(() => true);
  // @ts-expect-error not a condition
  employees.filter((e) => e.name);
  // @ts-expect-error a string for a bigint
  employees.filter((e) => e.salary.eq('a'));
  // @ts-expect-error undefined
  employees.filter((e) => e.name.eq(undefined));
  // @ts-expect-error a number for a string, across a reference
  employees.filter((e) => e.department.name.eq(1));
  // @ts-expect-error no such property
  employees.filter((e) => e.department.title.eq('tech'));
  // @ts-expect-error an entity of another table
  employees.filter((e) => e.manager.eq(somewhere));
  // @ts-expect-error a collection has no columns
  departments.filter((d) => d.employees.name.eq('ada'));
  // @ts-expect-error a reference is no sort key
  employees.sortedBy((e) => e.department);
  // @ts-expect-error a predicate may be left out, but not be undefined
  await employees.first(undefined);
  // @ts-expect-error removeIf needs its predicate
  await employees.removeIf();
}

export async function results(): Promise<void> {
  is<Employee[]>()(await employees.toList());
  is<Employee>()(await employees.first());
  is<Employee | undefined>()(await employees.findById(1));
  is<Page<Employee>>()(await employees.page({ size: 1 }));
  is<CursorPage<Employee>>()(await employees.cursorPage({ size: 1 }));
  for await (const e of employees.stream()) is<Employee>()(e);
  is<bigint | null>()(await employees.sumBy((e) => e.salary));
  is<string | null>()(await employees.maxBy((e) => e.hireDate));
  is<number | null>()(await employees.averageBy((e) => e.salary));
  is<[number, bigint | null]>()(await employees.aggregateColumns((e) => [count(), max(e.salary)]));
  is<string[]>()(await employees.mapColumns((e) => e.department.name));
  is<(string | null)[]>()(await employees.mapColumns((e) => e.manager.department.name));
  is<[number, number | null][]>()(await employees.mapColumns((e) => [e.id, e.managerId]));
  is<{ city: string | null; bio: string | null; books: number }[]>()(
    await authors.mapColumns((a) => ({ city: a.address.city, bio: a.profile.bio, books: a.books.count() })),
  );
  is<Map<number, Employee>>()(await employees.associateBy((e) => e.id));
  is<Map<string, bigint[]>>()(
    await employees.groupBy(
      (e) => e.job,
      (e) => e.salary,
    ),
  );

  const groups = employees.groupingBy((e) => e.manager.name);
  is<Map<string | null, number>>()(await groups.eachCount());
  is<Map<string | null, bigint | null>>()(await groups.eachSumBy((e) => e.salary));
  is<Map<string | null, { top: string | null }>>()(await groups.aggregateColumns((e) => ({ top: max(e.job) })));
  is<Map<string | null, bigint>>()(
    await groups.fold(
      () => 0n,
      (total, e) => total + e.salary,
    ),
  );

  await db.sequenceOf(Editions).findById({ bookId: 1, number: 2 });
  // @ts-expect-error half of a composite key
  await db.sequenceOf(Editions).findById({ bookId: 1 });
  // @ts-expect-error a string for a number
  await employees.findById('1');
  // @ts-expect-error an entity of another table
  await employees.add(somewhere);
  // @ts-expect-error a table with no entity
  db.sequenceOf(BookTags);
  // @ts-expect-error a table with no entity
  db.sequenceOf(table('plain', (t) => ({ id: t.int() })));
}

export async function narrowed(): Promise<void> {
  const named = await employees
    .filterColumns((e) => [e.name, e.departmentId])
    .filter((e) => e.salary.gt(1n))
    .first();
  is<[number, string, Department]>()([named.id, named.name, named.department] as [
    typeof named.id,
    typeof named.name,
    typeof named.department,
  ]);
  named.name = 'ada';
  await named.flushChanges();
  // @ts-expect-error left out
  is<bigint>()(named.salary);
  // @ts-expect-error a reference that is left out
  is<Employee | null>()(named.manager);
  // @ts-expect-error not a whole entity
  const whole: Employee = named;
  await whole.refresh();
  // @ts-expect-error a reference that is left out cannot be included
  employees.filterColumns((e) => e.name).include('manager');
  // @ts-expect-error an expression is no column
  employees.filterColumns((e) => e.salary.plus(1n));

  const placed = await authors
    .filterColumns((a) => a.city)
    .include('books')
    .first();
  is<string | null | undefined>()(placed.address?.zip);
  is<number>()(placed.books.length);
  // @ts-expect-error left out
  is<string>()(placed.name);
}

export async function included(): Promise<void> {
  const plain = await departments.first();
  // @ts-expect-error not included
  is<number>()(plain.employees.length);

  const loaded = await departments
    .include('employees', (s) =>
      s
        .filter((e) => e.salary.gt(1n))
        .take(3)
        .include('reports'),
    )
    .sortedBy((d) => d.id)
    .first();
  is<string[][]>()(loaded.employees.map((e) => e.reports.map((r) => r.name)));
  is<number>()(loaded.employees[0]!.reports.length);
  for (const e of loaded.employees) is<number>()(e.reports.length);
  is<number | undefined>()(loaded.employees.find((e) => e.reports.length > 0)?.reports.length);
  is<number[]>()(loaded.employees.filter((e) => e.id > 0).flatMap((e) => e.reports.length));
  // @ts-expect-error one level further than was included
  is<number>()(loaded.employees[0]!.reports[0]!.reports.length);
  loaded.employees.push(someone);
  const stillADepartment: Department = loaded;
  await departments.update(stillADepartment);

  const author = await authors.include('profile').include('books').first();
  is<Profile | null>()(author.profile);
  is<Book[]>()(author.books);
  author.books = [];
  author.profile = null;
  is<number>()(
    (
      await db
        .sequenceOf(Books)
        .include('author', (s) => s.include('books'))
        .first()
    ).author.books.length,
  );
  is<number | undefined>()(
    (await employees.include('manager', (s) => s.include('reports')).first()).manager?.reports.length,
  );

  is<Employee[]>()((await db.load(plain, 'employees')).employees);
  is<number[]>()(
    (await db.load([plain], 'employees', (s) => s.include('reports'))).flatMap((d) =>
      d.employees.map((e) => e.reports.length),
    ),
  );
  is<Employee | null>()((await db.load(someone, 'manager')).manager);

  // @ts-expect-error a column
  departments.include('name');
  // @ts-expect-error no such property
  await db.load(plain, 'staff');
  // @ts-expect-error a member's predicate is typed
  departments.include('employees', (s) => s.filter((e) => e.location.eq('Porto')));
  // @ts-expect-error the callback must return its sequence
  departments.include('employees', (s) => void s);
}
