import { describeEachDriver, testIf } from '@sluice-orm/testkit';
import {
  bound,
  coalesce,
  defineType,
  DuplicateKeyError,
  entity,
  type Entity,
  InvalidValueError,
  sql,
  StoredValueError,
  table,
  types,
  UnsupportedError,
  UsageError,
  validatorForCreate,
} from 'sluice-orm';
import { undone, useDatabase } from '../fixtures/harness';

/** It hides its state, can be changed in place, and looks different in JSON and in the database. */
class Weight {
  #grams: number;

  constructor(grams: number) {
    this.#grams = grams;
  }

  get grams(): number {
    return this.#grams;
  }

  add(grams: number): void {
    this.#grams += grams;
  }

  toJSON(): string {
    return `${this.#grams} g`;
  }
}

class Code {
  constructor(readonly text: string) {}

  toJSON(): string {
    return this.text;
  }
}

const weight = defineType({
  name: 'weight',
  base: 'int',
  sqlType: { postgres: 'integer', mysql: 'mediumint', sqlite: 'integer' },
  fromDb(grams) {
    if (grams < 0) throw new RangeError('Negative.');
    return new Weight(grams);
  },
  toDb(value) {
    if (value.grams < 0) throw new RangeError('Negative.');
    return value.grams;
  },
  fromJson(json) {
    if (typeof json !== 'string' || !/^\d+ g$/.test(json)) throw new TypeError(`${json} is no weight.`);
    return new Weight(parseInt(json, 10));
  },
});
const code = defineType({
  name: 'code',
  sqlType: 'varchar(3)',
  fromDb: (text) => new Code(text),
  toDb: (value) => value.text,
});

interface Parcel extends Entity {
  code: Code;
  weight: Weight;
  next: Parcel | null;
}
const Parcel = entity<Parcel>('Parcel');
const Parcels = table('parcel', Parcel, (t) => ({
  code: t.custom(code).primaryKey(),
  weight: t.custom('grams', weight).default(new Weight(1)).unique(),
  nextCode: t
    .custom(code)
    .nullable()
    .references(
      () => Parcels,
      (p) => p.next,
    ),
}));

const parcel = (text: string, grams: number, next: Parcel | null = null): Parcel =>
  Parcel({ code: new Code(text), weight: new Weight(grams), next });

