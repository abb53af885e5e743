import { describeEachDriver } from '@sluice-orm/testkit';
import {
  DuplicateKeyError,
  entity,
  InvalidValueError,
  NotLoadedError,
  StaleEntityError,
  table,
  UsageError,
} from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';
import { Profile, Profiles, seedProfiles } from '../fixtures/profiles';

describeEachDriver('change tracking', (driver) => {
  const h = useDatabase(driver, [Profiles], seedProfiles);
  const profiles = () => h.db.sequenceOf(Profiles);
  const load = async (id = 1) => {
    const profile = await profiles().first((p) => p.id.eq(id));
    h.forget();
    return profile;
  };

  test('an equal value, or one changed back, is no change and sends no SQL', async () => {
    const ann = await load();
    ann.name = 'other';
    ann.name = 'ann';
    ann.tags = ['a'];
    ann.seenAt = new Date('2026-01-01T00:00:00Z');
    ann.avatar = Buffer.from([1, 2]);
    ann.settings = { sizes: { font: 12 }, theme: 'dark' };
    ann.address = { city: 'Lisbon', geo: { lat: 38.5 } };
    ann.tags.push('b');
    ann.tags.pop();
    ann.note = 'unbound';
    expect(ann.changedProperties).toEqual({});
    expect(await ann.flushChanges()).toBe(0);
    expect(h.sql()).toEqual([]);
  });

  test('changes in place are written, and only their columns', async () => {
    const ann = await load();
    const cases: [string, () => unknown][] = [
      ['tags', () => ann.tags.push('b')],
      ['settings', () => (ann.settings.sizes.font = 14)],
      ['seen_at', () => ann.seenAt.setUTCFullYear(2030)],
      ['avatar', () => (ann.avatar![0] = 9)],
      ['lat', () => (ann.address!.geo!.lat = 1)],
      ['name', () => ann.rename('anne')],
    ];
    for (const [column, change] of cases) {
      h.forget();
      change();
      expect(await ann.flushChanges()).toBe(1);
      expect(h.sql()).toEqual([`update profile set ${column} = ? where id = ?`]);
    }
    expect(await load()).toMatchObject({
      name: 'anne',
      tags: ['a', 'b'],
      settings: { sizes: { font: 14 } },
      seenAt: new Date('2030-01-01T00:00:00Z'),
      avatar: new Uint8Array([9, 2]),
      address: { city: 'Lisbon', geo: { lat: 1 } },
    });
  });

  test('a reference taken earlier stays tracked after a flush, a discard and an add', async () => {
    const ann = await load();
    const { tags } = ann;
    tags.push('b');
    await ann.flushChanges();
    tags.push('dropped');
    ann.discardChanges();
    expect(tags).toEqual(['a', 'b']);
    tags.push('c');
    expect(ann.changedProperties).toEqual({ tags: { from: ['a', 'b'], to: ['a', 'b', 'c'] } });

    const given = ['x'];
    const cy = await profiles().add(Profile({ name: 'cy', tags: given }));
    given.push('y');
    await cy.flushChanges();
    expect((await load(cy.id)).tags).toEqual(['x', 'y']);
  });

  test('discardChanges brings the old values back, and leaves a replacement untouched', async () => {
    const ann = await load();
    const before = ann.toJSON();
    const replacement = ['mine'];
    Object.assign(ann, { name: 'x', tags: replacement, address: null, avatar: null });
    ann.seenAt.setTime(0);
    ann.settings.sizes.font = 1;
    ann.discardChanges();
    expect(ann.toJSON()).toEqual(before);
    expect(replacement).toEqual(['mine']);
    expect(await ann.flushChanges()).toBe(0);
  });

  test('a nested part is null when all its columns are', async () => {
    const bob = await load(2);
    expect(bob.address).toBeNull();
    bob.address = { city: 'Faro', geo: null };
    await bob.flushChanges();
    expect(h.sql()).toEqual(['update profile set city = ? where id = ?']);
    expect((await load(2)).address).toEqual({ city: 'Faro', geo: null });
    bob.address = null;
    await bob.flushChanges();
    expect(await h.raw.query('select city, lat from profile where id = 2')).toEqual([{ city: null, lat: null }]);
  });

  test('a failed write stays pending', async () => {
    const ann = await load();
    ann.name = 'bob';
    await expect(ann.flushChanges()).rejects.toThrow(DuplicateKeyError);
    ann.name = 'x'.repeat(21);
    await expect(ann.flushChanges()).rejects.toMatchObject({ constructor: InvalidValueError, property: 'name' });
    expect(ann.changedProperties).toEqual({ name: { from: 'ann', to: 'x'.repeat(21) } });
  });

  test('what is assigned while a write is in flight stays pending', async () => {
    const ann = await load();
    ann.name = 'first';
    ann.tags.push('b');
    const flushing = ann.flushChanges();
    ann.name = 'ann';
    ann.tags.push('c');
    await flushing;
    expect(ann.changedProperties).toEqual({
      name: { from: 'first', to: 'ann' },
      tags: { from: ['a', 'b'], to: ['a', 'b', 'c'] },
    });

    const cy = Profile({ name: 'cy' });
    const adding = profiles().add(cy);
    cy.name = 'cyd';
    cy.balance = 1n;
    await adding;
    expect(cy.changedProperties).toEqual({ name: { from: 'cy', to: 'cyd' }, balance: { from: 7n, to: 1n } });
  });

  test('two flushes at once write each change once', async () => {
    const ann = await load();
    ann.balance = 1n;
    expect(await Promise.all([ann.flushChanges(), ann.flushChanges()])).toEqual([1, 0]);
    const cy = Profile({ name: 'cy' });
    const results = await Promise.allSettled([profiles().add(cy), profiles().add(cy)]);
    expect(results).toMatchObject([
      { status: 'fulfilled' },
      { reason: { message: expect.stringContaining('already stored') } },
    ]);
    expect(h.verbs().filter((verb) => verb === 'update' || verb === 'insert')).toEqual(['update', 'insert']);
  });

  test('add takes the default for what is unset, stores null as NULL, and reads both back', async () => {
    const cy = await profiles().add(Profile({ name: 'cy', avatar: null, address: { city: 'Faro' } }));
    expect(cy).toEqual({ ...(await load(2)), id: 3, name: 'cy', address: { city: 'Faro', geo: null } });
    expect(await cy.flushChanges()).toBe(0);
  });

  test('a row that is gone is stale', async () => {
    const ann = await load();
    await h.raw.query('delete from profile where id = 1');
    ann.name = 'x';
    await expect(ann.flushChanges()).rejects.toThrow(StaleEntityError);
    await expect(ann.delete()).rejects.toThrow(StaleEntityError);
    await expect(ann.refresh()).rejects.toThrow(StaleEntityError);
  });

  test('misuse says what is wrong', async () => {
    const ann = await load();
    expect(() => (ann.id = 5)).toThrow(/Profile.id is the key of a stored entity/);
    expect(() => (ann.name = undefined)).toThrow(InvalidValueError);
    expect(() => delete ann.name).toThrow(InvalidValueError);
    expect(() => (ann.greeting = 'x')).toThrow(/only a getter/);
    expect(() => Object.assign(ann, JSON.parse('{"__proto__": {}}'))).toThrow(UsageError);
    await expect(Profile({ name: 'cy' }).flushChanges()).rejects.toThrow(/Profile: it is new/);
    await expect(profiles().add(ann)).rejects.toThrow(/already stored/);
    await expect(profiles().add({ name: 'plain' })).rejects.toThrow(/Expected an entity of profile/);
    expect(await ann.delete()).toBe(1);
    await expect(ann.flushChanges()).rejects.toThrow(/has been deleted/);
    await expect(ann.delete()).rejects.toThrow(/has been deleted/);
  });

  test('a column that was not loaded cannot be read, but can be written', async () => {
    const ann = await profiles()
      .filterColumns((p) => p.name)
      .first((p) => p.id.eq(1));
    expect(ann).toEqual({ id: 1, name: 'ann' });
    expect(() => ann.balance).toThrow(NotLoadedError);
    ann.balance = 3n;
    await ann.flushChanges();
    expect(await load()).toMatchObject({ balance: 3n, tags: ['a'] });
    expect((await ann.refresh()).tags).toEqual(['a']);
  });

  test('refresh follows the database and keeps what is pending', async () => {
    const ann = await load();
    ann.name = 'mine';
    await h.raw.query("update profile set name = 'theirs', balance = 9 where id = 1");
    await ann.refresh();
    expect(ann.balance).toBe(9n);
    expect(ann.changedProperties).toEqual({ name: { from: 'theirs', to: 'mine' } });
  });

  test('update writes an entity that was never loaded by its key', async () => {
    const detached = Profile({ id: 2, balance: 5n });
    expect(await profiles().update(detached)).toBe(1);
    expect(h.sql()).toEqual(['update profile set balance = ? where id = ?']);
    expect(() => detached.name).toThrow(NotLoadedError);
    await expect(profiles().update(Profile({ id: 99, balance: 5n }))).rejects.toThrow(StaleEntityError);
    await expect(profiles().update(Profile({ balance: 5n }))).rejects.toThrow(/an update needs the key/);
  });
});

