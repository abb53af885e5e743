import { DuplicateKeyError, table } from 'sluice-orm';
import { describeEachKind, type EntityKind } from '../fixtures/entity-kinds';

interface Airport {
  id: number;
  code: string | null;
  tower?: Tower | null;
}
interface Flight {
  id: number;
  origin: Airport | null;
}
interface Tower {
  id: number;
  airportId: number | null;
}

function airportsOf(kind: EntityKind) {
  const [AirportType, newAirport] = kind.define<Airport>('Airport');
  const [FlightType, newFlight] = kind.define<Flight>('Flight');
  const [TowerType] = kind.define<Tower>('Tower');
  const Airports = table('airport', AirportType, (t) => ({
    id: t.int().primaryKey(),
    code: t.varchar().nullable().unique(),
    tower: t.hasOne(() => Towers.airportId),
  }));
  const Flights = table('flight', FlightType, (t) => ({
    id: t.int().primaryKey(),
    originCode: t
      .varchar()
      .nullable()
      .references(
        () => Airports.code,
        (flight) => flight.origin,
        { onUpdate: 'cascade' },
      ),
  }));
  const Towers = table('tower', TowerType, (t) => ({
    id: t.int().primaryKey(),
    airportId: t
      .int()
      .nullable()
      .unique()
      .references(() => Airports),
  }));
  const seed = [
    "insert into airport (id, code) values (1, 'LIS'), (2, 'OPO')",
    "insert into flight (id, origin_code) values (1, 'LIS'), (2, 'OPO')",
    'insert into tower (id, airport_id) values (1, 1), (2, 2)',
  ];
  return { Airports, Flights, newAirport, newFlight, tables: [Airports, Flights, Towers], seed };
}

describeEachKind(
  'a column that a foreign key refers to',
  airportsOf,
  ({ h, rows, Airports, Flights, newAirport, newFlight }) => {
    const airports = () => h.db.sequenceOf(Airports).sortedBy((a) => a.id);
    const flights = () => h.db.sequenceOf(Flights).sortedBy((f) => f.id);
    const origins = async () => (await rows('select origin_code from flight order by id')).flat();

    test('changes before a row is added that refers to the new value, and before one is moved to it', async () => {
      await h.db.unitOfWork(async (uow) => {
        const [first, second] = await flights().toList();
        uow.add(Flights, newFlight({ id: 3, origin: first.origin }));
        second.origin = first.origin;
        first.origin!.code = 'FAO';
      });
      expect(await origins()).toEqual(['FAO', 'FAO', 'FAO']);
    });

    test('passes its value to a new row, which a new child refers to', async () => {
      await h.db.unitOfWork(async (uow) => {
        const lisbon = await airports().first();
        uow.add(Flights, newFlight({ id: 3, origin: newAirport({ id: 3, code: 'LIS' }) }));
        lisbon.code = 'FAO';
      });
      expect(await origins()).toEqual(['FAO', 'OPO', 'LIS']);
    });

    test('is flushed before a query of the rows that it cascades to', async () => {
      await h.db.unitOfWork(async () => {
        (await airports().first()).code = 'FAO';
        expect(await flights().mapColumns((f) => f.originCode)).toEqual(['FAO', 'OPO']);
      });
    });

    test('is not swapped by way of NULL, which would cascade', async () => {
      const unit = h.db.unitOfWork(async () => {
        const [lisbon, porto] = await airports().toList();
        [lisbon.code, porto.code] = [porto.code, lisbon.code];
      });
      await expect(unit).rejects.toThrow(DuplicateKeyError);
      expect(await origins()).toEqual(['LIS', 'OPO']);
    });

    test('lets two rows swap the one-to-one children that refer to it', async () => {
      await h.db.unitOfWork(async () => {
        const [lisbon, porto] = await airports().include('tower').toList();
        [lisbon.tower, porto.tower] = [porto.tower, lisbon.tower];
      });
      expect(await rows('select airport_id from tower order by id')).toEqual([[2], [1]]);
    });
  },
);
