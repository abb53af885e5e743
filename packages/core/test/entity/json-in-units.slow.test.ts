import { describeEachDriver } from '@sluice-orm/testkit';
import { table } from 'sluice-orm';
import { clubOf, KINDS } from '../fixtures/club';
import { undone, useSharedDatabase } from '../fixtures/harness';

function parsed(value: unknown, ignored?: string): unknown {
  return JSON.parse(JSON.stringify(value), (name, item: unknown) => (name === ignored ? undefined : item));
}

describeEachDriver('JSON in a unit of work', (driver) => {
  describe.each(KINDS)('of %s', (kind) => {
    const { Users, Teams, tables, newUser, seed } = clubOf(kind);
    const h = useSharedDatabase(driver, tables, (db) => seed(db, 8, 5));
    const users = () => h.db.sequenceOf(Users).sortedBy((u) => u.id);
    const teams = () => h.db.sequenceOf(Teams).sortedBy((t) => t.id);
    const user = (id: number) => users().first((u) => u.id.eq(id));

    /** Runs the program outside a unit and inside one, and takes back what it wrote. */
    async function expectSameJson(program: () => Promise<unknown>, ignored?: string): Promise<void> {
      let outside: unknown;
      await undone(h.db, async () => (outside = parsed(await program(), ignored)));
      await undone(h.db, () => h.db.unitOfWork(async () => expect(parsed(await program(), ignored)).toEqual(outside)));
    }

    test('follows the includes, where users and teams include each other', async () => {
      const load = () =>
        users()
          .include('teams', (s) => s.include('members'))
          .toList();
      await expectSameJson(load);
      expect(parsed(await h.db.unitOfWork(load))).toEqual(parsed(await load()));
    });

    test('has a reference that is not joined as its key, though its row is loaded', async () => {
      await expectSameJson(() => users().toList());
      await expectSameJson(() => users().include('manager').toList());
    });

    test('leaves out what other queries have included below the root', async () => {
      await expectSameJson(async () => {
        await teams().include('residents').toList();
        const found = await users().include('teams').toList();
        await teams().include('members').toList();
        return found;
      });
    });

    test('leaves out what db.load added before the query', async () => {
      await expectSameJson(async () => {
        await h.db.load(await teams().toList(), 'members');
        return users().include('teams').toList();
      }, 'home');
    });

    test('has what db.load added, level by level', async () => {
      // A unit cannot tell a load on a user's team from one on the same row as the user's home.
      await expectSameJson(async () => {
        const all = await users().toList();
        const loaded = await h.db.load(all, 'teams');
        await h.db.load(
          loaded.flatMap((u) => u.teams),
          'members',
        );
        return all;
      }, 'home');
      await expectSameJson(async () => {
        const last = await user(8);
        for (let next: typeof last | null = last; next; next = next.manager) await h.db.load(next, 'manager');
        return last;
      });
    });

    test('has one level where loads of one tick ask for one', async () => {
      await expectSameJson(async () => Promise.all((await users().toList()).map((u) => h.db.load(u, 'manager'))));
    });

    const testOfProxies = kind.startsWith('proxies') ? test : test.skip;
    testOfProxies('has a reference whose entity was refreshed', async () => {
      await expectSameJson(async () => {
        const all = await users().toList();
        await (all[7]!.manager as unknown as { refresh(): Promise<unknown> }).refresh();
        return all[7];
      });
    });

    test('has what the program assigned, with all that is loaded on it', async () => {
      await expectSameJson(async () => {
        const last = await user(8);
        last.manager = await users()
          .include('teams')
          .first((u) => u.id.eq(6));
        return last;
      });
    });

    test('has a collection that the program set below the root', async () => {
      await expectSameJson(async () => {
        const last = await users()
          .include('teams')
          .first((u) => u.id.eq(8));
        last.teams[1]!.members = [await user(7)];
        return last;
      });
    });

    test('keeps to the includes when the program filters loaded collections', async () => {
      await expectSameJson(async () => {
        const all = await users()
          .include('teams', (s) => s.include('members'))
          .toList();
        for (const team of all[0]!.teams) team.members = team.members.filter(() => true);
        for (const one of all) one.teams = one.teams.filter(() => true);
        return all;
      });
    });

    test('has a pushed member as it would be as a root', async () => {
      await expectSameJson(async () => {
        const team = await teams()
          .include('members', (s) => s.take(1))
          .first((t) => t.id.eq(5));
        const pushed = await users()
          .include('teams')
          .first((u) => u.id.eq(3));
        team.members.push(pushed);
        return team;
      });
    });

    test('has the references of added entities in full', async () => {
      await expectSameJson(async () => {
        const first = await users().add(newUser({ id: 20, name: 'a', manager: await user(3), home: null }));
        return users().add(newUser({ id: 21, name: 'b', manager: first, home: null }));
      });
    });

    test('follows the includes of a query that finds added entities', async () => {
      await expectSameJson(async () => {
        const all = await teams().toList();
        for (const id of [20, 21, 22])
          await users().add(newUser({ id, name: 'new', manager: null, home: null, teams: [...all] }));
        return teams()
          .include('members', (s) => s.include('teams'))
          .toList();
      });
    });

    const testOfCycles = kind === 'instances' || kind.includes('spreads') ? test.skip : test;
    testOfCycles('has on a parent what was included through its members', async () => {
      await expectSameJson(() =>
        teams()
          .include('lead', (lead) => lead.include('reports', (s) => s.include('manager', (m) => m.include('badge'))))
          .toList(),
      );
    });

    test('stays small when each entity is loaded by itself', async () => {
      const text = await h.db.unitOfWork(async () => {
        const all = await users().toList();
        for (const one of all)
          for (const team of (await h.db.load(one, 'teams')).teams) await h.db.load(team, 'members');
        return JSON.stringify(all[0]);
      });
      expect(text.length).toBeLessThan(50_000);
    });
  });
});

describeEachDriver('JSON in a unit of work, of an instance that needs no toJSON outside', (driver) => {
  class Photo {
    id!: number;
    bytes!: Uint8Array;
    original!: Photo | null;
    caption = 'no column';
  }
  const Photos = table('photo', Photo, (t) => ({
    id: t.int().primaryKey(),
    bytes: t.bytes(),
    originalId: t
      .int()
      .nullable()
      .references(
        () => Photos,
        (photo) => photo.original,
      ),
  }));
  const h = useSharedDatabase(driver, [Photos], (db) =>
    db.batchInsert(
      Photos,
      [null, 1, 2].map((originalId, i) => ({ id: i + 1, bytes: Uint8Array.of(i), originalId })),
    ),
  );

  test('converts nothing, and keeps fields that have no column', async () => {
    const photos = h.db.sequenceOf(Photos).sortedBy((photo) => photo.id);
    const load = async (): Promise<unknown> => parsed(await photos.toList());
    expect(await h.db.unitOfWork(load)).toEqual(await load());
  });
});