describeEachDriver(
  'change tracking of arrays and maps',
  (driver) => {
    const Boxes = table('box', entity('Box'), (t) => ({
      id: t.int().primaryKey(),
      tags: t.array(t.text()),
      days: t.array(t.timestamp()),
      facts: t.hstore(),
    }));
    const h = useDatabase(driver, [], async (db) => {
      await db.knex.raw('create extension if not exists hstore');
      await db.createTables(Boxes);
      await db.insert(Boxes, { id: 1, tags: ['a'], days: [new Date(0)], facts: { a: 'b' } });
    });

    test('a change in place is written, and only its column', async () => {
      const box = await h.db.sequenceOf(Boxes).first();
      const changes = {
        tags: () => box.tags.push('b'),
        days: () => box.days[0].setTime(5),
        facts: () => (box.facts.c = null),
      };
      for (const [column, change] of Object.entries(changes)) {
        h.forget();
        change();
        await box.flushChanges();
        expect(h.sql()).toEqual([`update box set ${column} = ? where id = ?`]);
      }
      expect(await h.db.from(Boxes).first()).toEqual({
        id: 1,
        tags: ['a', 'b'],
        days: [new Date(5)],
        facts: { a: 'b', c: null },
      });
    });
  },
  { only: ['postgres'] },
);
