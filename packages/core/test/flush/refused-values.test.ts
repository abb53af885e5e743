import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, mapped, table } from 'sluice-orm';
import { useConnections } from '../fixtures/coordination';
import { errorOf } from '../fixtures/entity-kinds';
import { useSharedDatabase } from '../fixtures/harness';

/** Two of these cannot be compared, by their content or by their encoding. */
class Secret {
  static #nonce = 0;
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  seal(): string {
    return `${Secret.#nonce++}:${this.#text}`;
  }
}

const Garden = entity<any>('Garden');
const Plant = entity<any>('Plant');
const Gardens: any = table('garden', Garden, (t) => ({
  id: t.int().primaryKey().generated(),
  code: t.varchar().nullable().unique(),
  width: t
    .int()
    .nullable()
    .bindTo((garden) => garden.size.width),
  gate: t
    .text()
    .nullable()
    .transform(
      (sealed) => new Secret(sealed.split(':')[1]),
      (secret) => secret.seal(),
    ),
  plants: t.hasMany(() => Plants.gardenId),
}));
const Plants: any = table('plant', Plant, (t) => ({
  id: t.int().primaryKey().generated(),
  gardenId: t
    .int()
    .nullable()
    .references(
      () => Gardens,
      (plant) => plant.garden,
    ),
  originCode: t
    .varchar()
    .nullable()
    .references(
      () => Gardens.code,
      (plant) => plant.origin,
    ),
  donorId: t
    .int()
    .nullable()
    .bindTo((plant) => plant.donor.id),
}));

describeEachDriver('what Sluice refuses', (driver) => {
  const connect = useConnections();
  const h = useSharedDatabase(driver, [Gardens, Plants], (db) =>
    db.insert(Gardens, { width: 1, gate: new Secret('a') }),
  );
  const gardens = (): any => h.db.sequenceOf(Gardens);
  const plants = (): any => h.db.sequenceOf(Plants);
  const edit = (change: (garden: any) => unknown) => h.db.unitOfWork(async () => change(await gardens().first()));

  test.each<[string, string, () => Promise<unknown>]>([
    ['a collection that is no array', 'an array of entities', () => edit((garden) => (garden.plants = Plant()))],
    ['a part that is no object', 'expected an object or null', () => edit((garden) => (garden.size = 3))],
    ['a part that leaves a column undefined', 'assign null to clear it', () => edit((garden) => (garden.size = {}))],
    ['a part that is an unsaved entity', 'an entity that is not saved', () => plants().add(Plant({ donor: Garden() }))],
    [
      'a reference to a row without the referenced value',
      'that it refers to has no',
      () => edit((origin) => plants().add(Plant({ origin }))),
    ],
    [
      'a reference to a new entity without that value',
      'that it refers to has no',
      () => edit(() => plants().add(Plant({ origin: Garden() }))),
    ],
    [
      'an upsert without the value that finds its row',
      'finds the row by it',
      () => gardens().upsert(Garden(), { conflict: (g: any) => g.code }),
    ],
    [
      'two upserts of one row in a batch',
      'an earlier entity of this upsert',
      () => gardens().upsertAll([Garden({ id: 7 }), Garden({ id: 7 })]),
    ],
  ])('%s', async (_, message, work) => {
    await expect(work()).rejects.toEqual(errorOf('InvalidValueError', message));
    expect([await gardens().count(), await plants().count()]).toEqual([1, 0]);
  });

  test('a reference to an entity whose add was cancelled', async () => {
    const unit = h.db.unitOfWork((uow) => {
      const garden = Garden();
      uow.add(Gardens, garden);
      uow.add(Plants, Plant({ garden }));
      uow.delete(garden);
    });
    await expect(unit).rejects.toEqual(errorOf('UsageError', 'refers to an entity that has been deleted'));
  });

  test('an entity of another Database', async () => {
    const garden = await ((await connect(h.raw.target)).sequenceOf(Gardens) as any).first();
    garden.code = 'rose';
    await expect(gardens().update(garden)).rejects.toEqual(errorOf('UsageError', 'loaded from another Database'));
  });

  test('a guard on values that cannot be compared', async () => {
    const work = async () => ((await gardens().first()).gate = new Secret('b'));
    await expect(h.db.unitOfWork(work, { guard: 'writes' })).rejects.toEqual(
      errorOf('UsageError', 'A guard cannot compare the values'),
    );
  });

  test('a mapper that leaves a column out of a frozen instance', async () => {
    const Frozen = table(
      'plant',
      mapped<any>('Frozen', () => Object.freeze({})),
      (t) => ({ id: t.int().primaryKey().generated() }),
    );
    await expect(
      h.db.unitOfWork(async () => {
        await h.db.insert(Plants, {});
        await h.db.sequenceOf(Frozen).first();
      }),
    ).rejects.toEqual(errorOf('UsageError', 'leaves out id'));
  });
});
