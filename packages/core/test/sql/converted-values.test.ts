import { describeEachDriver } from '@sluice-orm/testkit';
import {
  avg,
  bound,
  caseOf,
  caseWhen,
  coalesce,
  type ColumnTypes,
  concat,
  defineType,
  entity,
  type Entity,
  from,
  InvalidValueError,
  lag,
  length,
  lower,
  max,
  min,
  scalar,
  sql,
  sum,
  table,
  type Typed,
  types,
  type UpdateValues,
  UsageError,
} from 'sluice-orm';
import { undone, useSharedDatabase } from '../fixtures/harness';

class Money {
  constructor(readonly cents: bigint) {}
}

const kilograms = defineType({
  name: 'kilograms',
  base: 'int',
  sqlType: 'integer',
  fromDb: (grams) => grams / 1000,
  toDb: (value) => Math.round(value * 1000),
});

const inCents = (t: ColumnTypes) =>
  t.int().transform(
    (cents) => cents / 100,
    (euros) => Math.round(euros * 100),
  );
const same = <T>(value: T): T => value;

const B = table('bill', (t) => ({
  id: t.int().primaryKey(),
  count: t.int(),
  rate: t.double(),
  exact: t.decimal({ precision: 10, scale: 2 }),
  euros: inCents(t),
  tip: inCents(t).nullable(),
  weight: t.custom(kilograms),
  hours: t.int().transform(
    (minutes) => minutes / 60,
    (hours) => Math.round(hours * 60),
  ),
  celsius: t.int().transform(
    (tenths) => tenths / 10 - 273,
    (celsius) => Math.round((celsius + 273) * 10),
  ),
  debt: t.int().transform(
    (balance) => 0 - balance,
    (debt) => 0 - debt,
  ),
  price: t.decimal({ precision: 10, scale: 2 }).transform(Number, (price) => price.toFixed(2)),
  spelled: t.long().transform(
    (cents) => (Number(cents) / 100).toFixed(2),
    (text) => BigInt(Math.round(Number(text) * 100)),
  ),
  money: t.long().transform(
    (cents) => new Money(cents),
    (money) => money.cents,
  ),
  branded: t.int().transform(same, same),
  area: t.int().transform((side) => side * side, Math.sqrt),
  level: t.int().transform(
    (n) => ['low', 'high'][n]!,
    (level) => ['low', 'high'].indexOf(level),
  ),
  digits: t.varchar().transform(Number, String),
  name: t.varchar(),
  email: t.varchar().transform(same, (email) => email.toLowerCase()),
  handle: t.varchar().transform(
    (stored) => `@${stored}`,
    (handle) => handle.slice(1),
  ),
}));

const Lines = table('line', (t) => ({
  euros: inCents(t),
  count: t.int(),
  total: t.double().computed((): Typed => Lines.euros.times(Lines.count)),
  share: inCents(t).computed((): Typed => Lines.euros.div(Lines.count)),
}));

interface Price extends Entity {
  id: number;
  euros: number;
  steps: number;
}
const Prices = table('price', entity<Price>('Price'), (t) => ({
  id: t.int().primaryKey(),
  euros: inCents(t),
  steps: t.int().transform(Math.cbrt, (steps) => Math.round(steps ** 3)),
}));

interface Coin extends Entity {
  euros: number;
}
interface Purse extends Entity {
  id: number;
  coin: Coin;
}
const Coin = entity<Coin>('Coin');
const Coins = table('coin', Coin, (t) => ({ euros: inCents(t).primaryKey() }));
const Purses = table('purse', entity<Purse>('Purse'), (t) => ({
  id: t.int().primaryKey(),
  coinEuros: inCents(t).references(
    () => Coins,
    (p) => p.coin,
  ),
}));

const ROWS = [
  { id: 1, count: 3, rate: 1.1, exact: '2.00', euros: 1.5, tip: null, weight: 0.25, hours: 0.5, celsius: 20, debt: 5 },
  { id: 2, count: 2, rate: 2.5, exact: '0.10', euros: 2.5, tip: 0.5, weight: 2.5, hours: 2, celsius: -4.5, debt: 9 },
].map((row) => ({
  ...row,
  price: row.euros,
  spelled: row.euros.toFixed(2),
  money: new Money(BigInt(row.euros * 100)),
  branded: row.debt,
  area: row.count ** 2,
  level: 'high',
  digits: 8 + row.id,
  name: 'ann',
  email: 'Ann@x',
  handle: '@ann',
}));

