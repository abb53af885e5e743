import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, type Entity, StaleEntityError, table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

interface Seat extends Entity {
  id: number;
  place: number;
  price: string;
  version: number;
}
const Seat = entity<Seat>('Seat');
const Seats = table('seat', Seat, (t) => ({
  id: t.int().primaryKey().generated(),
  place: t.int().unique(),
  price: t.decimal('price', { precision: 30, scale: 2 }),
  version: t.int().version(),
}));

/** More than go into one statement, with some left over. */
const ROWS = 530;

describeEachDriver('a flush of many rows', (driver) => {
  const h = useDatabase(driver, [Seats]);
  const stored = (): Promise<Seat[]> =>
    h.db
      .sequenceOf(Seats)
      .sortedBy((seat) => seat.id)
      .toList();
  let seats: Seat[];

  beforeEach(async () => {
    seats = await h.db
      .sequenceOf(Seats)
      .addAll(Array.from({ length: ROWS }, (_, place) => Seat({ place, price: '1' })));
  });

  test('gives each row its own values, in whatever order they were changed', async () => {
    await h.db.unitOfWork(() => seats.toReversed().forEach((seat) => (seat.price = `${seat.place}.25`)));
    expect((await stored()).map(({ price, version }) => [price, version])).toEqual(
      seats.map(({ place }) => [`${place}.25`, 2]),
    );
    expect(seats.filter((seat) => seat.version !== 2 || Object.keys(seat.changedProperties).length > 0)).toEqual([]);
  });

  test.each([
    ['update', (seat: Seat) => void (seat.price = '2')],
    ['delete', (seat: Seat, uow: { delete(seat: Seat): void }) => uow.delete(seat)],
  ])('does not %s any when one of them is stale', async (_, change) => {
    await h.db.update(Seats, { price: '3' }, (seat) => seat.id.eq(seats[ROWS - 5]!.id));
    const before = await stored();
    await expect(h.db.unitOfWork((uow) => seats.forEach((seat) => change(seat, uow)))).rejects.toThrow(
      StaleEntityError,
    );
    expect(await stored()).toEqual(before);
  });

  if (driver.dialect === 'postgres')
    test('searches an array for the rows to lock only where they are found by the primary key', async () => {
      h.forget();
      await h.db.batchUpdate(
        Seats,
        seats.map(({ id }) => ({ id, price: '2' })),
      );
      await h.db.batchUpdate(
        Seats,
        ['2', '3'].map((price) => ({ price, version: 5 })),
        { by: (seat) => seat.price },
      );
      const updates = h.sql().filter((sql) => sql.startsWith('update'));
      expect(updates.map((sql) => sql.includes('= any('))).toEqual([true, false]);
      expect((await stored()).map(({ version }) => version)).toEqual(seats.map(() => 5));
    });

  if (driver.dialect !== 'sqlite') return;

  test('stores none when the last has a value that the database cannot hold', async () => {
    const before = await stored();
    for (const seat of seats) seat.price = '2';
    seats.at(-1)!.price = '12345678901234567.89';
    await expect(h.db.sequenceOf(Seats).updateAll(seats)).rejects.toThrow(/Seat.price.*15 significant digits/);
    expect(await stored()).toEqual(before);
    expect(seats[0]!.changedProperties).toEqual({ price: { from: '1', to: '2' } });
  });

  test('batchUpdate keeps to the order of its rows where one frees a unique value for the next', async () => {
    const shifted = seats.toReversed().map(({ id, place }) => ({ id, place: place + 1 }));
    expect(await h.db.batchUpdate(Seats, shifted)).toBe(ROWS);
    expect((await stored()).map(({ place }) => place)).toEqual(seats.map(({ place }) => place + 1));
  });
});
