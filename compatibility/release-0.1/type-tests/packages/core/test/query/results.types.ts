import {
  aliased,
  and,
  avg,
  bound,
  caseOf,
  caseWhen,
  coalesce,
  concat,
  count,
  cte,
  type Database,
  from,
  lag,
  length,
  max,
  rank,
  recursiveCte,
  scalar,
  sql,
  sqlFunction,
  sum,
  table,
  type Typed,
  types,
} from 'sluice-orm';
import { type Department, Departments, type Employee, Employees } from '../fixtures/company';
import { typeOf } from './exact-type';

declare const db: Database;
declare function valueOf<T>(expression: Typed<T>): T;
const Orders = table('order', (t) => ({
  id: t.int().primaryKey().generated(),
  total: t.decimal({ precision: 10, scale: 2 }),
  state: t.enum(['open', 'paid']),
  at: t.timestamp().nullable(),
  details: t.json<{ lines: { sku: string }[]; gift?: boolean }>(),
}));
const E = Employees;
const D = Departments;
const on = E.departmentId.eq(D.id);

// The assertion itself can fail.
// @ts-expect-error not nullable
typeOf(valueOf(E.id)).is<number | null>();
// @ts-expect-error any is no match
typeOf({ a: 1 as any }).is<{ a: number }>();

// Selections
typeOf(await db.from(D).toList()).is<{ id: number; name: string; location: string }[]>();
typeOf(await db.from(E).select(E.salary).find()).is<bigint | undefined>();
typeOf(await db.from(E).select([E.name, E.managerId]).first()).is<[string, number | null]>();
typeOf(
  await db
    .from(E)
    .selectDistinct({ a: { b: [E.id] } })
    .first(),
).is<{ a: { b: [number] } }>();
typeOf(await db.from(E).joinReferencesAndSelect().first()).is<Employee>();
typeOf((await db.from(Orders).select(Orders).first()).state).is<'open' | 'paid'>();
typeOf((await db.from(E).select(E.id).page({ size: 1 })).items).is<number[]>();
for await (const row of db.from(E).select({ id: E.id }).stream()) typeOf(row).is<{ id: number }>();

// Expressions and aggregates
typeOf([valueOf(count()), valueOf(rank().over()), valueOf(length(E.name))] as const).is<[number, number, number]>();
typeOf(valueOf(sum(E.salary))).is<bigint | null>();
typeOf(valueOf(sum(Orders.total))).is<string | null>();
typeOf(valueOf(avg(E.salary))).is<number | null>();
typeOf(valueOf(max(Orders.at))).is<Date | null>();
typeOf(valueOf(lag(E.salary).over())).is<bigint | null>();
typeOf(valueOf(lag(E.salary, 1, 0n).over())).is<bigint>();
typeOf(valueOf(E.id.plus(E.managerId))).is<number | null>();
typeOf(valueOf(E.id.gt(1))).is<boolean>();
typeOf(valueOf(E.managerId.gt(1))).is<boolean | null>();
typeOf(valueOf(and(E.id.gt(1), E.managerId.isNull()))).is<boolean>();
typeOf(valueOf(E.salary.gt(avg(E.salary)))).is<boolean | null>();
typeOf(valueOf(E.name.like(max(E.job)))).is<boolean | null>();
typeOf(valueOf(E.id.inList(from(E).select(E.managerId)))).is<boolean | null>();
typeOf(valueOf(E.id.inList([1]))).is<boolean>();
typeOf(valueOf(coalesce(E.managerId, 0))).is<number>();
typeOf(valueOf(E.managerId.cast(types.text()))).is<string | null>();
typeOf(valueOf(caseWhen(E.id.eq(1), 'a').otherwise('b'))).is<'a' | 'b'>();
typeOf(valueOf(caseOf(Orders.state).when('open', E.salary).end())).is<bigint | null>();
typeOf(valueOf(scalar(from(E).select(E.name)))).is<string | null>();
typeOf(valueOf(sqlFunction('abs', types.long().nullable(), E.salary))).is<bigint | null>();
typeOf(valueOf(sql.of(types.timestamp())`now()`)).is<Date>();
typeOf(valueOf(Orders.details.get('lines').get(0).get('sku'))).is<string | null>();

