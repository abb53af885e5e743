import { type Database, defaultValue, now, table, upper } from 'sluice-orm';
import { Departments, Employees } from '../fixtures/company';
import { typeOf } from './exact-type';

declare const db: Database;
const Seats = table('seat', (t) => ({
  row: t.int().primaryKey(),
  letter: t.varchar().primaryKey(),
  price: t.decimal().default('0'),
  soldAt: t.timestamp().nullable(),
  label: t.varchar().computed(() => upper(Seats.letter)),
}));
const seat = { row: 1, letter: 'A' };
const sales = { name: 'sales', location: 'Faro' };

typeOf(await db.insert(Seats, { ...seat, price: defaultValue(), soldAt: now() })).is<number>();
typeOf(await db.insert(Departments, sales, { returning: (d) => d.id })).is<number[]>();
typeOf(await db.insert(Departments, sales, { returning: (d) => d })).is<
  { id: number; name: string; location: string }[]
>();
typeOf(await db.insertAndGenerateKey(Departments, sales)).is<number>();
typeOf(await db.insertAndGenerateKey(Seats, seat)).is<{ row: number; letter: string }>();
typeOf(
  await db.insertOrUpdate(Seats, seat, { update: (old, excluded) => ({ price: old.price.plus(excluded.price) }) }),
).is<undefined>();
typeOf(await db.insertOrUpdate(Seats, seat, { update: 'nothing', returning: (s) => [s.row, s.soldAt] })).is<
  [number, Date | null][]
>();
typeOf(
  await db.update(
    Employees,
    (e) => ({ salary: e.salary.plus(1n) }),
    (e) => e.department.name.eq('tech'),
  ),
).is<number>();
typeOf(await db.updateAll(Employees, { managerId: null }, { returning: (e) => ({ pay: e.salary }) })).is<
  { pay: bigint }[]
>();
typeOf(await db.delete(Seats, (s) => s.row.eq(1), { returning: (s) => s.soldAt })).is<(Date | null)[]>();
typeOf(await db.deleteAll(Seats)).is<number>();
typeOf(
  await db.batchInsert(
    Seats,
    (async function* () {
      yield seat;
    })(),
  ),
).is<number>();
typeOf(await db.batchUpdate(Departments, [sales], { by: (d) => d.name })).is<number>();
typeOf(
  await db.from(Employees).select({ name: Employees.name, location: Employees.job }).insertTo(Departments),
).is<number>();

// @ts-expect-error letter is missing
db.insert(Seats, { row: 1 });
// @ts-expect-error no such column
db.insert(Seats, { ...seat, colour: 'red' });
// @ts-expect-error a decimal is a string
db.insert(Seats, { ...seat, price: 1 });
// @ts-expect-error not nullable
db.insert(Seats, { ...seat, price: null });
// @ts-expect-error computed
db.insert(Seats, { ...seat, label: 'a' });
// @ts-expect-error a batch takes values only
db.batchInsert(Seats, [{ ...seat, soldAt: now() }]);
// @ts-expect-error a row of the batch lacks its key
db.batchInsert(Seats, [{ row: 1 }]);
// @ts-expect-error another type
db.batchUpdate(Employees, [{ id: 1, salary: 1 }]);
// @ts-expect-error an expression of another type
db.updateAll(Employees, (e) => ({ salary: e.name }));
// @ts-expect-error the condition is missing
db.update(Employees, { salary: 0n });
// @ts-expect-error the condition is missing
db.delete(Employees);
// @ts-expect-error a JavaScript boolean
db.delete(Employees, (e) => e.id === Employees.id);
// @ts-expect-error a condition must come from a callback, where && is caught
db.delete(Employees, Employees.id.eq(1));
// @ts-expect-error deleteAll takes no condition
db.deleteAll(Employees, () => Employees.id.eq(1));
// @ts-expect-error the conflict target is made of columns
db.insertOrUpdate(Seats, seat, { conflict: (s) => upper(s.letter) });
// @ts-expect-error location is missing
db.from(Employees).select({ name: Employees.name }).insertTo(Departments);
// @ts-expect-error job is no column
db.from(Employees).select({ name: Employees.name, location: Employees.name, job: Employees.job }).insertTo(Departments);
