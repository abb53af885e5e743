import { inspect } from 'node:util';
import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, NotLoadedError, table } from 'sluice-orm';
import { companyTables, Departments, Employees, seedCompany } from '../fixtures/company';
import { useSharedDatabase } from '../fixtures/harness';
import { Profile, Profiles, seedProfiles } from '../fixtures/profiles';

describe('a new entity', () => {
  test('shows only its data', () => {
    const profile = Profile({ name: 'cy', tags: ['a'] });
    expect(Object.keys(profile)).toEqual(['name', 'tags']);
    expect(Reflect.ownKeys({ ...profile })).toEqual(['name', 'tags']);
    expect(profile).toEqual({ name: 'cy', tags: ['a'] });
    expect(inspect(profile)).toBe("Profile { name: 'cy', tags: [ 'a' ] }");
    expect(profile.greeting).toBe('hello cy');
    expect(profile.id).toBeUndefined();
  });

  test('refuses members that would hide its own, or share a value', () => {
    expect(() => entity('Bad', { flushChanges: () => 0 })).toThrow(/cannot redefine flushChanges/);
    expect(() => entity('Bad', { tags: [] })).toThrow(/must be a method or a getter/);
  });
});

describeEachDriver('a stored entity', (driver) => {
  const h = useSharedDatabase(driver, [Profiles, ...companyTables], async (db) => {
    await seedProfiles(db);
    await seedCompany(db);
  });

  test('shows only its data, even where part of it is not loaded', async () => {
    const ben = await h.db
      .sequenceOf(Employees)
      .filterColumns((e) => [e.name, e.managerId])
      .first((e) => e.id.eq(2));
    h.forget();
    const keys: string[] = [];
    for (const key in ben) keys.push(key);
    expect([keys, Object.keys(ben), Reflect.ownKeys({ ...ben })]).toEqual(Array(3).fill(['id', 'name', 'manager']));
    expect(inspect(ben)).toBe("Employee { id: 2, name: 'ben', manager: Employee { id: 1 } }");
    expect(JSON.stringify(ben)).toBe('{"id":2,"name":"ben","manager":{"id":1}}');
    expect(() => ben.manager.name).toThrow(NotLoadedError);
    expect(h.sql()).toEqual([]);
  });

  test('becomes JSON without hidden columns, and hands out nothing of its own', async () => {
    const ann = await h.db.sequenceOf(Profiles).first((p) => p.id.eq(1));
    expect(JSON.parse(JSON.stringify(ann))).toEqual({
      id: 1,
      name: 'ann',
      balance: '7',
      tags: ['a'],
      settings: { theme: 'dark', sizes: { font: 12 } },
      seenAt: '2026-01-01T00:00:00.000Z',
      avatar: 'AQI=',
      address: { city: 'Lisbon', geo: { lat: 38.5 } },
    });
    ann.toJSON().tags.push('b');
    expect(ann.tags).toEqual(['a']);
    ann.note = 'unbound';
    expect(ann.toJSON().note).toBe('unbound');
  });

  test('cuts a cycle to its key', async () => {
    const tech = await h.db
      .sequenceOf(Departments)
      .include('employees')
      .first((d) => d.id.eq(1));
    expect(tech.employees[0].department).toBe(tech);
    expect(JSON.parse(JSON.stringify(tech)).employees).toMatchObject([
      { name: 'ada', manager: null },
      { name: 'ben', manager: { id: 1 } },
    ]);
    expect(tech.toJSON().employees[0].department).toEqual({ id: 1 });
  });

  test('is copied without its generated key, sharing no value', async () => {
    const profiles = h.db.sequenceOf(Profiles);
    const ann = await profiles.first((p) => p.id.eq(1));
    const copy = ann.copy();
    expect(copy).toEqual({ ...ann, id: undefined });
    copy.name = 'twin';
    copy.tags.push('b');
    copy.address.city = 'Faro';
    expect(ann.changedProperties).toEqual({});
    expect((await profiles.add(copy)).id).toBe(3);
  });

  test('cannot have a column where its members are', () => {
    const Clashing = table('clashing', entity('Clashing'), (t) => ({ copy: t.int() }));
    expect(() => h.db.sequenceOf(Clashing)).toThrow(/Clashing.copy is a member of every entity/);
  });
});
