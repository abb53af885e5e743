import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, type Entity, InvalidValueError, table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

interface Seat extends Entity {
  line: number;
  place: number;
  hall: number;
  price: number;
}
const Seats = table('seat', entity<Seat>('Seat'), (t) => ({
  line: t.int().primaryKey(),
  place: t.int().primaryKey(),
  hall: t.int().scoped('hall'),
  price: t.int(),
}));

describeEachDriver('findById, whose statement is built once', (driver) => {
  const h = useDatabase(driver, [Seats]);

  test("takes each call's key and scope, and keeps its sequence's own values", async () => {
    const { db } = h;
    const rows = [
      { line: 1, place: 1, hall: 1, price: 1 },
      { line: 1, place: 2, hall: 1, price: 12 },
      { line: 2, place: 1, hall: 1, price: 21 },
      { line: 2, place: 2, hall: 2, price: 22 },
    ];
    await db.withoutScope('hall', () => db.batchInsert(Seats, rows));
    const dear = db.sequenceOf(Seats).filter((seat) => seat.price.gt(1));
    const pricesIn = (seats: typeof dear) => () =>
      Promise.all(rows.map(async ({ line, place }) => (await seats.findById({ line, place }))?.price ?? 0));

    expect(await db.withoutScope('hall', pricesIn(dear))).toEqual([0, 12, 21, 22]);
    expect(await db.withScope({ hall: 1 }, pricesIn(dear))).toEqual([0, 12, 21, 0]);
    expect(await db.withScope({ hall: 2 }, pricesIn(dear))).toEqual([0, 0, 0, 22]);
    expect(await db.withoutScope('hall', pricesIn(dear))).toEqual([0, 12, 21, 22]);
    expect(await db.withScope({ hall: 1 }, pricesIn(db.sequenceOf(Seats)))).toEqual([1, 12, 21, 0]);
    await expect(dear.findById({ line: 1, place: 'x' as never })).rejects.toThrow(InvalidValueError);
  });
});
