import { describeEachDriver } from '@sluice-orm/testkit';
import { bound, caseWhen, coalesce, from, InvalidValueError, StoredValueError, table, types } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

const T = table('task', (t) => ({
  id: t.int().primaryKey(),
  state: t.enum(['open', 'done'], { typeName: 'state' }),
  urgent: t.varchar({ length: 1 }).transform(
    (flag) => flag === 'Y',
    (urgent) => (urgent ? 'Y' : 'N'),
  ),
  due: t.date().nullable(),
  hours: t.int(),
  fee: t.decimal({ precision: 6, scale: 0 }).default('10'),
}));

const Counters = table('counter', (t) => ({ total: t.long() }));

describeEachDriver('values inside expressions', (driver) => {
  const h = useDatabase(driver, [T], (db) =>
    db.batchInsert(
      T,
      [1, 2].map((id) => ({ id, state: 'open' as const, urgent: false, due: '2020-01-01', hours: 7 })),
    ),
  );
  const tasks = () => h.db.from(T).orderBy(T.id);
  const first = <V extends string | boolean | null>(value: V) => caseWhen(T.id.eq(1), value);

  test('the results of a CASE take the type and the conversion of the column that they are written to', async () => {
    await h.db.updateAll(T, {
      state: first('done').otherwise('open'),
      urgent: first(true).otherwise(false),
      due: first('2021-02-03').end(),
    });
    expect(await tasks().select([T.state, T.urgent, T.due]).toList()).toEqual([
      ['done', true, '2021-02-03'],
      ['open', false, null],
    ]);
    await expect(h.db.updateAll(T, { due: first('2021-02-30').end() })).rejects.toMatchObject({
      name: 'InvalidValueError',
      property: 'due',
    });
  });

  test('so does a bound value that is compared, inserted from a query, or combined', async () => {
    expect(
      await tasks()
        .where(T.urgent.eq(bound(false)).and(T.due.eq(first('2020-01-01').end())))
        .select(T.id)
        .toList(),
    ).toEqual([1]);
    expect(
      await tasks()
        .select(coalesce(T.due, bound('2022-01-01')))
        .first(),
    ).toBe('2020-01-01');
    const copy = {
      id: T.id.plus(2),
      state: bound('done' as const),
      urgent: bound(true),
      due: bound(null),
      hours: bound(1),
    };
    await tasks().where(T.id.eq(1)).select(copy).insertTo(T);
    expect(await h.raw.query('select state, urgent, due from task where id = 3')).toEqual([
      { state: 'done', urgent: 'Y', due: null },
    ]);

    const both = h.db
      .from(T)
      .where(T.id.eq(1))
      .select([T.hours, T.urgent])
      .unionAll(
        from(T)
          .where(T.id.eq(1))
          .select([bound(null), bound(true)]),
      );
    expect(await both.orderBy(([hours]) => hours.asc().nullsLast()).toList()).toEqual([
      [7, false],
      [null, true],
    ]);
    expect(() => T.due.eq(bound('soon'))).toThrow(InvalidValueError);
    expect(
      await tasks()
        .where(T.hours.gt(bound(6.5)).and(T.fee.eq(bound('10', types.decimal()))))
        .count(),
    ).toBe(2);
  });

  test('a long that overflows in an update is an error, at the latest when it is read', async () => {
    await h.db.createTables(Counters);
    await h.db.insert(Counters, { total: 2n ** 63n - 1n });
    const overflow = h.db.updateAll(Counters, (c) => ({ total: c.total.plus(1n) }));
    if (driver.dialect !== 'sqlite') return expect(overflow).rejects.toThrow(InvalidValueError);
    await overflow;
    await expect(h.db.from(Counters).toList()).rejects.toThrow(StoredValueError);
  });

  test('a fraction that is written to a whole-number column is rounded', async () => {
    await h.db.updateAll(T, (t) => ({ hours: t.hours.times(0.4), fee: t.fee.div('3') }));
    expect(await tasks().select([T.hours, T.fee]).first()).toEqual([3, '3']);
  });
});
