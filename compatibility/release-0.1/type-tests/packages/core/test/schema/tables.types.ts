import {
  entity,
  type Entity,
  type EntityOf,
  type InsertRow,
  type KeyOf,
  type RowOf,
  type StandardSchema,
  table,
} from 'sluice-orm';
import { type Employee, Employees } from '../fixtures/company';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
/** Key by key, as the union of an enum's members is not identical with the enum. */
type SameRow<A, B extends Record<keyof A, unknown>> = {
  [K in keyof A]: 0 extends 1 & A[K] ? false : [A[K], B[K]] extends [B[K], A[K]] ? true : false;
}[keyof A];
declare function holds<Claim extends true>(): Claim;

enum Level {
  Low,
  High,
}
declare const sizes: StandardSchema<number[]>;

const Values = table('values', (t) => ({
  a: t.int().primaryKey(),
  b: t.uuid().primaryKey().generated(),
  long: t.long(),
  small: t.long().nullable().asNumber(),
  mood: t.enum(['up', 'down']).default('up'),
  level: t.enum('level', Level),
  checked: t.json(sizes),
  list: t.array(t.timestamp().nullable()),
  url: t
    .text()
    .nullable()
    .transform(
      (text) => new URL(text),
      (url) => url.href,
    ),
  twice: t.long().computed(() => Values.long.times(2n)),
}));
holds<
  SameRow<
    RowOf<typeof Values>,
    {
      a: number;
      b: string;
      long: bigint;
      small: number | null;
      mood: 'up' | 'down';
      level: Level;
      checked: number[];
      list: (Date | null)[];
      url: URL | null;
      twice: bigint;
    }
  >
>();
holds<Same<KeyOf<typeof Values>, { readonly a: number; readonly b: string }>>();
holds<Same<KeyOf<typeof Employees>, number>>();
holds<Same<EntityOf<typeof Employees>, Employee>>();

export const least: InsertRow<typeof Values> = { a: 1, long: 1n, level: Level.Low, checked: [], list: [] };
// @ts-expect-error a computed column cannot be written
export const computed: InsertRow<typeof Values> = { ...least, twice: 2n };
// @ts-expect-error a column without a default cannot be left out
export const partial: InsertRow<typeof Values> = { a: 1 };

table('t', entity<Entity & { ip: string }>('Host'), (t) => ({ ip: t.custom('ip', 'inet') }));

// @ts-expect-error a default must be of the column's type
table('t', (t) => ({ a: t.long().default(1) }));
// @ts-expect-error asNumber is for long
table('t', (t) => ({ a: t.varchar().asNumber() }));
// @ts-expect-error a table without an entity has no relations
table('t', (t) => ({ a: t.hasMany(() => Employees.id) }));
// @ts-expect-error an index lists the table's own keys
table('t', (t) => ({ a: t.int() }), { indexes: (c) => [{ on: [c.b] }] });
// @ts-expect-error a check is a condition, not a JavaScript boolean
table('t', (t) => ({ a: t.int() }), { checks: (c) => ({ set: c.a !== null }) });

interface Shop extends Entity {
  id: number;
  open: boolean;
  address: { city: string } | null;
  settings: { tags: string[] };
  keeper?: Employee | null;
  unbound?: string;
  greet(): string;
}
export const Shops = table(
  'shop',
  entity<Shop>('Shop', { greet: () => 'hello' }),
  (t) => ({
    id: t.int().primaryKey(),
    open: t.boolean(),
    city: t
      .varchar()
      .nullable()
      .bindTo((s) => s.address.city),
    settings: t.json<{ tags: string[] }>(),
    keeper: t.hasOne(() => Employees.departmentId),
  }),
  { checks: (s) => ({ placed: s.city.isNotNull() }) },
);
holds<Same<keyof RowOf<typeof Shops>, 'id' | 'open' | 'city' | 'settings'>>();
