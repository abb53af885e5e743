import { describeEachDriver } from '@sluice-orm/testkit';
import fc from 'fast-check';
import {
  entity,
  type Entity,
  mapped,
  StaleEntityError,
  type StandardSchema,
  table,
  ValidationError,
  type Validator,
  validatorForCreate,
  validatorForPatch,
} from 'sluice-orm';
import { companyTables, Employee, Employees, seedCompany } from '../fixtures/company';
import { useSharedDatabase } from '../fixtures/harness';

const sized: StandardSchema<{ sizes: number[] }> = {
  '~standard': {
    version: 1,
    vendor: 'test',
    validate: (value: any) => {
      const bad = value.sizes.findIndex((size: unknown) => typeof size !== 'number');
      return bad < 0 ? { value } : { issues: [{ message: `${value.sizes[bad]}?`, path: [{ key: 'sizes' }, bad] }] };
    },
  },
};

interface Item extends Entity {
  id: number;
  serial: bigint;
  views: number;
  price: string;
  euros: number;
  site: URL;
  words: string[];
  seenAt: Date;
  photo: Uint8Array;
  state: 'new' | 'used';
  details: { sizes: number[] };
  note: string | null;
  address: { city: string; zip: string | null; code: string | null };
  version: number;
}
const Item = entity<Item>('Item');
const Items = table('item', Item, (t) => ({
  id: t.int().primaryKey().generated(),
  serial: t.long(),
  views: t.long().asNumber(),
  price: t.decimal({ precision: 8, scale: 2 }),
  euros: t.int().transform(
    (cents) => cents / 100,
    (euros) => Math.round(euros * 100),
  ),
  site: t.varchar().transform(
    (text) => new URL(text),
    (url) => url.href,
  ),
  words: t.varchar().transform(
    (text) => text.split(','),
    (words) => words.join(','),
  ),
  seenAt: t.timestamp(),
  photo: t.bytes(),
  state: t.enum(['new', 'used']).default('new'),
  details: t.json(sized),
  note: t.text().nullable(),
  city: t.varchar().bindTo((e) => e.address.city),
  zip: t
    .varchar()
    .nullable()
    .bindTo((e) => e.address.zip),
  code: t
    .varchar()
    .nullable()
    .hidden()
    .bindTo((e) => e.address.code),
  version: t.int().version(),
}));

const WRITABLE = [
  'serial',
  'views',
  'price',
  'euros',
  'site',
  'words',
  'seenAt',
  'photo',
  'state',
  'details',
  'note',
  'address',
] as const;
const NewItem = validatorForCreate(Items, WRITABLE);
const ItemPatch = validatorForPatch(Items, [...WRITABLE, 'id', 'version']);
const EMPLOYEE = ['name', 'job', 'hireDate', 'salary', 'department', 'manager'] as const;
const NewEmployee = validatorForCreate(Employees, EMPLOYEE);
const EmployeePatch = validatorForPatch(Employees, EMPLOYEE);

const WIRE = {
  serial: '1000000000000000001',
  views: 7,
  price: '12.5',
  euros: 1.25,
  site: 'https://example.com/',
  words: ['a', 'b'],
  seenAt: '2021-01-31T23:59:00.120+01:00',
  photo: 'AQI=',
  details: { sizes: [1] },
  address: { city: 'Porto', zip: '4000' },
};

const overTheWire = (value: unknown): unknown => JSON.parse(JSON.stringify(value));

function faults(validator: Validator<unknown>, input: unknown): Record<string, string> {
  const { issues = [] } = validator['~standard'].validate(input);
  return Object.fromEntries(issues.map(({ path, message }) => [path.join('.'), message]));
}

