import { describeEachDriver } from '@sluice-orm/testkit';
import fc from 'fast-check';
import {
  count,
  from,
  InvalidValueError,
  max,
  sum,
  table,
  type Typed,
  types,
  UnsupportedError,
  UsageError,
} from 'sluice-orm';
import { undone, useSharedDatabase } from '../fixtures/harness';

interface Profile {
  name: string;
  age?: number | null;
  admin?: boolean;
  tags: string[];
  address?: { city: string };
}

const Users = table('person', (t) => ({ id: t.int().primaryKey(), city: t.varchar(), profile: t.json<Profile>() }));
const Documents = table('document', (t) => ({
  id: t.int().primaryKey(),
  body: t.json<Record<string, Record<string, string>>>(),
}));
const { profile } = Users;

describeEachDriver('JSON paths', (driver) => {
  const h = useSharedDatabase(driver, [Users, Documents], (db) =>
    db.batchInsert(Users, [
      {
        id: 1,
        city: 'Faro',
        profile: { name: 'ada', age: 9, admin: true, tags: ['a', 'b'], address: { city: 'Faro' } },
      },
      { id: 2, city: 'Faro', profile: { name: 'null', age: 30.5, admin: false, tags: [], address: { city: 'Porto' } } },
      { id: 3, city: 'Braga', profile: { name: '12', age: null, tags: ['b'] } },
    ]),
  );
  const ids = (condition: Typed<boolean | null>) =>
    h.db.from(Users).where(condition).select(Users.id).orderBy(Users.id).toList();
  const values = (expression: Typed) => h.db.from(Users).select(expression).orderBy(Users.id).toList();
  const city = profile.get('address').get('city');

  test('a path selects members and items in their JSON types, and null where there are none', async () => {
    expect(await values(city)).toEqual(['Faro', 'Porto', null]);
    expect(h.sql()[0]).not.toContain('address');
    expect(await values(profile.get('name'))).toEqual(['ada', 'null', '12']);
    expect(await values(profile.get('age'))).toEqual([9, 30.5, null]);
    expect(await values(profile.get('admin'))).toEqual([true, false, null]);
    expect(await values(profile.get('tags'))).toEqual([['a', 'b'], [], ['b']]);
    expect(await values(profile.get('tags').get(1))).toEqual(['b', null, null]);
  });

  test('a path is compared as the type that it meets', async () => {
    expect(await ids(profile.get('age').gt(10))).toEqual([2]);
    expect(await ids(profile.get('age').between(1, 9))).toEqual([1]);
    expect(await ids(profile.get('age').isNull())).toEqual([3]);
    expect(await ids(profile.get('name').isNotNull())).toEqual([1, 2, 3]);
    expect(await ids(profile.get('name').inList(['12', 'null']))).toEqual([2, 3]);
    expect(await ids(profile.get('name').eq(12 as never))).toEqual([]);
    expect(await ids(profile.get('admin'))).toEqual([1]);
    expect(await ids(profile.get('admin').eq(false))).toEqual([2]);
    expect(await ids(profile.get('tags').eq(['a', 'b']))).toEqual([1]);
    expect(await ids(city.eq(Users.city))).toEqual([1]);
    expect(await ids(city.startsWith('Po'))).toEqual([2]);
    expect(await ids(city.inList(from(Users).select(Users.city)))).toEqual([1]);
  });

  test('a path is computed with, grouped by, and sorted once it is cast', async () => {
    const age = profile.get('age');
    expect(
      await h.db
        .from(Users)
        .select([sum(age), max(age.cast(types.double())), count(age)])
        .first(),
    ).toEqual([39.5, 30.5, 2]);
    expect(await h.db.from(Users).select(Users.id).orderBy(age.cast(types.int()).desc().nullsLast()).toList()).toEqual([
      2, 1, 3,
    ]);
    const first = () => profile.get('tags').get(0).cast(types.text());
    expect(
      await h.db.from(Users).groupBy(first()).select([first(), count()]).orderBy(first().asc().nullsFirst()).toList(),
    ).toEqual([
      [null, 1],
      ['a', 1],
      ['b', 1],
    ]);
    for (const attempt of [() => age.asc(), () => max(age), () => Users.city.get('a' as never)])
      expect(attempt).toThrow(UsageError);
    for (const key of [-1, 1.5, undefined, {}, 'a\0b', '\ud800'] as never[])
      expect(() => profile.get(key)).toThrow(InvalidValueError);
  });

  test('jsonContains matches a part of the value', async () => {
    const tagged = ids(profile.jsonContains({ tags: ['b'] }));
    if (driver.dialect === 'sqlite') return expect(tagged).rejects.toThrow(UnsupportedError);
    expect(await tagged).toEqual([1, 3]);
    expect(await ids(profile.get('address').jsonContains({ city: 'Porto' }))).toEqual([2]);
  });

  test('rows with large values are sorted, or the error names the buffer that MySQL lacks', async () => {
    await undone(h.db, async () => {
      await h.db.batchInsert(
        Documents,
        [-1, -2].map((id) => ({ id, body: { a: { b: 'x'.repeat(800_000) } } })),
      );
      const sorted = h.db.from(Documents).where(Documents.id.lt(0)).orderBy(Documents.id.times(-1)).toList();
      if (driver.database === 'mysql') await expect(sorted).rejects.toThrow(/sort buffer size/);
      else expect((await sorted).map(({ id }) => id)).toEqual([-1, -2]);
    });
  });

  test('any string is a key, and finds its own member only', async () => {
    const pieces = [...'."\'\\$*[]{},?%_ -#:/\n\t\u0001\u007féÉ😀aA0', 'NULL', '\\u0041', '__proto__', '-1'];
    const key = fc.array(fc.constantFrom(...pieces), { maxLength: 4 }).map((parts) => parts.join(''));
    let id = 0;
    const property = fc.asyncProperty(
      fc.uniqueArray(key, { minLength: 3, maxLength: 6 }),
      async ([absent, ...keys]) => {
        const body = Object.fromEntries(
          keys.map((outer) => [outer, Object.fromEntries(keys.map((inner) => [inner, `${outer}|${inner}`]))]),
        );
        await h.db.insert(Documents, { id: ++id, body });
        const at = (outer: string, inner: string) => Documents.body.get(outer).get(inner);
        const found = h.db
          .from(Documents)
          .where(Documents.id.eq(id))
          .where(at(keys[1], keys[0]).eq(`${keys[1]}|${keys[0]}`))
          .select([at(keys[0], absent), ...keys.map((each) => at(each, each))])
          .toList();
        if (driver.database === 'mariadb' && [absent, ...keys].some((each) => each.startsWith('-')))
          return expect(found).rejects.toThrow(UnsupportedError);
        expect(await found).toEqual([[null, ...keys.map((each) => `${each}|${each}`)]]);
      },
    );
    await fc.assert(property, {
      seed: 20260105,
      numRuns: 120,
      examples: [[['a', '', '*', '**', 'a-b', '"']], [['a', 'b', '-1']]],
    });
  });
});
