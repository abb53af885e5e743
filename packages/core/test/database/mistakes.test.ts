import { inspect } from 'node:util';
import { describeEachDriver } from '@sluice-orm/testkit';
import { aliased, cte, Database, SluiceError, table, Transactional } from 'sluice-orm';
import { companyTables, Department, Departments, Employee, Employees, seedCompany } from '../fixtures/company';
import { useSharedDatabase } from '../fixtures/harness';

type Mistake = [what: string, make: (db: any) => unknown, message: string];

const untypedTable = table as (...args: unknown[]) => unknown;
const thing = (columns: (t: any) => object): unknown =>
  untypedTable('thing', Department, (t: any) => ({ id: t.int().primaryKey(), ...columns(t) }));
const pending = Promise.resolve(Department());
const byJob = (db: any) => db.sequenceOf(Employees).groupingBy((e: any) => e.job);
const AWAIT = 'got a promise (is an await missing?)';
const SELECTOR = 'such as (e) => e.name, got a string.';

const MISTAKES: Mistake[] = [
  ['new Database', () => new (Database as any)('sqlite::memory:'), 'await Database.connect(url)'],
  ['a URL inside an object', () => Database.connect({ url: 'sqlite::memory:' } as never), 'Pass a URL as a string'],
  ['onQuery: true', () => Database.connect('sqlite::memory:', { onQuery: true as never }), 'onQuery is a function'],
  ['an entity type for its table', (db) => db.sequenceOf(Employee), 'got the entity type Employee. Use what table()'],
  ['a list of tables', (db) => db.createTables([Employees]), 'got an array. Spread a list'],
  ['a table for its entity type', () => untypedTable('thing', Employees, () => ({})), 'Declare thing as table(name,'],
  ['a table without a name', () => untypedTable(Employee, () => ({})), 'Declare a table as table(name,'],
  ['a table without a callback', () => untypedTable('thing', Employee, {}), 'Declare thing as table(name,'],
  [
    'a reference to an entity type',
    (db) => db.createTables(thing((t) => ({ a: t.int().references(() => Employee) }))),
    'thing.a must refer to a table, or to columns of one, but got the entity type Employee.',
  ],
  [
    'a relation to a table',
    (db) => db.createTables(thing((t) => ({ a: t.hasMany(() => Employees) }))),
    'as in () => Employees.departmentId, but got the table t_employee.',
  ],
  [
    'a relation to a misspelt column',
    (db) => db.createTables(thing((t) => ({ a: t.hasMany(() => (Employees as any).department) }))),
    'but got undefined. Check its spelling',
  ],
  ['a promise for an entity', (db) => db.sequenceOf(Departments).delete(pending), AWAIT],
  ['a promise to load from', (db) => db.load(pending, 'employees'), AWAIT],
  ['a promise for a value', (db) => db.sequenceOf(Employees).filter((e: any) => e.id.eq(pending)), AWAIT],
  ['a promise for a reference', (db) => db.sequenceOf(Employees).filter((e: any) => e.department.eq(pending)), AWAIT],
  ['an async predicate', (db) => db.sequenceOf(Employees).filter(async (e: any) => e.id.eq(1)), 'got a promise'],
  [
    'an unsaved entity in a condition',
    (db) => db.sequenceOf(Employees).filter((e: any) => e.department.eq(Department())),
    'Employee.department: expected an entity that has its key',
  ],
  [
    'a plain object for an entity',
    (db) => db.sequenceOf(Departments).add({ name: 'sales' }),
    'as Department({ … }) makes one, got an object.',
  ],
  ["another table's entity", (db) => db.sequenceOf(Employees).add(Department()), 'got an instance of Department.'],
  [
    'a Date for a date',
    (db) => db.sequenceOf(Employees).filter((e: any) => e.hireDate.eq(new Date())),
    "expected a string such as '2021-01-31', got an instance of Date.",
  ],
  ['a promise for a transaction', (db) => db.useTransaction(pending), 'got a promise, whose work has already begun'],
  ['options before the work', (db) => db.unitOfWork({ retry: true }, () => 1), 'Check the order of the arguments'],
  ['a level for the options', (db) => db.useTransaction(() => 1, 'serializable'), 'as an object, got a string.'],
  ['readonly in a transaction', (db) => db.useTransaction(() => 1, { readonly: true }), '"readonly" is not an option'],
  [
    'retries in a unit of work',
    (db) => db.unitOfWork(() => 1, { retries: 3 }),
    'options are isolation, readOnly, retry',
  ],
  ['a misspelt retry', (db) => db.unitOfWork(() => 1, { retry: { tries: 3 } }), '"tries" is not an option of retry'],
  ['a misspelt limit', (db) => db.withLimits({ timeout: 5 }, () => 1), '"timeout" is not an option of withLimits'],
  [
    'a misspelt connection option',
    () => Database.connect('sqlite::memory:', { onquery: 1 } as never),
    '"onquery" is not an option of Database.connect',
  ],
  [
    'a misspelt decorator option',
    () => Transactional({ readonly: true } as never),
    '"readonly" is not an option of @Transactional()',
  ],
  [
    'a misspelt table option',
    () => untypedTable('thing', () => ({}), { index: () => [] }),
    '"index" is not an option of a table',
  ],
  [
    'a misspelt hook',
    () => untypedTable('thing', Department, () => ({}), { hooks: { beforeSave() {} } }),
    '"beforeSave" is not an option of hooks',
  ],
  ['a scope without work', (db) => db.withScope({ tenant: 1 }), 'Expected the work as a function'],
  ['a scope value without its name', (db) => db.withScope('acme', () => 1), 'such as { tenant: 7 }, got a string.'],
  [
    'a derived table without a name',
    (db) => db.from(Employees).select({ id: Employees.id }).as(),
    'A derived table needs a name',
  ],
  ['a CTE without a name', (db) => cte('', db.from(Employees).select({ id: Employees.id })), 'A CTE needs a name'],
  ['an alias without a name', () => aliased(Employees, undefined as never), 'An alias needs a name'],
  [
    'filterIf in the wrong order',
    (db) => db.sequenceOf(Employees).filterIf((e: any) => e.id.eq(1), true),
    'a value, then a predicate',
  ],
  ...'sortedBy sortedByDescending filterColumns groupingBy mapColumns aggregateColumns sumBy minBy maxBy averageBy updateColumns'
    .split(' ')
    .map((method): Mistake => [`a name for ${method}`, (db) => db.sequenceOf(Employees)[method]('salary'), SELECTOR]),
  ...['aggregateColumns', 'eachSumBy', 'eachMinBy', 'eachMaxBy', 'eachAverageBy'].map((method): Mistake => [
    `a name for a grouping's ${method}`,
    (db) => byJob(db)[method]('salary'),
    SELECTOR,
  ]),
];

describeEachDriver('the message for a usual mistake', (driver) => {
  const h = useSharedDatabase(driver, companyTables, seedCompany);

  test.each(MISTAKES)('%s', async (_what, make, message) => {
    const failure = (async () => make(h.db))();
    await expect(failure).rejects.toThrow(SluiceError);
    await expect(failure).rejects.toThrow(message);
    expect(h.events).toEqual([]);
  });

  test('logging a Database shows nothing of its connections', () => {
    expect(inspect(h.db, { depth: null })).toBe(`Database { dialect: '${h.db.dialect}' }`);
  });
});
