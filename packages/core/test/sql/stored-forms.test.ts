import { describeEachDriver } from '@sluice-orm/testkit';
import {
  bound,
  caseWhen,
  coalesce,
  concat,
  count,
  from,
  InvalidValueError,
  now,
  scalar,
  sql,
  sqlFunction,
  type Typed,
  types,
  UsageError,
} from 'sluice-orm';
import { Archive, Bookings as B, EARLY, LATE, seedBookings, TOKEN } from '../fixtures/bookings';
import { undone, useDatabase, useSharedDatabase } from '../fixtures/harness';

const { details } = B;
const guests = details.get('guests');
const note = details.get('note');

describeEachDriver('expressions that are stored differently', (driver) => {
  const h = useSharedDatabase(driver, [B], seedBookings);
  const values = (expression: Typed) => h.db.from(B).select(expression).orderBy(B.id).toList();
  const ids = (condition: Typed<boolean | null>) => h.db.from(B).where(condition).select(B.id).orderBy(B.id).toList();

  test('a value on the left takes the type of the column on the right', async () => {
    expect(await ids(bound('2021-02-01').between(B.first, B.last))).toEqual([1]);
    expect(await ids(now().between(B.seenAt, B.endsAt))).toEqual([1]);
    expect(await ids(bound(LATE).eq(B.seenAt))).toEqual([1, 2]);
    expect(await ids(bound(false).eq(B.smoking))).toEqual([2]);
    expect(await ids(bound('double').eq(B.room))).toEqual([2]);
    expect(await ids(bound('3').lt(B.price))).toEqual([2]);
    expect(await ids(bound(TOKEN).inList(from(B).select(B.token)))).toEqual([1, 2, 3]);
    expect(() => bound('soon').lt(B.first)).toThrow(InvalidValueError);
  });

  test('dates of two spellings are compared and combined as dates', async () => {
    expect(await ids(B.madeAt.eq(B.seenAt))).toEqual([1]);
    expect(await ids(B.endsAt.eq(B.madeAt))).toEqual([2]);
    expect(await ids(B.last.eq(B.first))).toEqual([2]);
    expect(await ids(B.madeAt.inList(from(B).select(B.seenAt)))).toEqual([1]);
    expect(await values(coalesce(B.madeAt, B.seenAt))).toEqual([LATE, EARLY, null]);
    expect(await values(caseWhen(B.id.eq(9), now()).otherwise(B.seenAt))).toEqual([LATE, LATE, null]);
    expect(await values(caseWhen(B.open, B.madeAt).otherwise(B.seenAt))).toEqual([LATE, LATE, null]);
    expect(await values(caseWhen(B.open, B.seenAt).otherwise(B.madeAt))).toEqual([LATE, EARLY, null]);
    expect(await ids(B.last.between(B.arrival, '2021-03-01'))).toEqual([1]);
    const midnight = B.first.cast(types.datetime());
    expect(await ids(midnight.eq(B.first).and(B.first.eq(midnight)).and(B.first.lt(B.arrival)))).toEqual([1, 2]);
    const instants = h.db.from(B).select(B.seenAt).union(from(B).select(B.madeAt));
    expect(await instants.orderBy((at) => at.asc().nullsLast()).toList()).toEqual([EARLY, LATE, null]);
  });

  test('a boolean that is stored as a letter is a condition', async () => {
    expect(await ids(B.smoking)).toEqual([1]);
    expect(await ids(B.smoking.not())).toEqual([2]);
    expect(await ids(B.smoking.eq(B.open))).toEqual([1, 2]);
    expect(await ids(B.open.eq(B.smoking))).toEqual([1, 2]);
  });

  test('a predicate cannot drop a boolean that is stored as a letter', async () => {
    await expect(h.db.delete(B, (b) => b.smoking && b.id.eq(2))).rejects.toThrow('built a condition and dropped it');
    expect(h.events).toEqual([]);
    expect(await h.db.delete(B, (b) => b.smoking.and(b.id.eq(2)))).toBe(0);
  });

  test('plain SQL over an epoch needs no spelling of its own', async () => {
    for (const column of [B.seenAt, B.endsAt]) {
      const same = sqlFunction('coalesce', types.timestamp(), column, column);
      expect(await ids(column.eq(same))).toEqual([1, 2]);
      expect(await ids(same.eq(column))).toEqual([1, 2]);
    }
    await undone(h.db, async () => {
      await h.db.updateAll(B, (b) => ({ seenAt: sql.of(types.timestamp())`${b.seenAt}` }));
      expect(await values(B.seenAt)).toEqual([LATE, LATE, null]);
    });
    expect(await ids(sql.of(types.timestamp())`${B.madeAt}`.eq(B.seenAt))).toEqual([1]);
  });

  test('an enum is combined with any text', async () => {
    const rooms = h.db.from(B).select(B.room);
    const names = h.db.from(B).where(B.id.eq(1)).select(B.name);
    expect((await names.union(rooms).toList()).sort()).toEqual(['ada', 'double', 'single']);
    expect((await rooms.union(names as never).toList()).sort()).toEqual(['ada', 'double', 'single']);
  });

  test('a JSON member is read as a scalar after coalesce, CASE and a subquery', async () => {
    expect(await ids(coalesce(guests, 0).gt(10))).toEqual([2]);
    expect(await values(coalesce(guests, 0).plus(1))).toEqual([10, 31, 1]);
    expect(await ids(coalesce(details.get('paid'), false).not())).toEqual([2, 3]);
    expect(await values(concat(coalesce(note, 'none'), '!'))).toEqual(['quiet!', 'none!', 'none!']);
    expect(await values(coalesce(note, B.name))).toEqual(['quiet', 'ben', null]);
    expect(await ids(caseWhen(B.id.gt(0), guests).otherwise(0).gt(10))).toEqual([2]);
    expect(await values(caseWhen(B.open, note).otherwise(B.name))).toEqual(['quiet', 'ben', null]);
    expect(await ids(B.id.plus(8).inList(from(B).select(guests)))).toEqual([1]);
    expect(await ids(scalar(from(B).where(B.id.eq(1)).select(guests)).gt(10))).toEqual([]);

    const parties = from(B).select({ id: B.id, guests, note }).as('party');
    const party = h.db.from(parties).select(parties.id);
    expect(await party.where(parties.guests.gt(10)).toList()).toEqual([2]);
    expect(await party.where(parties.note.startsWith('q')).toList()).toEqual([1]);
    expect(await party.orderBy(parties.guests.cast(types.int()).desc().nullsLast()).toList()).toEqual([2, 1, 3]);
    expect(() => party.orderBy(parties.guests)).toThrow(/Cast the path/);
  });

  test('a JSON member is compared with a uuid, a date, an enum and a list of objects', async () => {
    expect(await ids(details.get('token').eq(B.token))).toEqual([1]);
    expect(await ids(B.token.eq(details.get('token')))).toEqual([1]);
    expect(await ids(details.get('day').gt(B.first))).toEqual([2]);
    expect(await ids(B.room.eq(details.get('room')))).toEqual([1]);
    expect(await ids(details.get('limits').inList([{ guests: 1 }, { guests: 10 }]))).toEqual([1, 2]);
  });

  test('a query that is grouped by a JSON member can compare it and sort by it', async () => {
    const groups = h.db.from(B).groupBy(guests).select([guests, count()]);
    expect(
      await groups.having(guests.gt(1).and(guests.isNotNull())).orderBy(guests.cast(types.int())).toList(),
    ).toEqual([
      [9, 1],
      [30, 1],
    ]);
    expect(await ids(B.id.plus(8).inList(groups.select(guests)))).toEqual([1]);
  });

  test('two JSON members have an order once one is cast', async () => {
    const most = details.get('limits').get('guests');
    expect(() => guests.gt(most)).toThrow(/Cast the path/);
    expect(() => guests.between(most, most)).toThrow(/Cast the path/);
    expect(await ids(guests.gt(most.cast(types.int())))).toEqual([2]);
  });
});