describe('a validator', () => {
  test('decodes wire forms', () => {
    expect(NewItem.parse(WIRE)).toEqual({
      ...WIRE,
      serial: 1000000000000000001n,
      price: '12.50',
      site: new URL('https://example.com/'),
      seenAt: new Date('2021-01-31T22:59:00.120Z'),
      photo: new Uint8Array([1, 2]),
    });
    expect(ItemPatch['~standard'].validate({ serial: 5, note: null })).toEqual({ value: { serial: 5n, note: null } });
  });

  test('reports every fault by its path, without the value', () => {
    const input = {
      ...WIRE,
      serial: undefined,
      price: null,
      state: 'x',
      details: { sizes: [1, 'x'] },
      address: { zip: 1 },
    };
    expect(faults(NewItem, input)).toEqual({
      serial: 'it is required',
      price: 'it cannot be null',
      state: 'expected one of "new", "used"',
      'details.sizes.1': 'its schema refuses it',
      'address.city': 'it is required',
      'address.zip': 'expected a string, got a number',
    });
    expect(() => NewItem.parse(input)).toThrow(ValidationError);
    expect(() => NewItem.parse(input)).toThrow('Invalid input: serial: it is required; price: it cannot be null;');
    for (const body of [undefined, null, [], 'text']) expect(Object.keys(faults(ItemPatch, body))).toEqual(['']);
  });

  test.each<[string, unknown[]]>([
    ['serial', ['', ' 1', '0x10', '1e3', '9223372036854775808', 2 ** 53, 1.5, true, ['1']]],
    ['views', ['9007199254740993', 0.5]],
    ['price', [12.5, '1.234', '1234567']],
    ['euros', ['1', 30_000_000, true]],
    ['site', ['no url', 1, { href: 'https://example.com/' }]],
    ['words', ['a,b', 1]],
    ['seenAt', ['2021-01-31T23:59:00', '2021-02-30T00:00:00Z', '2021-01-31T24:00:00Z', '2021-01-31', 0]],
    ['photo', ['!!!!', 'AQI=AQI=', [1]]],
    ['address', [null, 'Porto', []]],
  ])('refuses what only looks like a %s', (name, values) => {
    for (const value of values)
      expect([value, Object.keys(faults(ItemPatch, { [name]: value }))]).toEqual([value, [name]]);
  });

  test('lets nothing through that is unlisted, inherited or hidden in a part', () => {
    const input = JSON.parse(
      '{"note":"a","id":9,"__proto__":{"views":1},"constructor":1,"address":{"city":"b","code":"c","__proto__":{"zip":"d"}}}',
    );
    const values = validatorForPatch(Items, ['note', 'views', 'address']).parse(input);
    expect(JSON.stringify(values)).toBe('{"note":"a","address":{"city":"b"}}');
    expect([values.views, values.address!.zip]).toEqual([undefined, undefined]);
  });

  test('answers any JSON with values or faults, and never throws', () => {
    const body = fc.dictionary(fc.constantFrom(...WRITABLE, ...EMPLOYEE, '__proto__'), fc.jsonValue());
    fc.assert(
      fc.property(body, fc.constantFrom<Validator<object>>(ItemPatch, EmployeePatch), (input, validator) => {
        const result = validator['~standard'].validate(input);
        const keys = result.issues ? result.issues.map(({ path }) => path[0]) : Object.keys(result.value);
        expect(Object.keys(input).filter((key) => key !== '__proto__')).toEqual(expect.arrayContaining(keys));
      }),
    );
  });

  test('takes a reference from its key, and nothing else of it', () => {
    for (const department of [2, { id: 2, name: 'renamed' }])
      expect(overTheWire(EmployeePatch.parse({ department }))).toEqual({ department: { id: 2 } });
    expect(faults(EmployeePatch, { department: null, manager: {} })).toEqual({
      department: 'it cannot be null',
      'manager.id': 'it is required',
    });
    expect(Object.keys(faults(EmployeePatch, { department: '2', manager: { id: null } }))).toEqual([
      'department',
      'manager.id',
    ]);
  });

  test('takes a composite reference from an object, and arrays by element', () => {
    type Shelf = { room: string; level: bigint };
    const Shelves = table('shelf', mapped<Shelf>('Shelf'), (t) => ({
      room: t.varchar().primaryKey(),
      level: t.long().primaryKey(),
    }));
    const Boxes = table('box', mapped<{ shelf: Shelf; weights: bigint[] }>('Box'), (t) => ({
      room: t.varchar().references(
        () => Shelves,
        (b) => b.shelf,
      ),
      level: t.long().references(
        () => Shelves,
        (b) => b.shelf,
      ),
      weights: t.array(t.long()),
    }));
    const NewBox = validatorForCreate(Boxes, ['shelf', 'weights']);
    expect(NewBox.parse({ shelf: { room: 'a', level: '2' }, weights: ['1'] })).toEqual({
      shelf: { room: 'a', level: 2n },
      weights: [1n],
    });
    expect(Object.keys(faults(NewBox, { shelf: 'a', weights: ['1', 'x', null] }))).toEqual([
      'shelf',
      'weights.1',
      'weights.2',
    ]);
  });

  test("runs a property's own schema, and then the column's check", () => {
    const schema = (validate: (value: any) => any): StandardSchema<string> => ({
      '~standard': { version: 1, vendor: 'test', validate },
    });
    const name = schema((value) => (value.trim() ? { value: value.trim() } : { issues: [{ message: 'blank' }] }));
    const Named = validatorForCreate(Employees, ['name'], { name });
    expect(Named.parse({ name: ' a ' })).toEqual({ name: 'a' });
    expect([' ', 'a'.repeat(256)].map((text) => faults(Named, { name: text }).name)).toEqual([
      'blank',
      'it is longer than 255 characters',
    ]);
    const Slow = validatorForCreate(Employees, ['name'], { name: schema(async (value) => ({ value })) });
    expect(() => Slow.parse({ name: 'a' })).toThrow('asynchronously');
  });

  test('names a property that it cannot take', () => {
    const listing = (name: string) => () => validatorForCreate(Employees, [name as 'name']).parse({});
    expect(listing('departmentId')).toThrow('Employee.departmentId: no column is bound to it');
    expect(listing('__proto__')).toThrow('no column is bound to it');
    expect(listing('reports')).toThrow('Employee.reports: it is stored in another table');
    expect(() => validatorForPatch(Employees, undefined as never)).toThrow('needs the list of properties');
  });
});

