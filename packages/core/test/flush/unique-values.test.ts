import { caseWhen, DuplicateKeyError, lower, StaleEntityError, table, type UnitOfWork } from 'sluice-orm';
import { describeEachKind, type EntityKind } from '../fixtures/entity-kinds';
import type { Driver } from '../fixtures/harness';

interface Runner {
  id: number;
  name: string;
  handle: string;
  lowerHandle: string;
  lane: number | null;
  club: number;
  isCaptain: boolean;
  captainOf: number | null;
  version: number;
}

/** A club has one captain: by a partial index, or on MySQL, which has none, by a computed column. */
function runnersOf(kind: EntityKind, { dialect }: Driver) {
  const [RunnerType, newRunner] = kind.define<Runner>('Runner');
  const Runners = table(
    'runner',
    RunnerType,
    (t) => ({
      id: t.int().primaryKey(),
      name: t.varchar().unique(),
      handle: t.varchar(),
      lowerHandle: t
        .varchar()
        .computed(() => lower(Runners.handle))
        .unique(),
      lane: t.int().nullable().unique(),
      club: t.int(),
      isCaptain: t.boolean(),
      captainOf: t
        .int()
        .nullable()
        .computed(() => caseWhen(Runners.isCaptain.eq(true), Runners.club).end()),
      version: t.int().version(),
    }),
    {
      indexes: (r) => [
        dialect === 'mysql'
          ? { on: [r.captainOf], unique: true }
          : { on: [r.club], unique: true, where: r.isCaptain.eq(true) },
      ],
    },
  );
  const seed = [
    `insert into runner (id, name, handle, lane, club, is_captain, version)
      values (1, 'ann', 'a', 1, 1, false, 1), (2, 'bob', 'b', 2, 1, true, 1), (3, 'cy', 'c', 3, 1, false, 1)`,
  ];
  return { Runners, newRunner, tables: [Runners], seed };
}

