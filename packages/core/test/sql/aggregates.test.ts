import { describeEachDriver } from '@sluice-orm/testkit';
import {
  avg,
  avgDistinct,
  count,
  countDistinct,
  cumeDist,
  denseRank,
  firstValue,
  InvalidValueError,
  lag,
  lastValue,
  lead,
  max,
  maxDistinct,
  min,
  minDistinct,
  nthValue,
  ntile,
  type Ordering,
  percentRank,
  rank,
  rowNumber,
  StoredValueError,
  sum,
  sumDistinct,
  table,
  type Typed,
  UnsupportedError,
} from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';

const S = table('sale', (t) => ({
  id: t.int().primaryKey(),
  shop: t.varchar(),
  units: t.int().nullable(),
  serial: t.long(),
  price: t.decimal({ precision: 15, scale: 2 }),
  paid: t.boolean(),
  at: t.timestamp(),
  token: t.uuid(),
}));
const Amounts = table('amount', (t) => ({
  kind: t.varchar(),
  money: t.decimal({ precision: 15, scale: 2 }),
  whole: t.int(),
  visits: t.long().asNumber(),
}));
const BIG = 1000000000000000001n;
const token = (id: number) => `${String(id).repeat(8)}-0000-0000-0000-000000000000`;

describeEachDriver('aggregates and windows', (driver) => {
  const h = useSharedDatabase(driver, [S, Amounts], async (db) => {
    const sales = [
      ['a', 10, '0.10'],
      ['a', 10, '0.20'],
      ['a', 40, '0.20'],
      ['b', null, '7.00'],
      ['b', 5, '0.01'],
    ] as const;
    await db.batchInsert(
      S,
      sales.map(([shop, units, price], i) => ({
        id: i + 1,
        shop,
        units,
        price,
        serial: BIG + BigInt(i),
        paid: i > 0,
        at: new Date(i * 1500),
        token: token(i),
      })),
    );
    await db.batchInsert(
      Amounts,
      Array.from({ length: 3001 }, () => ({ kind: 'cents', money: '0.07', whole: 2 ** 31 - 1, visits: 1 })),
    );
    await db.batchInsert(
      Amounts,
      Array.from({ length: 101 }, () => ({ kind: 'fortunes', money: '9999999999999.99', whole: 0, visits: 2 ** 52 })),
    );
  });
  const values = (expression: Typed) => h.db.from(S).select(expression).orderBy(S.id).toList();
  const byId = { orderBy: S.id };

  test('aggregates skip NULLs, and their distinct forms skip repeats', async () => {
    const u = S.units;
    expect(
      await h.db
        .from(S)
        .select([count(), count(u), sum(u), avg(u), min(u), max(u)])
        .first(),
    ).toEqual([5, 4, 65, 16.25, 5, 40]);
    const distinct = [countDistinct(u), sumDistinct(u), minDistinct(u), maxDistinct(u), sumDistinct(S.price)];
    expect(await h.db.from(S).select(distinct).first()).toEqual([3, 55, 5, 40, '7.31']);
    expect(h.sql()[1]).toMatch(
      /count\(distinct sale.units\).*sum\(distinct sale.units\).*min\(distinct sale.units\).*max\(distinct /,
    );
    expect(await h.db.from(S).select(avgDistinct(u)).first()).toBeCloseTo(55 / 3, 12);
    const none = h.db.from(S).where(S.id.lt(0));
    expect(await none.select([count(), sum(u), sum(S.price), avg(u), min(S.at)]).first()).toEqual([
      0,
      null,
      null,
      null,
      null,
    ]);
    expect(() => sum(S.shop)).toThrow(/sum needs a number/);
  });

  test('min and max give values of the column type', async () => {
    const extremes = [min(S.serial), max(S.price), min(S.paid), max(S.paid), max(S.at), max(S.token), max(S.shop)];
    expect(await h.db.from(S).select(extremes).first()).toEqual([
      BIG,
      '7.00',
      false,
      true,
      new Date(6000),
      token(4),
      'b',
    ]);
  });

  test('sums are exact', async () => {
    expect(
      await h.db
        .from(S)
        .select([sum(S.serial), sum(S.serial).div(2n), sum(S.price.times(S.units))])
        .first(),
    ).toEqual([5n * BIG + 10n, (5n * BIG + 10n) / 2n, '11.05']);
    const totals = h.db.from(Amounts).groupBy(Amounts.kind).orderBy(Amounts.kind);
    expect(await totals.select([sum(Amounts.money), sum(Amounts.whole)]).toList()).toEqual([
      ['210.07', 3001 * (2 ** 31 - 1)],
      ['1009999999999998.99', 0],
    ]);
    expect(
      await totals.having(sum(Amounts.money).eq('210.07')).select(sum(Amounts.money).minus('0.08')).toList(),
    ).toEqual(['209.99']);
    await expect(totals.select(sum(Amounts.visits)).toList()).rejects.toThrow(StoredValueError);
  });

  test('rows are numbered and ranked within partitions', async () => {
    const window = { partitionBy: S.shop, orderBy: S.units.asc().nullsLast() };
    expect(await values(rowNumber().over({ partitionBy: [S.shop], orderBy: [S.price.desc(), S.id] }))).toEqual([
      3, 1, 2, 1, 2,
    ]);
    expect(h.sql()[0]).toContain('row_number() over (partition by sale.shop order by sale.price desc, sale.id asc)');
    expect(await values(rank().over(window))).toEqual([1, 1, 3, 2, 1]);
    expect(await values(denseRank().over(window))).toEqual([1, 1, 2, 2, 1]);
    expect(await values(percentRank().over(byId))).toEqual([0, 0.25, 0.5, 0.75, 1]);
    expect(await values(cumeDist().over({ orderBy: S.shop }))).toEqual([0.6, 0.6, 0.6, 1, 1]);
    expect(await values(ntile(2).over(byId))).toEqual([1, 1, 1, 2, 2]);
  });

  test('values come from other rows, and a fallback stands only for a missing row', async () => {
    expect(await values(lag(S.units).over(byId))).toEqual([null, 10, 10, 40, null]);
    expect(await values(lag(S.units, 1, -1).over(byId))).toEqual([-1, 10, 10, 40, null]);
    expect(await values(lead(S.serial, 3).over(byId))).toEqual([BIG + 3n, BIG + 4n, null, null, null]);
    expect(await values(lead(S.price, 2, S.price).over(byId))).toEqual(['0.20', '7.00', '0.01', '7.00', '0.01']);
    const whole = { partitionBy: S.shop, orderBy: S.id, rows: [-Infinity, Infinity] } as const;
    expect(await values(firstValue(S.at).over(whole))).toEqual([0, 0, 0, 4500, 4500].map((ms) => new Date(ms)));
    expect(await values(lastValue(S.id).over(whole))).toEqual([3, 3, 3, 5, 5]);
    expect(await values(nthValue(S.id, 3).over(whole))).toEqual([3, 3, 3, null, null]);
  });

  test('aggregates run over frames', async () => {
    expect(await values(sum(S.units).over({ ...byId, rows: [-1, 1] }))).toEqual([20, 60, 50, 45, 5]);
    expect(h.sql()[0]).toContain(
      'sum(sale.units) over (order by sale.id asc rows between 1 preceding and 1 following)',
    );
    expect(await values(sum(S.price).over({ ...byId, rows: [-Infinity, 0] }))).toEqual([
      '0.10',
      '0.30',
      '0.50',
      '7.50',
      '7.51',
    ]);
    expect(await values(count().over({ orderBy: S.id.times(2), range: [-2, 0] }))).toEqual([1, 2, 2, 2, 2]);
    expect(await values(avg(S.units).over({ partitionBy: S.shop }))).toEqual([20, 20, 20, 5, 5]);
    expect(await values(min(S.paid).over())).toEqual(Array(5).fill(false));
    const share = h.db
      .from(S)
      .groupBy(S.shop)
      .orderBy(S.shop)
      .select([sum(sum(S.units)).over(), rank().over({ orderBy: sum(S.price) })]);
    expect(await share.toList()).toEqual([
      [65, 1],
      [65, 2],
    ]);
  });

  test('a window needs no order, and one with a frame also serves the functions that ignore it', async () => {
    expect(await values(rank().over())).toEqual([1, 1, 1, 1, 1]);
    expect(await values(cumeDist().over({ partitionBy: S.shop }))).toEqual([1, 1, 1, 1, 1]);
    expect(await values(lag(S.shop).over({ partitionBy: S.id }))).toEqual(Array(5).fill(null));
    const framed = { ...byId, rows: [0, 1] } as const;
    expect(await values(rowNumber().over(framed))).toEqual([1, 2, 3, 4, 5]);
    expect(await values(lag(S.id).over(framed))).toEqual([null, 1, 2, 3, 4]);
  });

  test('a range frame takes a place for NULLs, on MySQL only the low one', async () => {
    const near = (orderBy: Ordering) => values(count().over({ orderBy, range: [-5, 0] }));
    expect(await near(S.units.asc().nullsFirst())).toEqual([3, 3, 1, 1, 1]);
    const high = near(S.units.asc().nullsLast());
    if (driver.dialect === 'mysql') await expect(high).rejects.toThrow(UnsupportedError);
    else expect(await high).toEqual([3, 3, 1, 1, 1]);
  });

  test('windows that no database takes are refused', () => {
    for (const rows of [
      [1, -1],
      [0.5, 1],
      [NaN, 0],
      ['1; --', 2],
      [Infinity, Infinity],
    ] as never[])
      expect(() => count().over({ rows })).toThrow(InvalidValueError);
    expect(() => ntile(0)).toThrow(InvalidValueError);
    expect(() => lag(S.id, '1) --' as never)).toThrow(InvalidValueError);
    expect(() => countDistinct(S.id).over()).toThrow(UnsupportedError);
  });
});
