import { describeEachDriver } from '@sluice-orm/testkit';
import {
  entity,
  type Entity,
  type ForeignKeyAction,
  ForeignKeyError,
  SluiceError,
  table,
  UnsupportedError,
} from 'sluice-orm';
import { Departments, Employees, seedCompany } from '../fixtures/company';
import { useSharedDatabase } from '../fixtures/harness';
import { Player, Players, Team, Teams } from '../fixtures/teams';

interface Country extends Entity {
  id: number;
  code: string;
  cities?: City[];
}
interface City extends Entity {
  country: Country;
  name: string;
  people: number;
}
interface Street extends Entity {
  id: number;
  city: City | null;
}
const Country = entity<Country>('Country');
const City = entity<City>('City');
const Street = entity<Street>('Street');
const Countries = table('country', Country, (t) => ({
  id: t.int().primaryKey().generated(),
  code: t.varchar({ length: 2 }).unique(),
  cities: t.hasMany(() => Cities.countryCode),
}));
const Cities = table('city', City, (t) => ({
  countryCode: t
    .varchar({ length: 2 })
    .primaryKey()
    .references(
      () => Countries.code,
      (e) => e.country,
    ),
  name: t.varchar().primaryKey(),
  people: t.int(),
}));
const Streets = table('street', Street, (t) => ({
  id: t.int().primaryKey().generated(),
  // In another order than the key, so each names its own target.
  cityName: t
    .varchar()
    .nullable()
    .references(
      () => Cities.name,
      (e) => e.city,
    ),
  countryCode: t
    .varchar({ length: 2 })
    .nullable()
    .references(
      () => Cities.countryCode,
      (e) => e.city,
    ),
}));
const Mayors = table('mayor', (t) => ({ code: t.varchar({ length: 2 }), city: t.varchar() }), {
  foreignKeys: (m) => [{ columns: [m.code, m.city], references: () => Cities, onDelete: 'cascade', name: 'rules' }],
});

function family(name: string, action: ForeignKeyAction) {
  const Parents = table(`${name}_parent`, (t) => ({ id: t.int().primaryKey() }));
  const Children = table(`${name}_child`, (t) => ({
    parentId: t
      .int()
      .nullable()
      .default(0)
      .references(() => Parents, { onDelete: action, onUpdate: action }),
  }));
  return { Parents, Children };
}