// Outer joins
const pair = { employee: E.name, department: D.name };
typeOf(await db.from(E).innerJoin(D, on).select(pair).first()).is<{ employee: string; department: string }>();
typeOf(await db.from(E).leftJoin(D, on).select(pair).first()).is<{ employee: string; department: string | null }>();
typeOf(await db.from(E).select(pair).rightJoin(D, on).first()).is<{ employee: string | null; department: string }>();
typeOf(await db.from(E).fullJoin(D, on).select([E.id, D.id]).first()).is<[number | null, number | null]>();
typeOf(await db.from(E).leftJoin(D, on).select([E, D]).first()).is<[Employee, Department | null]>();
typeOf(
  await db
    .from(E)
    .leftJoin(D, on)
    .select([concat(E.name, D.name), E.id.plus(D.id), coalesce(D.name, ''), count(D.id), D.id.isNull()])
    .first(),
).is<[string | null, number | null, string, number, boolean]>();
const boss = aliased(E, 'boss');
typeOf(await db.from(E).leftJoin(boss, boss.id.eq(E.managerId)).select([E.id, boss.id]).first()).is<
  [number, number | null]
>();

// Derived tables, CTEs and unions
const pay = from(E)
  .leftJoin(D, on)
  .select({ id: E.id, place: D.location, total: sum(E.salary) });
typeOf(await db.from(pay.as('p')).first()).is<{ id: number; place: string | null; total: bigint | null }>();
const named = cte('named', pay);
typeOf(await db.from(E).leftJoin(named, named.id.eq(E.id)).select(named.id).first()).is<number | null>();
const chain = recursiveCte('chain', from(E).select({ id: E.id, depth: bound(0) }), (last) =>
  from(last).select({ id: last.id, depth: last.depth.plus(1) }),
);
typeOf(await db.from(chain).first()).is<{ id: number; depth: number }>();
const people = db.from(E).select({ id: E.id, name: E.name });
typeOf(
  await people
    .union(from(D).select({ name: D.name, id: D.id }))
    .orderBy((row) => row.name)
    .first(),
).is<{ id: number; name: string }>();
typeOf(await people.unionAll(from(E).select({ id: E.managerId, name: E.job })).first()).is<{
  id: number | null;
  name: string;
}>();
typeOf(await db.from(E).select(E.id).except(from(E).select(E.managerId)).first()).is<number>();
typeOf(
  await db
    .from(E)
    .select([E.id, E.name])
    .union(from(D).select([D.id, max(D.name)]))
    .first(),
).is<[number, string | null]>();
typeOf(await db.from(D).union(from(D)).first()).is<{ id: number; name: string; location: string }>();

// @ts-expect-error a long is not a string
E.salary.eq('a');
// @ts-expect-error nor a number
E.salary.gt(5);
// @ts-expect-error nor a text column
E.salary.eq(E.name);
// @ts-expect-error undefined is no value
E.managerId.eq(undefined);
// @ts-expect-error nor in a list
E.id.inList([1, undefined]);
// @ts-expect-error the column is never null
E.id.eq(null);
// @ts-expect-error nothing is less than null
E.managerId.lt(null);
// @ts-expect-error not a member
Orders.state.eq('lost');
// @ts-expect-error like needs text
E.id.like('1%');
// @ts-expect-error and needs conditions
E.id.and(E.id.eq(1));
// @ts-expect-error a Date has no sum
sum(Orders.at);
// @ts-expect-error no such member
Orders.details.get('line');
// @ts-expect-error the subquery gives text
E.id.inList(from(E).select(E.name));
// @ts-expect-error a JavaScript boolean
db.from(E).where((e) => e.id === E.id);
// @ts-expect-error negated by JavaScript
db.from(E).where(!E.id.eq(1));
// @ts-expect-error not a condition
db.from(E).where(E.name);
// @ts-expect-error a window function needs over()
db.from(E).select({ place: rank() });
// @ts-expect-error a plain value
db.from(E).select({ one: 1 });
// @ts-expect-error no such label
people.orderBy((row) => row.salary);
// @ts-expect-error no such column
pay.as('p').name;
// @ts-expect-error a label is missing
people.union(from(D).select({ id: D.id }));
// @ts-expect-error a label has another type
people.union(from(D).select({ id: D.name, name: D.name }));
// @ts-expect-error the step gives another type than the anchor
recursiveCte('r', from(E).select({ id: E.id }), () => from(E).select({ id: E.name }));
// @ts-expect-error the table has no entity
db.from(Orders).joinReferencesAndSelect();