describeEachDriver('a defined type', (driver) => {
  const h = useDatabase(driver, [Parcels], (db) => {
    const first = parcel('abc', 100);
    return db.sequenceOf(Parcels).addAll([first, parcel('b', 9, first), parcel('c', 20)]);
  });
  const parcels = () => h.db.sequenceOf(Parcels);
  const byCode = async (text: string) => (await parcels().find((p) => p.code.eq(new Code(text))))!;

  test('is a key: a row is one entity in a unit, and references lead to it', async () => {
    await h.db.unitOfWork(async () => {
      const [first, second] = [await byCode('abc'), await byCode('b')];
      expect(second.next).toBe(first);
      await second.delete();
    });
    expect(await parcels().count()).toBe(2);
  });

  test('has its column name, default and unique index', async () => {
    await h.db.insert(Parcels, { code: new Code('d') });
    expect(await h.raw.query("select grams from parcel where code = 'd'")).toEqual([{ grams: 1 }]);
    await expect(h.db.insert(Parcels, { code: new Code('e') })).rejects.toThrow(DuplicateKeyError);
  });

  test('sorts and pages by what is stored', async () => {
    const sorted = parcels().sortedBy((p) => p.weight);
    const first = await sorted.cursorPage({ size: 2 });
    const second = await sorted.cursorPage({ size: 2, cursor: first.nextCursor });
    expect([first, second].map(({ items }) => items.map((p) => p.weight.grams))).toEqual([[9, 20], [100]]);
  });

  test('serves cast, bound and sql.of', async () => {
    const row = await h.db
      .from(Parcels)
      .where(Parcels.code.eq(new Code('b')))
      .select({
        fromText: bound('12').cast(weight),
        toText: Parcels.weight.cast(code),
        given: bound(new Weight(5), weight),
        doubled: sql.of(weight)`${Parcels.weight} * 2`,
        missing: bound(null, types.custom(weight).nullable()),
      })
      .first();
    expect(JSON.stringify(row)).toBe('{"fromText":"12 g","toText":"9","given":"5 g","doubled":"18 g","missing":null}');
  });

  test('is not cut to the length of its SQL type in a comparison', async () => {
    const matching = (text: string) => parcels().filter((p) => coalesce(p.code, new Code('x')).eq(new Code(text)));
    expect([await matching('abc').count(), await matching('abcd').count()]).toEqual([1, 0]);
  });

  testIf(driver.dialect !== 'sqlite')('is not cut to that length in a batch', async () => {
    await expect(parcels().addAll([parcel('long', 1), parcel('x', 2)])).rejects.toThrow('refused a value');
    expect(await parcels().count()).toBe(3);
  });

  test('is written when it is changed in place, and only then', async () => {
    await h.db.unitOfWork(async () => {
      const [first, second] = [await byCode('abc'), await byCode('b')];
      first.weight.add(1);
      second.weight = new Weight(9);
    });
    expect(h.verbs().filter((verb) => verb === 'update')).toHaveLength(1);
    expect((await byCode('abc')).weight.grams).toBe(101);
  });

  test('gets its value back when a change in place is rolled back', async () => {
    const first = await byCode('abc');
    await undone(h.db, async () => {
      first.weight.add(5);
      await first.flushChanges();
      expect((await byCode('abc')).weight.grams).toBe(105);
    });
    expect([first.weight.grams, first.changedProperties]).toEqual([100, {}]);
  });

  test('is written to JSON by its own toJSON, and read back by a validator', async () => {
    const json = JSON.parse(JSON.stringify(await byCode('c')));
    expect(json).toEqual({ code: 'c', weight: '20 g', next: null });
    const read = validatorForCreate(Parcels, ['code', 'weight']).parse(json);
    expect([read.code, read.weight!.grams]).toStrictEqual([new Code('c'), 20]);
  });

  test('refuses a value that toDb throws for, or that its base cannot hold, before any SQL', async () => {
    await expect(parcels().add(parcel('d', -1))).rejects.toMatchObject({
      constructor: InvalidValueError,
      property: 'weight',
      cause: new RangeError('Negative.'),
    });
    await expect(parcels().add(parcel('d', 0.5))).rejects.toThrow('Parcel.weight: expected a whole number');
    expect(h.verbs()).not.toContain('insert');
  });

  test('names the column of a stored value that fromDb throws for', async () => {
    await h.raw.query("update parcel set grams = -1 where code = 'c'");
    await expect(byCode('c')).rejects.toThrow(StoredValueError);
    await expect(byCode('c')).rejects.toThrow(/column grams of parcel/);
  });

  test('is refused before any SQL by a database that it leaves out', async () => {
    const sqlType = { postgres: 'text', mysql: 'text', sqlite: 'text', [driver.dialect]: undefined };
    const elsewhere = defineType({ name: 'elsewhere', sqlType, fromDb: String, toDb: String });
    const Others = table('parcel', (t) => ({ code: t.custom(elsewhere) }));
    const attempts = [
      () => h.db.createTables(Others),
      () => h.db.insert(Others, { code: 'a' }),
      () => h.db.batchInsert(Others, [{ code: 'a' }, { code: 'b' }]),
      () => h.db.from(Others).select({ code: Others.code }).toList(),
      () => h.db.delete(Others, (o) => o.code.inList(['a'])),
    ];
    for (const attempt of attempts) {
      const error: unknown = await attempt().catch((thrown: unknown) => thrown);
      expect(error).toBeInstanceOf(UnsupportedError);
      expect(String(error)).toContain(`the type elsewhere, whose sqlType has no entry for ${driver.dialect}`);
    }
    expect(h.verbs().filter((verb) => !/^(begin|start|rollback)$/.test(verb))).toEqual([]);
  });

  if (driver.dialect !== 'postgres') return;

  test('goes in one statement in a batch', async () => {
    await parcels().addAll(Array.from({ length: 50 }, (_, i) => parcel(String(i), 1000 + i)));
    expect(h.verbs().filter((verb) => verb === 'insert')).toHaveLength(1);
    expect(await parcels().count()).toBe(53);
  });

  test('is the element of an array, whose items can be changed in place', async () => {
    const Crate = entity<Entity & { id: number; weights: Weight[] }>('Crate');
    const Crates = table('crate', Crate, (t) => ({ id: t.int().primaryKey(), weights: t.array(weight) }));
    await h.db.createTables(Crates);
    const crates = h.db.sequenceOf(Crates);
    await crates.add(Crate(validatorForCreate(Crates, ['id', 'weights']).parse({ id: 1, weights: ['1 g', '2 g'] })));
    await h.db.unitOfWork(async () => (await crates.first()).weights[1].add(5));
    expect(JSON.stringify(await crates.first())).toBe('{"id":1,"weights":["1 g","7 g"]}');
  });
});

test('a validator reports what fromJson throws for, without its message', () => {
  const { issues } = validatorForCreate(Parcels, ['weight'])['~standard'].validate({ weight: 'secret' });
  expect(issues).toEqual([{ path: ['weight'], message: 'it cannot be converted' }]);
});

test('a transform on top of a defined type does not use its fromJson', () => {
  const Scale = entity<Entity & { kilograms: number }>('Scale');
  const Scales = table('scale', Scale, (t) => ({
    kilograms: t.custom(weight).transform(
      (value) => value.grams / 1000,
      (kilograms) => new Weight(kilograms * 1000),
    ),
  }));
  expect(validatorForCreate(Scales, ['kilograms']).parse({ kilograms: 1.5 })).toEqual({ kilograms: 1.5 });
});

test.each<[object, string]>([
  [{ sqltype: 'text' }, '"sqltype" is not an option of defineType()'],
  [{ name: '' }, 'needs a name'],
  [{ sqlType: undefined }, 'The type tag needs an sqlType'],
  [{ sqlType: ' ' }, 'The type tag needs an sqlType'],
  [{ sqlType: { sqlite: 1 } }, 'The type tag needs an sqlType'],
  [{ sqlType: {} }, 'names no database'],
  [{ sqlType: { pg: 'inet' } }, '"pg" is not an option of the sqlType of defineType()'],
  [{ sqlType: { postgres: 'int[]' } }, 'use t.array()'],
  [{ base: 'json' }, 'must be one of text, int, long, double, blob'],
  [{ fromDb: undefined }, 'The fromDb of the type tag must be a function, not undefined'],
  [{ toDb: 'String' }, 'The toDb of the type tag must be a function, not a string'],
  [{ fromJson: null }, 'The fromJson of the type tag must be a function, not null'],
])('a definition with %j is refused', (fault, message) => {
  const define = () => defineType({ name: 'tag', sqlType: 'text', fromDb: String, toDb: String, ...fault });
  expect(define).toThrow(UsageError);
  expect(define).toThrow(message);
});