describeEachDriver('foreign keys', (driver) => {
  const h = useSharedDatabase(driver, []);
  const exists = (name: string): Promise<boolean> =>
    h.raw.query(`select 1 from ${name}`).then(
      () => true,
      () => false,
    );

  test('tables are created and dropped in any order, with their rows', async () => {
    for (const tables of [
      [Employees, Departments],
      [Departments, Employees, Departments],
    ]) {
      await h.db.createTables(...tables);
      await seedCompany(h.db);
      await expect(h.db.updateAll(Employees, { departmentId: 9 })).rejects.toThrow(ForeignKeyError);
      await expect(h.db.updateAll(Employees, { managerId: 9 })).rejects.toThrow(ForeignKeyError);
      await h.db.dropTables(...tables);
      expect([await exists('t_employee'), await exists('t_department')]).toEqual([false, false]);
    }
    await expect(h.db.dropTables(Employees, Departments)).resolves.toBeUndefined();
  });

  test('tables may refer to each other', async () => {
    for (const tables of [
      [Teams, Players],
      [Players, Teams],
    ]) {
      await h.db.createTables(...tables);
      await h.db.unitOfWork((uow) => {
        const team = Team({});
        team.captain = Player({ team });
        uow.add(Teams, team);
      });
      expect(await h.raw.query('select captain_id, team_id from team, player')).toEqual([
        { captain_id: 1, team_id: 1 },
      ]);
      expect((await h.db.sequenceOf(Teams).first()).captain?.team.id).toBe(1);
      await expect(h.db.updateAll(Teams, { captainId: 9 })).rejects.toThrow(ForeignKeyError);
      await expect(h.db.updateAll(Players, { teamId: 9 })).rejects.toThrow(ForeignKeyError);
      await h.db.dropTables(...tables);
      expect([await exists('team'), await exists('player')]).toEqual([false, false]);
    }
    await expect(h.db.dropTables(Teams, Players)).resolves.toBeUndefined();
  });

  test('a table that restricts the deletion of its own rows can be dropped', async () => {
    const Nodes = table('node', (t) => ({
      id: t.int().primaryKey(),
      up: t
        .int()
        .nullable()
        .references(() => Nodes, { onDelete: 'restrict' }),
    }));
    await h.db.createTables(Nodes);
    await h.db.batchInsert(Nodes, [
      { id: 1, up: null },
      { id: 2, up: 1 },
    ]);
    await h.db.dropTables(Nodes);
    expect(await exists('node')).toBe(false);
  });

  test('a table that another refers to is not dropped, and no row is lost', async () => {
    const { Parents, Children } = family('kept', 'cascade');
    await h.db.createTables(Parents, Children);
    await h.db.insert(Parents, { id: 1 });
    await h.db.insert(Children, { parentId: 1 });
    await expect(h.db.dropTables(Parents)).rejects.toThrow(SluiceError);
    expect(await h.raw.query('select * from kept_parent, kept_child')).toEqual([{ id: 1, parent_id: 1 }]);
  });

  test('a failed createTables leaves nothing behind, where DDL is transactional', async () => {
    const { Parents, Children } = family('half', 'cascade');
    await h.raw.query('create table half_child (a integer)');
    await expect(h.db.createTables(Parents, Children)).rejects.toThrow(SluiceError);
    expect(await exists('half_parent')).toBe(driver.dialect === 'mysql');
  });

  test.each<[ForeignKeyAction, (number | null)[] | undefined]>([
    ['cascade', [3]],
    ['set null', [null, null]],
    ['set default', [0, 0]],
    ['restrict', undefined],
    ['no action', undefined],
  ])('the action %s', async (action, left) => {
    const { Parents, Children } = family(action.replace(' ', '_'), action);
    if (action === 'set default' && driver.dialect === 'mysql')
      return expect(h.db.createTables(Parents, Children)).rejects.toThrow(UnsupportedError);
    await h.db.createTables(Children, Parents);
    await h.db.batchInsert(Parents, [{ id: 0 }, { id: 1 }, { id: 2 }]);
    await h.db.batchInsert(Children, [{ parentId: 1 }, { parentId: 2 }]);
    for (const change of [
      () => h.db.delete(Parents, (p) => p.id.eq(1)),
      () => h.db.update(Parents, { id: 3 }, (p) => p.id.eq(2)),
    ]) {
      await (left ? change() : expect(change()).rejects.toThrow(ForeignKeyError));
    }
    const rows = await h.db.from(Children).orderBy(Children.parentId).select({ id: Children.parentId }).toList();
    expect(rows.map((row) => row.id)).toEqual(left ?? [1, 2]);
  });

  test('composite keys, composite references and references to a column that is not the key', async () => {
    const { db } = h;
    await db.createTables(Mayors, Streets, Cities, Countries);
    const [pt, br] = [Country({ code: 'pt' }), Country({ code: 'br' })];
    await db.unitOfWork((uow) => {
      uow.add(Cities, City({ country: br, name: 'Porto', people: 2 }));
      uow.add(Streets, Street({ city: City({ country: pt, name: 'Porto', people: 1 }) }));
      uow.add(Streets, Street({ city: null }));
    });
    const streets = db.sequenceOf(Streets);
    const street = await streets.first((s) => s.city.country.code.eq('pt'));
    expect(street.city).toEqual({ name: 'Porto', people: 1, country: { id: pt.id, code: 'pt' } });
    expect((await streets.first((s) => s.cityName.isNull())).city).toBeNull();
    const countries = await db
      .sequenceOf(Countries)
      .sortedBy((c) => c.code)
      .include('cities')
      .toList();
    expect(countries.map((country) => country.cities.map((city) => city.people))).toEqual([[2], [1]]);

    const other = (await db.sequenceOf(Cities).findById({ countryCode: 'br', name: 'Porto' }))!;
    other.people = 3;
    h.forget();
    await other.flushChanges();
    expect(h.sql()).toEqual(['update city set people = ? where country_code = ? and name = ?']);
    street.city = other;
    await street.flushChanges();
    expect(await h.raw.query('select city_name, country_code from street where id = ?', [street.id])).toEqual([
      { city_name: 'Porto', country_code: 'br' },
    ]);

    await expect(db.insert(Streets, { cityName: 'Lisbon', countryCode: 'pt' })).rejects.toThrow(ForeignKeyError);
    await expect(db.insert(Mayors, { code: 'pt', city: 'Lisbon' })).rejects.toThrow(ForeignKeyError);
    await db.insert(Mayors, { code: 'pt', city: 'Porto' });
    await (await db.sequenceOf(Cities).first((c) => c.countryCode.eq('pt'))).delete();
    expect(await h.raw.query('select * from mayor')).toEqual([]);
    expect(await h.raw.query('select people from city')).toEqual([{ people: 3 }]);
  });

  test('a reference to a column that is not unique is refused before any SQL', async () => {
    const Desks = table('desk', (t) => ({ place: t.varchar().references(() => Departments.location) }));
    await expect(h.db.createTables(Departments, Desks)).rejects.toThrow(
      'desk.place refers to t_department by location, which is neither its key nor declared unique.',
    );
    expect(h.sql()).toEqual([]);
  });
});
