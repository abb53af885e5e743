import {
  aliased,
  Database,
  describeTable,
  isTable,
  entity,
  type Entity,
  SluiceError,
  table,
  type TableOf,
  type TableTypes,
} from 'sluice-orm';
import { Departments, Employees } from '../fixtures/company';

test('isTable tells a table from a column, an entity type and other values', () => {
  const others = [Departments.id, entity('Thing'), { ...Departments }, null, 'department'];
  expect([Departments, ...others].filter(isTable)).toEqual([Departments]);
});

describe('describeTable', () => {
  test('gives names, columns, keys and indexes as plain data', () => {
    const column = { nullable: false, generated: false, hidden: false };
    const varchar = (length: number) => ({ kind: 'varchar', length });
    expect(describeTable(Departments)).toEqual({
      name: 't_department',
      entityName: 'Department',
      isView: false,
      columns: [
        { ...column, key: 'id', name: 'id', type: { kind: 'int' }, generated: true, properties: ['id'] },
        { ...column, key: 'name', name: 'name', type: varchar(128), properties: ['name'] },
        { ...column, key: 'location', name: 'location', type: varchar(255), properties: ['location'] },
      ],
      primaryKey: ['id'],
      foreignKeys: [],
      indexes: [{ name: 't_department_name_unique', columns: ['name'], unique: true }],
    });
    const { columns, foreignKeys } = describeTable(aliased(Employees, 'e'));
    expect(columns[3]).toMatchObject({ key: 'managerId', name: 'manager_id', nullable: true, properties: ['manager'] });
    expect(foreignKeys[1]).toEqual({
      name: 't_employee_department_id_foreign',
      columns: ['department_id'],
      targetTable: 't_department',
      targetColumns: ['id'],
    });
  });

  test('shows the name that each builder was given first', () => {
    const plain = [
      'boolean',
      'short',
      'int',
      'year',
      'float',
      'double',
      'long',
      'decimal',
      'varchar',
      'text',
      'uuid',
      'blob',
      'bytes',
      'timestamp',
      'datetime',
      'date',
      'time',
      'yearMonth',
      'monthDay',
      'json',
      'hstore',
    ] as const;
    const { columns } = describeTable(
      table('t', (t) => ({
        ...Object.fromEntries(plain.map((kind) => [kind, t[kind](`my ${kind}`)])),
        enum: t.enum('my enum', ['x']),
        array: t.array('my array', t.int()),
        custom: t.custom('my custom', 'inet'),
      })),
    );
    expect(columns.map(({ name, type }) => [name, type.kind])).toEqual(
      [...plain, 'enum', 'array', 'custom'].map((kind) => [`my ${kind}`, kind]),
    );
  });

  test('shows keys in snake case', () => {
    const keys = ['hireDate', 'userID', 'HTMLPage', 'line2Text', 'already_snake', 'größeÄnderung'];
    const { columns } = describeTable(table('t', (t) => Object.fromEntries(keys.map((key) => [key, t.int()]))));
    expect(columns.map(({ name }) => name)).toEqual([
      'hire_date',
      'user_id',
      'html_page',
      'line2_text',
      'already_snake',
      'größe_änderung',
    ]);
  });
});

