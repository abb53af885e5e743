import { describeEachDriver } from '@sluice-orm/testkit';
import { count, describeTable, from, rank, recursiveCte, table, types, UsageError } from 'sluice-orm';
import { companyTables, Department, Departments, Employees } from '../fixtures/company';
import { useSharedDatabase } from '../fixtures/harness';

const wrong = { misspelt: true } as never;
const FAULT = /^"misspelt" is not an option of /;

describeEachDriver('a misspelt option is refused before any SQL', (driver) => {
  const h = useSharedDatabase(driver, companyTables);
  const row = { name: 'tech', location: 'Faro' };
  const sequence = () => h.db.sequenceOf(Departments);
  const ids = from(Departments).select({ id: Departments.id });

  const calls: Record<string, () => unknown> = {
    sequenceOf: () => h.db.sequenceOf(Departments, wrong),
    "a sequence's locking": () => sequence().locking(wrong),
    "a sequence's page": () => sequence().page(wrong),
    "a sequence's stream": () => sequence().stream(wrong),
    "an include's locking": () => sequence().include('employees', (members) => members.locking(wrong)),
    cursorPage: () => sequence().cursorPage(wrong),
    mapColumns: () => sequence().mapColumns((d) => d.id, wrong),
    joinToString: () => sequence().joinToString(wrong),
    upsert: () => sequence().upsert(Department(row), wrong),
    upsertAll: () => sequence().upsertAll([Department(row)], wrong),
    "a query's locking": () => h.db.from(Departments).locking(wrong),
    "a query's page": () => h.db.from(Departments).page(wrong),
    "a query's stream": () => h.db.from(Departments).stream(wrong),
    recursiveCte: () => recursiveCte('all', ids, () => ids, wrong),
    "an aggregate's window": () => count().over(wrong),
    "a ranking's window": () => rank().over(wrong),
    contains: () => Departments.name.contains('a', wrong),
    startsWith: () => Departments.name.startsWith('a', wrong),
    endsWith: () => Departments.name.endsWith('a', wrong),
    insert: () => h.db.insert(Departments, row, wrong),
    insertOrUpdate: () => h.db.insertOrUpdate(Departments, row, wrong),
    batchInsert: () => h.db.batchInsert(Departments, [row], wrong),
    batchInsertOrUpdate: () => h.db.batchInsertOrUpdate(Departments, [row], wrong),
    batchUpdate: () => h.db.batchUpdate(Departments, [{ id: 1, ...row }], wrong),
    update: () => h.db.update(Departments, row, (d) => d.id.eq(1), wrong),
    delete: () => h.db.delete(Departments, (d) => d.id.eq(1), wrong),
  };

  test.each(Object.entries(calls))('by %s', async (_, call) => {
    const outcome = Promise.resolve().then(call);
    await expect(outcome).rejects.toThrow(UsageError);
    await expect(outcome).rejects.toThrow(FAULT);
    expect(h.sql()).toEqual([]);
  });

  test('as is an option of another write', async () => {
    await expect(h.db.deleteAll(Departments, { withDeleted: true } as never)).rejects.toThrow(/no option but/);
    await expect(h.db.updateAll(Departments, row, { purge: true } as never)).rejects.toThrow(/no option but/);
    expect(h.sql()).toEqual([]);
  });
});

describe('a misspelt option of a definition is refused', () => {
  test.each<[string, () => unknown]>([
    ['a type without options', () => types.int(wrong)],
    ['varchar', () => types.varchar('name', wrong)],
    ['decimal', () => types.decimal(wrong)],
    ['timestamp', () => types.timestamp(wrong)],
    ['enum', () => types.enum(['a'], wrong)],
    ['references', () => types.int().references(() => Employees, wrong)],
    ['hasMany', () => table('a', Department, (t) => ({ employees: t.hasMany(() => Employees.id, wrong) }))],
    [
      'an index',
      () => describeTable(table('a', (t) => ({ id: t.int() }), { indexes: (c) => [{ on: [c.id], misspelt: true }] })),
    ],
    [
      'a listed foreign key',
      () =>
        describeTable(
          table('a', (t) => ({ id: t.int() }), {
            foreignKeys: (c) => [{ columns: [c.id], references: () => Employees, misspelt: true }],
          }),
        ),
    ],
  ])('by %s', (_, define) => {
    expect(define).toThrow(FAULT);
  });

  test('with the options that there are', () => {
    expect(() => types.decimal(wrong)).toThrow('t.decimal(). Its options are precision, scale.');
    expect(() => types.text(wrong)).toThrow('t.text(). It has none.');
  });
});
