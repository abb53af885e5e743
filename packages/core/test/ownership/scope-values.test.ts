import { AsyncResource } from 'node:async_hooks';
import { table, type UnitOfWork } from 'sluice-orm';
import { describeEachKind, type EntityKind, errorOf, rolledBack } from '../fixtures/entity-kinds';

interface Street {
  id: number;
  parcels?: Parcel[];
}
interface Parcel {
  id: number;
  depot: string;
  streetId: number | null;
  weight: number;
  price: number;
}

/** All depots share the streets. */
function parcelsOf(kind: EntityKind) {
  const [StreetType] = kind.define<Street>('Street');
  const [ParcelType, newParcel] = kind.define<Parcel>('Parcel');
  const Streets = table('street', StreetType, (t) => ({
    id: t.int().primaryKey(),
    parcels: t.hasMany(() => Parcels.streetId, { owned: true }),
  }));
  const Parcels = table('parcel', ParcelType, (t) => ({
    id: t.int().primaryKey(),
    depot: t.varchar().scoped('depot'),
    weight: t.int().default(0),
    price: t.int().default(0),
    streetId: t
      .int()
      .nullable()
      .references(() => Streets),
  }));
  const seed = [
    'insert into street (id) values (1)',
    "insert into parcel (id, depot) values (1, 'north'), (2, 'south')",
  ];
  return { Streets, Parcels, newParcel, tables: [Streets, Parcels], seed };
}

describeEachKind('the scope values of a change', parcelsOf, ({ h, kind, rows, Streets, Parcels, newParcel }) => {
  const parcels = () => h.db.sequenceOf(Parcels).sortedBy((p) => p.id);
  const inNorth = (work: (uow: UnitOfWork) => unknown) => h.db.unitOfWork(work, { scope: { depot: 'north' } });
  const stored = () => rows('select id, depot, weight from parcel order by id');

  /** Makes the change in the current task while another is inside `withScope`, whose query then flushes it. */
  function besideSouth(change: () => unknown, inSouth: () => unknown = () => {}): Promise<void> {
    const changeInThisTask = AsyncResource.bind(change);
    return h.db.withScope({ depot: 'south' }, async () => {
      await parcels().count();
      changeInThisTask();
      await inSouth();
      expect(await parcels().mapColumns((p) => p.depot)).not.toContain('north');
    });
  }

  test('hold for an add, in one flush with an add under other values', async () => {
    await inNorth((uow) =>
      besideSouth(
        () => uow.add(Parcels, newParcel({ id: 3 })),
        () => uow.add(Parcels, newParcel({ id: 4 })),
      ),
    );
    expect((await stored()).slice(2)).toEqual([
      [3, 'north', 0],
      [4, 'south', 0],
    ]);
  });

  test('hold for a delete', async () => {
    await inNorth(async (uow) => {
      const parcel = await parcels().first();
      await besideSouth(() => uow.delete(parcel));
    });
    expect(await stored()).toEqual([[2, 'south', 0]]);
  });

  test('hold for an assignment', async () => {
    await inNorth(async (uow) => {
      const parcel = await parcels().first();
      await besideSouth(() => {
        parcel.weight = 5;
        // This shows the task to Sluice, which an assignment to a class instance does not.
        uow.add(Parcels, newParcel({ id: 3 }));
      });
    });
    expect((await stored())[0]).toEqual([1, 'north', 5]);
  });

  test('are never guessed for a push that either task could have made', async () => {
    const unit = inNorth(async (uow) => {
      const { parcels: members } = await h.db.sequenceOf(Streets).include('parcels').first();
      await besideSouth(() => {
        members.push(newParcel({ id: 3 }));
        uow.add(Parcels, newParcel({ id: 4 }));
      });
    });
    await expect(unit).rejects.toEqual(errorOf('UsageError', 'cannot tell whose change it is'));
    expect(await stored()).toHaveLength(2);
  });

  test("do not keep guard: 'reads' from checking a row that was read under other values", async () => {
    const copyWeight = (between: () => unknown) => async () => {
      const weight = await h.db.withScope({ depot: 'south' }, async () => (await parcels().first()).weight);
      await between();
      (await parcels().first()).price += weight + 1;
    };
    const options = { scope: { depot: 'north' }, guard: 'reads' } as const;
    await h.db.unitOfWork(
      copyWeight(() => {}),
      options,
    );
    const outdated = h.db.unitOfWork(
      copyWeight(() => rows('update parcel set weight = 9 where id = 2')),
      options,
    );
    await expect(outdated).rejects.toEqual(errorOf('StaleEntityError', 'weight has been changed'));
  });

  if (kind.isClass) return;

  test('hold for each member that two tasks assign to one collection', async () => {
    await inNorth(async () => {
      const street = await h.db.sequenceOf(Streets).first();
      const [third, fourth] = [newParcel({ id: 3 }), newParcel({ id: 4 })];
      await besideSouth(
        () => (street.parcels = [third]),
        () => (street.parcels = [third, fourth]),
      );
    });
    expect((await stored()).slice(2)).toEqual([
      [3, 'north', 0],
      [4, 'south', 0],
    ]);
  });

  test('must agree within one row', async () => {
    const unit = inNorth(async () => {
      const parcel = await parcels().first();
      await besideSouth(
        () => (parcel.weight = 5),
        () => (parcel.price = 5),
      );
    });
    await expect(unit).rejects.toEqual(errorOf('UsageError', "changed under two values of the scope 'depot'"));
  });

  test('hold for a removal that a failed savepoint took back, beside an edit under other values', async () => {
    await rows('update parcel set street_id = 1 where id = 2');
    await inNorth(async () => {
      const street = await h.db.withoutScope('depot', () => h.db.sequenceOf(Streets).include('parcels').first());
      const [members, added] = [street.parcels!, newParcel({ id: 3 })];
      members.push(added);
      await parcels().count();
      members.pop();
      await parcels().count();
      const inSouth = async () => {
        await rolledBack(h.db, (uow) => members.push(added) && uow.flushChanges(), { scope: { depot: 'north' } });
        members.pop();
      };
      await h.db.unitOfWork(inSouth, { scope: { depot: 'south' } });
    });
    expect(await stored()).toEqual([[1, 'north', 0]]);
  });

  test('may differ within one row where one task has left the scope', async () => {
    await inNorth(async () => {
      const parcel = await parcels().first();
      const weigh = AsyncResource.bind(() => (parcel.weight = 5));
      await h.db.withoutScope('depot', () => (parcel.price = weigh()));
    });
    expect(await rows('select weight, price from parcel where id = 1')).toEqual([[5, 5]]);
  });
});
