import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, mapped, table, toJson, validatorForPatch } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

class User {
  id?: number;
  password = 'secret';
  credit = 2n ** 60n;
  mentor: User | null = null;
  pupils?: User[];
}
interface Login {
  id: number;
  password: string;
}
const Users = table('users', User, (t) => ({
  id: t.int().primaryKey().generated(),
  password: t.varchar().hidden(),
  credit: t.long(),
  mentorId: t
    .int()
    .nullable()
    .references(
      () => Users,
      (u) => u.mentor,
    ),
  pupils: t.hasMany(() => Users.mentorId),
}));

describeEachDriver('a class instance as JSON', (driver) => {
  const h = useDatabase(driver, [Users]);
  const credit = String(2n ** 60n);

  test('has no hidden column at any level, and no cycle', async () => {
    const users = h.db.sequenceOf(Users);
    const mentor = await users.add(new User());
    await users.add(Object.assign(new User(), { mentor }));
    const loaded = await users.include('pupils').first((u) => u.id.eq(1));
    expect(toJson(loaded)).toEqual({ id: 1, credit, mentor: null, pupils: [{ id: 2, credit, mentor: { id: 1 } }] });
  });

  test('JSON.stringify leaves out hidden columns, and keeps fields that have no column', async () => {
    const users = h.db.sequenceOf(Users);
    const mentor = await users.add(Object.assign(new User(), { mood: 'glad' }));
    expect(JSON.parse(JSON.stringify(mentor))).toEqual({ id: 1, credit, mentor: null, mood: 'glad' });
    await users.add(Object.assign(new User(), { mentor }));
    const loaded = await users.include('pupils').first((u) => u.id.eq(1));
    expect(JSON.parse(JSON.stringify({ loaded }))).toEqual({
      loaded: { id: 1, credit, mentor: null, pupils: [{ id: 2, credit, mentor: { id: 1 } }] },
    });
    expect(loaded.password).toBe('secret');
    expect(Object.keys(loaded)).not.toContain('toJSON');
  });

  test('an instance that waits for its flush hides them too', async () => {
    await h.db.unitOfWork((uow) => {
      const user = new User();
      uow.add(Users, user);
      expect(JSON.parse(JSON.stringify(user))).toEqual({ credit, mentor: null });
    });
  });

  test('a mapped object hides them, unless it is frozen or has its own toJSON', async () => {
    await h.db.sequenceOf(Users).add(new User());
    const loadAs = (fromRow: (row: Login) => Login) =>
      h.db
        .sequenceOf(
          table('users', mapped<Login>('Login', fromRow), (t) => ({
            id: t.int().primaryKey(),
            password: t.varchar().hidden(),
          })),
        )
        .first();
    expect(JSON.stringify(await loadAs((row) => row))).toBe('{"id":1}');
    expect(JSON.stringify(await loadAs((row) => ({ ...row, toJSON: () => 'own' })))).toBe('"own"');
    const frozen = await loadAs((row) => Object.freeze(row));
    expect(frozen).toEqual({ id: 1, password: 'secret' });
    expect(toJson(frozen)).toEqual({ id: 1 });
  });

  test('nothing is added where no column is hidden', async () => {
    await h.db.sequenceOf(Users).add(new User());
    const Keys = table('users', mapped<{ id: number }>('Key'), (t) => ({ id: t.int().primaryKey() }));
    expect(Reflect.ownKeys(await h.db.sequenceOf(Keys).first())).toEqual(['id']);
  });

  test('shows pending changes, and is taken back by a validator', async () => {
    const user = await h.db.sequenceOf(Users).add(new User());
    const before = toJson(user);
    user.credit = 1n;
    expect(toJson(user).credit).toBe('1');
    expect(validatorForPatch(Users, ['credit']).apply(user, before).credit).toBe(2n ** 60n);
  });

  test('must have been loaded or added, since only its table knows what is hidden', () => {
    expect(() => toJson(new User())).toThrow('Expected an entity that was loaded or added');
  });
});

class League {
  id?: number;
  teams?: Team[];
}
class Team {
  id?: number;
  league!: League;
  players?: object[];
}

describeEachDriver('a class instance whose members have a toJSON', (driver) => {
  describe.each([
    ['hide a column', mapped<any>('Player'), true],
    ['come from entity()', entity<any>('Player'), false],
  ])('since they %s', (_reason, Player, hides) => {
    const Leagues: any = table('league', League, (t) => ({
      id: t.int().primaryKey(),
      teams: t.hasMany(() => Teams.leagueId),
    }));
    const Teams: any = table('team', Team, (t) => ({
      id: t.int().primaryKey(),
      leagueId: t.int().references(
        () => Leagues,
        (team) => team.league,
      ),
      players: t.hasMany(() => Players.teamId),
    }));
    const Players: any = table('player', Player, (t) => ({
      id: t.int().primaryKey(),
      pin: hides ? t.int().hidden() : t.int(),
      teamId: t.int().references(
        () => Teams,
        (player) => player.team,
      ),
    }));
    const h = useDatabase(driver, [Leagues, Teams, Players]);
    const player = (id: number) => ({ id, team: { id: 1 }, ...(!hides && { pin: 7 }) });
    const sent = (value: unknown) => JSON.parse(JSON.stringify(value));

    beforeEach(async () => {
      await h.db.insert(Leagues, { id: 1 });
      for (const id of [1, 2]) await h.db.insert(Teams, { id, leagueId: 1 });
      for (const id of [1, 2]) await h.db.insert(Players, { id, pin: 7, teamId: 1 });
    });

    test('writes each member once, at any depth', async () => {
      const leagues = h.db.sequenceOf(Leagues).include('teams', (teams: any) => teams.include('players'));
      expect(sent(await leagues.first())).toEqual({
        id: 1,
        teams: [
          { id: 1, league: { id: 1 }, players: [player(1), player(2)] },
          { id: 2, league: { id: 1 }, players: [] },
        ],
      });
    });

    test('is left alone until they are loaded', async () => {
      const team: any = await h.db.sequenceOf(Teams).findById(1);
      expect('toJSON' in team).toBe(false);
      await h.db.load([team], 'players');
      expect(sent(team)).toEqual({ id: 1, league: { id: 1 }, players: [player(1), player(2)] });
    });
  });
});

class Shelf {
  id?: number;
  parent: Shelf | null = null;
  #shelves: Shelf[] | undefined;
  get shelves(): Shelf[] | undefined {
    return this.#shelves;
  }
  set shelves(shelves: Shelf[] | undefined) {
    this.#shelves = shelves;
  }
}
const Shelves = table('shelf', Shelf, (t) => ({
  id: t.int().primaryKey(),
  parentId: t
    .int()
    .nullable()
    .references(
      () => Shelves,
      (s) => s.parent,
    ),
  shelves: t.hasMany(() => Shelves.parentId),
}));

describeEachDriver('a class that keeps its collection in a #private field', (driver) => {
  const h = useDatabase(driver, [Shelves]);

  test('can be a key-only reference, which has no such field', async () => {
    await h.db.insert(Shelves, { id: 1 });
    await h.db.insert(Shelves, { id: 2, parentId: 1 });
    const shelf = await h.db.sequenceOf(Shelves).findById(2);
    expect(JSON.stringify(shelf)).toBe('{"id":2,"parent":{"id":1}}');
  });
});