/** A class is no number to the compiler, but a program in JavaScript may compute with one. */
const money = B.money as unknown as typeof B.count;

describeEachDriver('converted values in SQL', (driver) => {
  const h = useSharedDatabase(driver, [B, Lines, Prices, Coins, Purses], async (db) => {
    await db.batchInsert(B, ROWS);
    await db.insert(Prices, { id: 1, euros: 0.3, steps: 2 });
  });
  const values = (expression: Typed) => h.db.from(B).select(expression).orderBy(B.id).toList();
  const overAll = (expression: Typed) => h.db.from(B).select(expression).first();
  const ids = (condition: Typed<boolean | null>) => h.db.from(B).where(condition).select(B.id).orderBy(B.id).toList();
  const near = (numbers: number[]): unknown[] => numbers.map((number): unknown => expect.closeTo(number, 9));

  test.each<[string, () => Typed, number[]]>([
    ['times a whole number', () => B.euros.times(2), [3, 5]],
    ['times a fraction', () => B.euros.times(1.075), [1.6125, 2.6875]],
    ['divided', () => B.euros.div(4), [0.375, 0.625]],
    ['plus less than a stored unit', () => B.euros.plus(0.004), [1.504, 2.504]],
    ['minus, remainder and sign', () => B.euros.minus(0.1).rem(1).negate(), [-0.4, -0.4]],
    ['times a plain column', () => B.euros.times(B.count), [4.5, 5]],
    ['as the right side', () => B.count.times(B.euros), [4.5, 5]],
    ['plus a plain column', () => B.euros.plus(B.count).plus(B.rate), [5.6, 7]],
    ['plus a bound value', () => B.euros.plus(bound(2)), [3.5, 4.5]],
    ['times itself', () => B.euros.times(B.euros), [2.25, 6.25]],
    ['over itself', () => B.euros.div(B.euros), [1, 1]],
    ['plus another unit', () => B.euros.plus(B.weight), [1.75, 5]],
    ['a defined type', () => B.weight.times(3).div(B.hours), [1.5, 3.75]],
    ['with an offset', () => B.celsius.times(1.8).plus(32), [68, 23.9]],
    ['with an offset, negated', () => B.celsius.negate(), [-20, 4.5]],
    ['with a negative factor', () => B.debt.plus(1).times(2).minus(B.count), [9, 18]],
    ['a decimal as a number', () => B.price.times(1.075), [1.6125, 2.6875]],
    ['a whole number that stays one', () => B.branded.div(2), [2, 4]],
    ['a whole number times a fraction', () => B.branded.times(0.5), [2.5, 4.5]],
    ['the fallback of a plain column', () => coalesce(caseWhen(B.id.eq(2), B.count).end(), B.euros), [1.5, 2]],
    ['a fallback in the same unit', () => coalesce(B.tip, B.euros), [1.5, 0.5]],
    ['a fraction beside its column', () => caseWhen(B.id.eq(1), B.euros.times(0.95)).otherwise(B.euros), [1.425, 2.5]],
    ['a quotient as a fallback', () => coalesce(B.tip, B.euros.div(4)), [0.375, 0.5]],
    ['a fallback finer than a stored unit', () => coalesce(B.tip, 0.004).times(1000), [4, 500]],
    ['such a fallback, bound', () => coalesce(B.tip, bound(0.004)), [0.004, 0.5]],
    ['such a result of a CASE', () => caseWhen(B.id.eq(1), B.price).otherwise(0.004), [1.5, 0.004]],
    ['such a fallback of a window', () => lag(B.celsius, 1, 0.04).over({ orderBy: B.id }), [0.04, 20]],
    ['such a test of a CASE', () => caseOf(B.euros).when(1.504, 1).when(2.5, 2).otherwise(0), [0, 2]],
    ['a window', () => avg(B.euros).over(), [2, 2]],
    ['the stored value, by a cast', () => B.euros.cast(types.int()), [150, 250]],
  ])('%s', async (_, expression, expected) => {
    expect(await values(expression())).toEqual(near(expected));
  });

  test('values that are no numbers keep their type', async () => {
    expect(await values(B.spelled.times('1.075').plus('1'))).toEqual(['2.61', '3.69']);
    expect(await values(B.spelled.plus(B.count))).toEqual(['4.50', '4.50']);
    expect(await values(B.exact.times(B.euros))).toEqual(['3.0000', '0.2500']);
    expect(await values(money.times(1.5).plus(money))).toEqual([new Money(375n), new Money(625n)]);
    expect([await overAll(sum(money)), await overAll(avg(B.spelled))]).toEqual([new Money(400n), 2]);
  });

  test('aggregates are in the unit of the values', async () => {
    const aggregates = [
      avg(B.euros),
      sum(B.euros),
      avg(B.weight),
      sum(B.celsius),
      avg(B.celsius),
      min(B.debt),
      max(B.debt),
    ];
    expect(await h.db.from(B).select(aggregates).first()).toEqual(near([2, 4, 1.375, 15.5, 7.75, 5, 9]));
    const groups = h.db.from(B).groupBy(B.id).select(B.id);
    expect(await groups.having(avg(B.euros).gt(2)).toList()).toEqual([2]);
    expect(await ids(B.euros.gt(scalar(from(B).select(avg(B.euros)))))).toEqual([2]);
  });

  test('comparisons and orders are of the values', async () => {
    expect(await ids(B.euros.gt(B.count))).toEqual([2]);
    expect(await ids(B.count.gt(B.euros))).toEqual([1]);
    expect(await ids(B.euros.eq(B.weight))).toEqual([2]);
    expect(await ids(B.euros.minus(0.4).eq(B.rate))).toEqual([1]);
    expect(await ids(B.rate.inList(from(B).select(B.euros)))).toEqual([2]);
    expect(await ids(B.debt.gt(6).and(B.debt.between(7, 10)).and(B.debt.gt(B.count)))).toEqual([2]);
    expect(await h.db.from(B).select(B.debt).orderBy(B.debt.desc()).toList()).toEqual([9, 5]);
  });

  test.each<[string, () => Typed<boolean | null>, number[]]>([
    ['gt', () => B.euros.gt(1.499), [1, 2]],
    ['gte', () => B.euros.gte(1.504), [2]],
    ['lt', () => B.euros.lt(1.504), [1]],
    ['eq', () => B.euros.eq(1.504), []],
    ['neq, which no NULL meets', () => B.tip.neq(0.504), [2]],
    ['a product', () => B.euros.times(1).eq(1.504), []],
    ['between', () => B.euros.between(1.504, 2.5), [2]],
    ['inList', () => B.euros.inList([1.504, 2.5]), [2]],
    ['notInList, which no NULL meets', () => B.tip.notInList([0.504]), [2]],
    ['a bound value', () => B.euros.gt(bound(1.499)), [1, 2]],
    ['a bound value on the left', () => bound(1.499).lt(B.euros), [1, 2]],
    ['a CASE of values', () => B.euros.gt(caseWhen(B.id.eq(1), 1.499).otherwise(2.5)), [1]],
    ['an offset', () => B.celsius.gt(19.99), [1]],
    ['a defined type', () => B.weight.lte(0.2499), []],
    ['a decimal', () => B.price.gt(1.499), [1, 2]],
    ['a product of a decimal', () => B.price.times(1.25).inList([1.875, 3.13]), [1]],
    ['a string', () => B.spelled.gt('1.499'), [1, 2]],
  ])('a value between two stored ones is not rounded: %s', async (_, condition, expected) => {
    expect(await ids(condition())).toEqual(expected);
  });

  test('a value that the column holds, give or take the error of a double, is sent as it is stored', async () => {
    const prices = h.db.sequenceOf(Prices);
    for (const euros of [0.3, 0.1 + 0.2, 1000.3 - 1000]) {
      expect(await prices.count((p) => p.euros.eq(euros).and(p.euros.inList([euros])))).toBe(1);
      expect(h.events.at(-1)!.sql).not.toMatch(/double|decimal|real/);
    }
  });

  test('a conversion that only keeps the order compares exactly too, and refuses a result that it would round', async () => {
    const prices = h.db.sequenceOf(Prices);
    const tests = [Prices.steps.gt(1.999), Prices.steps.gte(2.001), Prices.steps.eq(2.001), Prices.steps.eq(2)];
    expect(await Promise.all(tests.map((test) => prices.count(() => test)))).toEqual([1, 0, 0, 1]);
    expect(() => coalesce(Prices.steps, 2.001)).toThrow(InvalidValueError);
  });

  test('an entity whose key was rounded still names its row', async () => {
    const coin = await h.db.sequenceOf(Coins).add(Coin({ euros: 0.504 }));
    await h.db.insert(Purses, { id: 1, coinEuros: 0.5 });
    expect(await h.db.sequenceOf(Purses).count((p) => p.coin.eq(coin))).toBe(1);
  });

  test('a prepared parameter and a combined query refuse a value that they would round', async () => {
    const prices = h.db.sequenceOf(Prices);
    const above = (like: Typed<number>) =>
      prices.prepare({ least: like }, (all, { least }) => all.filter((p) => p.euros.gt(least)));
    await expect(above(Prices.euros).count({ least: 0.299 })).rejects.toThrow(/least.*would round it/);
    expect(await above(Prices.euros).count({ least: 0.1 + 0.1 + 0.09 })).toBe(1);
    expect(await above(bound(0, types.double())).count({ least: 0.299 })).toBe(1);
    const euros = h.db.from(B).select({ euros: B.euros });
    expect(() => euros.unionAll(h.db.from(B).select({ euros: bound(0.004) }))).toThrow(InvalidValueError);
  });

  test.each<[string, UpdateValues<typeof B>, keyof typeof B & ('euros' | 'rate' | 'celsius' | 'weight'), number[]]>([
    ['a product', { euros: B.euros.times(2) }, 'euros', [3, 5]],
    ['a fraction, rounded to the nearest', { euros: B.euros.div(4).minus(0.25) }, 'euros', [0.13, 0.38]],
    ['a product with plain SQL', { euros: B.euros.times(sql.of(types.double())`1.5`) }, 'euros', [2.25, 3.75]],
    [
      'such a product from the right',
      { euros: B.rate.times(B.euros).times(sql.of(types.int())`2`) },
      'euros',
      [3.3, 12.5],
    ],
    ['a fine fallback, rounded', { euros: coalesce(B.tip, 0.005) }, 'euros', [0.01, 0.5]],
    ['a plain column', { euros: B.count }, 'euros', [3, 2]],
    ['a double', { euros: B.rate }, 'euros', [1.1, 2.5]],
    ['to a plain column', { rate: B.euros }, 'rate', [1.5, 2.5]],
    ['to another unit', { weight: B.euros }, 'weight', [1.5, 2.5]],
    ['with an offset', { celsius: B.celsius.plus(1) }, 'celsius', [21, -3.5]],
    ['a cast, as it is stored', { euros: B.euros.cast(types.int()).plus(1) }, 'euros', [1.51, 2.51]],
    ['plain SQL, as it is stored', { euros: sql.of(types.int())`${B.euros} + 1` }, 'euros', [1.51, 2.51]],
  ])('an update writes %s', (_, changes, key, expected) =>
    undone(h.db, async () => {
      await h.db.updateAll(B, () => changes);
      expect(await values(B[key])).toEqual(near(expected));
    }),
  );

  test('a computed column and an inserted query take the unit of their column', async () => {
    await h.db
      .from(B)
      .where(B.id.eq(1))
      .select({ euros: B.count, count: B.count.plus(4) })
      .insertTo(Lines);
    expect(await h.db.from(Lines).select([Lines.euros, Lines.total, Lines.share]).first()).toEqual(near([3, 21, 0.43]));
  });

  test('text that is read as it is stored takes every function', async () => {
    expect(await ids(B.email.startsWith('ann').and(length(B.email).eq(5)))).toEqual([1, 2]);
    expect(await ids(B.handle.cast(types.text()).eq(B.name).and(B.handle.eq('@ann')))).toEqual([1, 2]);
  });

  test('what cannot be known is refused', async () => {
    const refused = [
      () => B.area.plus(1),
      () => B.area.negate(),
      () => B.count.times(B.area),
      () => B.area.gt(B.count),
      () => B.count.eq(B.area),
      () => sum(B.area),
      () => avg(B.area),
      () => max(B.area),
      () => max(B.digits),
      () => sum(B.level),
      () => avg(money),
      () => caseWhen(B.id.eq(1), B.euros).otherwise(B.weight),
      () => B.handle.contains('@'),
      () => B.handle.like('@%'),
      () => B.handle.eq(B.name),
      () => lower(B.handle),
      () => concat(B.handle, '!'),
    ];
    for (const build of refused) expect(build).toThrow(UsageError);
    expect(() => sum(B.area)).toThrow(/conversion of bill.area stores/);
    await expect(h.db.updateAll(B, (b) => ({ handle: b.name }))).rejects.toThrow(UsageError);
    expect(h.events).toEqual([]);
  });
});