describeEachKind('a unique value that passes between rows', runnersOf, ({ h, rows, Runners, newRunner }) => {
  const runners = () => h.db.sequenceOf(Runners).sortedBy((r) => r.id);
  const stored = async (column: string) => (await rows(`select ${column} from runner order by id`)).flat();
  const captains = async () => (await rows('select id from runner where is_captain order by id')).flat();
  const recruit = (values: Partial<Runner>) =>
    newRunner({ id: 4, name: 'di', handle: 'd', club: 1, isCaptain: false, ...values });

  describe.each([undefined, 'writes'] as const)('with the guard %s', (guard) => {
    const edit = (work: (all: Runner[], uow: UnitOfWork) => unknown) =>
      h.db.unitOfWork(async (uow) => work(await runners().toList(), uow), { guard });

    test.each([0, 2])(
      'a flag under a partial index moves to the row at %i, and each version rises once',
      async (to) => {
        await edit((all) => {
          all[to].isCaptain = true;
          all[1].isCaptain = false;
        });
        expect(await captains()).toEqual([to + 1]);
        expect(await stored('version')).toEqual(to === 0 ? [2, 2, 1] : [1, 2, 2]);
      },
    );

    test('three rows rotate their values through a nullable column', async () => {
      await edit(([ann, bob, cy]) => ([ann.lane, bob.lane, cy.lane] = [2, 3, 1]));
      expect([await stored('lane'), await stored('version')]).toEqual([
        [2, 3, 1],
        [2, 2, 2],
      ]);
    });

    test('a computed value is passed on while other rows swap a nullable one', async () => {
      await edit(([ann, bob, cy]) => {
        [ann.handle, cy.handle] = ['C', 'other'];
        [bob.lane, cy.lane] = [3, 2];
      });
      expect([await stored('lower_handle'), await stored('lane')]).toEqual([
        ['c', 'b', 'other'],
        [1, 3, 2],
      ]);
    });
  });

  const edit = (work: (all: Runner[], uow: UnitOfWork) => unknown) =>
    h.db.unitOfWork(async (uow) => work(await runners().toList(), uow));

  test('updates under a partial index are tried together in a savepoint', async () => {
    await edit(([ann, bob]) => {
      [ann.isCaptain, bob.isCaptain] = [true, false];
      h.forget();
    });
    expect(
      h
        .verbs()
        .filter((verb) => verb !== 'select')
        .slice(0, 2),
    ).toEqual(['begin', 'savepoint']);
  });

  test.each<[string, (captain: Runner, uow: UnitOfWork) => unknown]>([
    ['steps down', (captain) => (captain.isCaptain = false)],
    ['is deleted', (captain, uow) => uow.delete(captain)],
  ])('a new row enters a partial index when the old one %s', async (_, leave) => {
    await edit(([, bob], uow) => {
      uow.add(Runners, recruit({ isCaptain: true }));
      leave(bob, uow);
    });
    expect(await captains()).toEqual([4]);
  });

  test('a row enters a partial index that another leaves by changing the indexed column', async () => {
    await edit(([ann, bob]) => ([ann.isCaptain, bob.club] = [true, 2]));
    expect(await captains()).toEqual([1, 2]);
  });

  test('a real collision under a partial index is reported, and stores nothing', async () => {
    const unit = edit(([ann, bob, cy]) => ([ann.isCaptain, bob.isCaptain, cy.isCaptain] = [true, false, true]));
    await expect(unit).rejects.toThrow(DuplicateKeyError);
    expect(await captains()).toEqual([2]);
  });

  test('a chain of rows passes computed values on against the order of their keys', async () => {
    await edit(([ann, bob, cy]) => ([ann.handle, bob.handle, cy.handle] = ['B', 'C', 'D']));
    expect(await stored('lower_handle')).toEqual(['b', 'c', 'd']);
  });

  test('a new row takes the computed value of a deleted one', async () => {
    await edit(([ann], uow) => {
      uow.add(Runners, recruit({ handle: 'A' }));
      uow.delete(ann);
    });
    expect(await stored('handle')).toEqual(['b', 'c', 'A']);
  });

  test.each(['BOB', 'böb', 'bob  '])(
    "the row that gives up 'bob' is written before the one that takes '%s'",
    async (name) => {
      await edit(([, bob], uow) => {
        uow.add(Runners, recruit({ name }));
        bob.name = 'rob';
      });
      expect(h.verbs().filter((verb) => verb === 'update' || verb === 'insert')).toEqual(['update', 'insert']);
      expect(await stored('name')).toEqual(['ann', 'rob', 'cy', name]);
    },
  );

  test('a flag moves while the same rows swap a nullable value', async () => {
    await edit(([ann, bob]) => ([ann.isCaptain, bob.isCaptain, ann.lane, bob.lane] = [true, false, 2, 1]));
    expect([await captains(), await stored('lane')]).toEqual([[1], [2, 1, 3]]);
  });

  test('a flag moves while its old row passes a nullable value to the new one', async () => {
    await edit(([ann, bob]) => ([ann.isCaptain, bob.isCaptain, ann.lane, bob.lane] = [true, false, 9, 1]));
    expect([await captains(), await stored('lane')]).toEqual([[1], [9, 1, 3]]);
  });

  test('a swap through a NOT NULL column is refused by the database, and stores nothing', async () => {
    await expect(edit(([ann, bob]) => ([ann.name, bob.name] = ['bob', 'ann']))).rejects.toThrow(DuplicateKeyError);
    expect(await stored('name')).toEqual(['ann', 'bob', 'cy']);
  });

  test('several rows enter a group of a partial index that several others leave', async () => {
    await edit(([ann, bob], uow) => {
      uow.add(Runners, recruit({ isCaptain: true }), recruit({ id: 5, name: 'ed', handle: 'e' }));
      [ann.club, bob.club] = [2, 2];
    });
    expect([await captains(), await stored('club')]).toEqual([
      [2, 4],
      [2, 2, 1, 1, 1],
    ]);
  });

  test('two rows swap the NOT NULL column of a partial index, which only one of them is in at a time', async () => {
    await rows('update runner set club = 2 where id = 1');
    await edit(([ann, bob]) => ([ann.club, ann.isCaptain, bob.club, bob.isCaptain] = [1, true, 2, false]));
    expect([await captains(), await stored('club')]).toEqual([[1], [1, 2, 1]]);
  });

  test('a guard notices a change to a value that is cleared for a swap', async () => {
    const swap = async () => {
      const [ann, bob] = await runners().toList();
      await rows('update runner set lane = 9 where id = 1');
      [ann.lane, bob.lane] = [bob.lane, ann.lane];
    };
    await expect(h.db.unitOfWork(swap, { guard: 'writes' })).rejects.toThrow(StaleEntityError);
    expect(await stored('lane')).toEqual([9, 2, 3]);
  });

  test.each<[string, Partial<Runner>, Partial<Runner>]>([
    ['plain', { name: 'rob' }, { name: 'bob' }],
    ['computed', { handle: 'r' }, { handle: 'B' }],
    ['partial', { isCaptain: false }, { isCaptain: true }],
  ])(
    'an add finds, among hundreds of entities, the one that gave up its value of a %s index',
    async (_, left, taken) => {
      const crowd = Array.from({ length: 250 }, (_, i) => ({
        id: i + 10,
        name: `n${i}`,
        handle: `h${i}`,
        club: 2,
        isCaptain: false,
      }));
      await h.db.batchInsert(Runners, crowd);
      await edit(async ([, bob]) => {
        await runners().findById(3);
        await runners().findById(3);
        Object.assign(bob, left);
        await runners().add(recruit(taken));
      });
      expect([await runners().findById(2), await runners().findById(4)]).toMatchObject([left, taken]);
    },
  );

  test('an upsert takes a value that a pending update gives up', async () => {
    await edit(([, bob]) => {
      bob.lane = 9;
      return runners().upsert(recruit({ lane: 2 }));
    });
    expect(await stored('lane')).toEqual([1, 9, 3, 2]);
  });
});
