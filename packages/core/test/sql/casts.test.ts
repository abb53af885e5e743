import { describeEachDriver } from '@sluice-orm/testkit';
import { concat, count, table, type Typed, types, UsageError } from 'sluice-orm';
import { Bookings as B, EARLY, LATE, seedBookings } from '../fixtures/bookings';
import { useSharedDatabase } from '../fixtures/harness';

describeEachDriver('a cast', (driver) => {
  const h = useSharedDatabase(driver, [B], seedBookings);
  const values = (expression: Typed) => h.db.from(B).select(expression).orderBy(B.id).toList();

  test.each<[string, Typed, unknown[]]>([
    ['an instant to a date', B.madeAt.cast(types.date()), ['2021-01-31', '2021-01-31']],
    ['an instant to a datetime', B.madeAt.cast(types.datetime()), ['2021-01-31T23:30:00', '2021-01-31T00:30:00.25']],
    ['an instant to a time', B.madeAt.cast(types.time()), ['23:30:00', '00:30:00.25']],
    ['an instant to a month', B.madeAt.cast(types.yearMonth()), ['2021-01', '2021-01']],
    ['epoch milliseconds to a date', B.seenAt.cast(types.date()), ['2021-01-31', '2021-01-31']],
    ['epoch seconds to an instant', B.endsAt.cast(types.timestamp()), [new Date('2999-01-01T00:00:00Z'), EARLY]],
    ['a datetime to an instant', B.arrival.cast(types.timestamp()), [LATE, new Date('2020-02-29T00:30:00.250Z')]],
    ['a date to an instant', B.first.cast(types.timestamp()), [new Date('2021-01-31'), new Date('2020-02-29')]],
    ['a date to a year', B.last.cast(types.year()), [2021, 2020]],
    ['a date to a day of the year', B.first.cast(types.monthDay()), ['--01-31', '--02-29']],
  ])('of %s goes by UTC', async (_, cast, expected) => {
    expect(await values(cast)).toEqual([...expected, null]);
    expect(
      await h.db
        .from(B)
        .where(B.id.eq(1).and((cast as typeof B.name).eq(expected[0] as string)))
        .count(),
    ).toBe(1);
  });

  test.each([
    'price',
    'first',
    'last',
    'arrival',
    'breakfast',
    'madeAt',
    'seenAt',
    'endsAt',
    'open',
    'token',
    'room',
  ] as const)('of %s to text spells it as JavaScript does', async (key) => {
    const spelled = (value: unknown) =>
      value instanceof Date ? value.toISOString() : value === null ? null : String(value);
    expect(await values(B[key].cast(types.text()))).toEqual((await values(B[key])).map(spelled));
  });

  test('is made by the text operators too', async () => {
    expect(await values(concat('$', B.price))).toEqual(['$1.50', '$20.00', null]);
    expect(await values(B.arrival.startsWith('2021-01-31T'))).toEqual([true, false, null]);
  });

  test('groups instants by their day', async () => {
    const days = h.db
      .from(B)
      .where(B.madeAt.isNotNull())
      .select({ day: B.madeAt.cast(types.date()), n: count() });
    expect(await days.groupBy((row) => row.day).toList()).toEqual([{ day: '2021-01-31', n: 2 }]);
  });

  test("goes by UTC in an existing column of the database's own timestamp type", async () => {
    const Visits = table('visit', (t) => ({ at: t.timestamp() }));
    await h.raw.query('create table visit (at timestamp null)');
    await h.db.insert(Visits, { at: LATE });
    expect(await h.db.from(Visits).select(Visits.at.cast(types.datetime())).first()).toBe('2021-01-31T23:30:00');
  });

  test('of a date to a number other than its year is refused', () => {
    expect(() => B.madeAt.cast(types.long())).toThrow(UsageError);
  });

  test('is not needed for the product of two shorts', async () => {
    expect(await values(B.nights.times(B.nights))).toEqual([40_000, 40_000, 40_000]);
  });
});