describeEachDriver('validated input', (driver) => {
  const h = useSharedDatabase(driver, [...companyTables, Items], seedCompany);

  async function storedItem(): Promise<Item> {
    const items = h.db.sequenceOf(Items);
    const item = Item(NewItem.parse(WIRE));
    item.address.code = 'door';
    const { id } = await items.add(item);
    return items.first((i) => i.id.eq(id));
  }

  test('is stored with its references, which are left as they are', async () => {
    const input = {
      name: 'eve',
      job: 'clerk',
      hireDate: '2026-01-05',
      salary: '9',
      department: { id: 2, name: 'x' },
      manager: 3,
    };
    const employees = h.db.sequenceOf(Employees);
    const { id } = await h.db.unitOfWork(() => employees.add(Employee(NewEmployee.parse(input))));
    expect(h.verbs().filter((verb) => verb === 'insert' || verb === 'update')).toEqual(['insert']);
    expect(await employees.findById(id)).toMatchObject({
      salary: 9n,
      department: { name: 'finance' },
      manager: { id: 3 },
    });
  });

  test('leaves a reference that can be loaded once its owner is stored', async () => {
    const input = { name: 'fay', job: 'clerk', hireDate: '2026-01-05', salary: '9', department: 2, manager: 3 };
    const fay = await h.db.sequenceOf(Employees).add(Employee(NewEmployee.parse(input)));
    expect((await h.db.load(fay, 'department')).department.name).toBe('finance');
    expect((await fay.manager!.refresh()).name).toBe('cleo');
  });

  test('round-trips through toJSON() with no change', async () => {
    const [item, ben] = [await storedItem(), (await h.db.sequenceOf(Employees).findById(2))!];
    const { department } = ben;
    expect(ItemPatch.apply(item, overTheWire(item)).changedProperties).toEqual({});
    expect(EmployeePatch.apply(ben, overTheWire(ben)).changedProperties).toEqual({});
    expect(ben.department).toBe(department);
    expect(item.toJSON()).toMatchObject(Item(NewItem.parse(overTheWire(item))).toJSON());
  });

  test('marks only what a patch really changes, and keeps the rest of a part', async () => {
    const item = await storedItem();
    h.forget();
    await ItemPatch.apply(item, { ...WIRE, views: '8', address: { city: 'Faro' } }).flushChanges();
    expect(h.sql()).toEqual([
      expect.stringMatching(
        /^update item set city = \?, version = .*, views = \? where|^update item set views = \?, city = \?, version/,
      ),
    ]);
    expect(await h.raw.query('select city, zip, code, views from item where id = ?', [item.id])).toEqual([
      { city: 'Faro', zip: '4000', code: 'door', views: 8 },
    ]);
  });

  test('assigns nothing when any of a patch is refused', async () => {
    const item = await storedItem();
    expect(() => ItemPatch.apply(item, { note: 'a', views: 'b' })).toThrow(ValidationError);
    expect(() => ItemPatch.apply(item, { note: 'a', id: item.id + 1 })).toThrow('id: it cannot change');
    expect(() => ItemPatch.apply(item, { note: 'a', version: 2 })).toThrow(StaleEntityError);
    expect(item.changedProperties).toEqual({});
  });

  test("gives a patched reference the unit's own entity, and is flushed with the unit", async () => {
    const employees = h.db.sequenceOf(Employees);
    await h.db.unitOfWork(async () => {
      const [ada, dan] = [(await employees.findById(1))!, (await employees.findById(4))!];
      EmployeePatch.apply(dan, { department: 1, manager: null });
      expect(dan.department).toBe(ada.department);
    });
    expect(await h.raw.query('select department_id, manager_id from t_employee where id = 4')).toEqual([
      { department_id: 1, manager_id: null },
    ]);
  });

  test('gives a new instance for an immutable entity', async () => {
    const Frozen = mapped<{ id: number; location: string }>('Frozen', (row) => Object.freeze({ ...row }));
    const Places = table('t_department', Frozen, (t) => ({ id: t.int().primaryKey(), location: t.varchar() }));
    const before = (await h.db.sequenceOf(Places).findById(1))!;
    const after = validatorForPatch(Places, ['location']).apply(before, { location: 'Braga' });
    await h.db.sequenceOf(Places).update(after);
    expect([before.location, after.location]).toEqual(['Lisbon', 'Braga']);
    expect(await h.raw.query('select location from t_department where id = 1')).toEqual([{ location: 'Braga' }]);
  });
});