describeEachDriver('an expression that is written', (driver) => {
  const h = useDatabase(driver, [B, Archive], seedBookings);
  const A = Archive;

  test("by an update takes its column's stored form", async () => {
    await h.db.updateAll(B, {
      seenAt: B.madeAt,
      last: B.first,
      smoking: B.price.gt('2'),
      open: B.id.gt(2),
      token: details.get('token'),
    });
    await h.db.updateAll(B, {
      first: details.get('day'),
      room: coalesce(details.get('room'), 'double'),
      open: B.smoking,
    });
    const stored = h.db.from(B).orderBy(B.id);
    expect(
      await stored
        .select([B.seenAt.eq(EARLY), B.last.eq('2021-01-31'), B.smoking, B.open, B.token, B.first, B.room])
        .toList(),
    ).toEqual([
      [false, true, false, false, TOKEN, '2021-01-31', 'single'],
      [true, false, true, true, TOKEN, '2021-01-31', 'single'],
      [null, null, null, null, null, null, 'double'],
    ]);
  });

  test('to a column of another kind that JavaScript also has as a string is converted', async () => {
    await h.db
      .from(B)
      .where(B.id.eq(1))
      .select({ id: B.id, name: B.price, first: B.arrival, arrival: B.last })
      .insertTo(A);
    const converted = h.db.from(A).where(A.first.eq('2021-01-31').and(A.arrival.eq('2021-03-01T00:00:00')));
    expect(await converted.select(A.name).toList()).toEqual(['1.50']);
  });

  test('by insertTo takes it too', async () => {
    const first = h.db.from(B).where(B.id.eq(1));
    await first
      .selectDistinct({
        id: B.id,
        name: note,
        nights: B.id.times(2.6),
        price: B.price.div('7'),
        room: bound('double' as const),
        seenAt: now(),
        endsAt: B.madeAt,
        smoking: B.open,
      })
      .insertTo(A);
    const recent = A.seenAt.between(LATE, new Date('2999-01-01'));
    expect(
      await h.db
        .from(A)
        .select([A.name, A.nights, A.price.eq('0.21'), A.room, recent, A.endsAt.eq(LATE), A.smoking])
        .toList(),
    ).toEqual([['quiet', 3, true, 'double', true, true, true]]);
  });

  test('by insertTo takes it from a union of plain values', async () => {
    const row = (id: number) =>
      h.db
        .from(B)
        .where(B.id.eq(id))
        .select({
          id: B.id,
          room: bound('double' as const),
          token: bound(TOKEN),
          arrival: bound(`2021-01-0${id}T10:00:00`),
        });
    expect(await row(1).unionAll(row(2)).insertTo(A)).toBe(2);
    expect(
      await h.db.from(A).where(A.arrival.eq('2021-01-02T10:00:00')).select([A.id, A.room, A.token]).toList(),
    ).toEqual([[2, 'double', TOKEN]]);
  });

  test('to a JSON column must be JSON', async () => {
    await expect(h.db.updateAll(B, { details: B.name as never })).rejects.toThrow(UsageError);
    await expect(
      h.db
        .from(B)
        .select({ id: B.id, details: B.name })
        .insertTo(A as never),
    ).rejects.toThrow(/cast\(types.json\(\)\)/);
    expect(h.sql()).toEqual([]);
  });
});