// These are mistakes that the compiler cannot see, or that a JavaScript user can make.
describe('a bad definition', () => {
  type Columns = (t: Record<keyof TableTypes<unknown>, any>) => unknown;
  const untyped = table as (...args: any[]) => TableOf;
  const Thing = entity<Entity>('Thing');
  const Keyless = table('keyless', (t) => ({ a: t.int() }));
  const Pairs = table('pair', (t) => ({ a: t.int().primaryKey(), b: t.int().primaryKey() }));
  const Plain = table('plain', (t) => ({ id: t.int().primaryKey() }));
  const toOwner = (e: any): unknown => e.owner;

  const MISTAKES: [message: string, columns: Columns, options?: object][] = [
    ['thing.constructor cannot be bound to constructor', (t) => ({ constructor: t.int() })],
    ['thing.valueOf cannot be bound to valueOf', (t) => ({ valueOf: t.hasMany(() => Employees.id) })],
    ['thing has no columns', () => ({})],
    ['The definition of thing must return an object', () => undefined],
    ['thing.a is not a column', (t) => ({ a: t.int })],
    ['thing.a needs a name that is not empty', (t) => ({ a: t.int('') })],
    ['thing.a needs a name that is not empty and holds no NUL', (t) => ({ a: t.int('a\0') })],
    ['The schema of thing needs a name', (t) => ({ a: t.int() }), { schema: '' }],
    ['declares the column a_b twice', (t) => ({ aB: t.int(), b: t.int('a_b') })],
    ['thing.a is a key, so it cannot be nullable', (t) => ({ a: t.int().primaryKey().nullable() })],
    ['thing.a is a key, so it cannot be version()', (t) => ({ a: t.int().primaryKey().version() })],
    [
      'thing.a is computed',
      (t) => ({
        a: t
          .int()
          .default(1)
          .computed(() => 1),
      }),
    ],
    ['thing has two version() columns', (t) => ({ a: t.int().version(), b: t.int().version() })],
    ['version() needs an integer column', (t) => ({ a: t.text().version() })],
    ['createdAt() needs a timestamp column', (t) => ({ a: t.date().createdAt() })],
    ['asNumber() is for long columns', (t) => ({ a: t.int().asNumber() })],
    ['transform() needs two functions', (t) => ({ a: t.int().transform(String) })],
    ['takes options by name', (t) => ({ a: t.varchar(128) })],
    ['Invalid value for length', (t) => ({ a: t.varchar({ length: 0 }) })],
    ['Invalid value for precision', (t) => ({ a: t.decimal({ precision: 2, scale: 3 }) })],
    ['Invalid value for storedAs', (t) => ({ a: t.date({ storedAs: 'julian' }) })],
    ['An enum needs members', (t) => ({ a: t.enum([]) })],
    ['An enum needs members', (t) => ({ a: t.enum('a') })],
    ['An enum needs members', (t) => ({ a: t.enum(['a', 1]) })],
    ['json() takes a Standard Schema', (t) => ({ a: t.json({}) })],
    ['array() needs the type of its elements', (t) => ({ a: t.array('int') })],
    ['custom() needs a column name', (t) => ({ a: t.custom('inet') })],
    ['Invalid value for Thing.a', (t) => ({ a: t.int().default('1') })],
    ['A selector must read one property', (t) => ({ a: t.int().bindTo(() => 1) })],
    ['thing.a cannot be bound to __proto__', (t) => ({ a: t.int().bindTo((e: any) => e.part.__proto__) })],
    ['Thing.a is bound to several columns', (t) => ({ a: t.int(), b: t.int().bindTo((e: any) => e.a.x) })],
    ['Thing.owner is bound twice', (t) => ({ owner: t.int(), b: t.int().references(() => Departments, toOwner) })],
    [
      'not part.owner',
      (t) => ({
        a: t.int().references(
          () => Departments,
          (e: any) => e.part.owner,
        ),
      }),
    ],
    ['thing.a must be given a function', (t) => ({ a: t.int().references(Departments) })],
    ['thing.a must refer to a table', (t) => ({ a: t.int().references(() => undefined) })],
    ['thing.a refers to keyless, which has no primary key', (t) => ({ a: t.int().references(() => Keyless) })],
    ['the key that it refers to has 2', (t) => ({ a: t.int().references(() => Pairs) })],
    ['thing.a is of type uuid, but t_department.id', (t) => ({ a: t.uuid().references(() => Departments) })],
    ['thing.a binds owner to plain, which has no entity', (t) => ({ a: t.int().references(() => Plain, toOwner) })],
    ['Invalid value for onDelete', (t) => ({ a: t.int().references(() => Plain, { onDelete: 'vanish' }) })],
    ["thing.a has the action 'set null'", (t) => ({ a: t.int().references(() => Plain, { onDelete: 'set null' }) })],
    ['thing.many must give columns', (t) => ({ id: t.int().primaryKey(), many: t.hasMany(() => Employees) })],
    [
      't_employee.managerId, which does not refer to thing',
      (t) => ({ id: t.int().primaryKey(), many: t.hasMany(() => Employees.managerId) }),
    ],
    ['An index of thing must give columns', (t) => ({ a: t.int() }), { indexes: () => [{ on: [] }] }],
    ['An index of thing lists columns of plain', (t) => ({ a: t.int() }), { indexes: () => [{ on: [Plain.id] }] }],
    ['two indexes named thing_a_index', (t) => ({ a: t.int().index() }), { indexes: (c: any) => [{ on: [c.a] }] }],
    ['got a boolean', (t) => ({ a: t.int() }), { checks: (c: any) => ({ positive: c.a !== 0 }) }],
    [
      'plain, which this query neither reads nor joins',
      (t) => ({ a: t.int() }),
      { checks: () => ({ other: Plain.id.gt(0) }) },
    ],
  ];

  let db: Database;
  let statements = 0;
  beforeAll(async () => {
    db = await Database.connect('sqlite::memory:', { onQuery: () => statements++ });
  });
  afterAll(() => db.close());

  test.each(MISTAKES)('is refused before any SQL: %s', async (...[message, columns, options]) => {
    statements = 0;
    const create = async (): Promise<void> => db.createTables(untyped('thing', Thing, columns, options));
    await expect(create()).rejects.toThrow(SluiceError);
    await expect(create()).rejects.toThrow(message);
    expect(statements).toBe(0);
  });

  test('of the table itself is refused', async () => {
    const columns: Columns = (t) => ({ a: t.int() });
    expect(() => untyped('', columns)).toThrow('A table needs a name');
    expect(() => untyped('thing', undefined, columns)).toThrow('check for a circular import');
    expect(() => untyped('thing', (t: any) => ({ a: t.int().bindTo(toOwner) }))).toThrow('the table has no entity');
    await expect(db.createTables(undefined as never)).rejects.toThrow('Expected a table, got undefined');
    const hiding = async (): Promise<unknown> =>
      db.sequenceOf(untyped('thing', Thing, (t: any) => ({ delete: t.int() })) as never).toList();
    await expect(hiding()).rejects.toThrow(/Thing.*delete/);
  });
});
