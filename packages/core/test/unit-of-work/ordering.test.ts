import { describeEachDriver } from '@sluice-orm/testkit';
import { Database, entity, InvalidValueError, table } from 'sluice-orm';
import { companyTables, Department, Departments, Employee, Employees, seedCompany } from '../fixtures/company';
import { useDatabase } from '../fixtures/harness';
import { Player, Players, Team, Teams } from '../fixtures/teams';

const [Hen, Egg, Item] = ['Hen', 'Egg', 'Item'].map((name) => entity(name));
const Hens = table('hen', Hen, (t) => ({
  id: t.int().primaryKey().generated(),
  eggId: t.int().references(
    () => Eggs,
    (e) => e.egg,
  ),
}));
const Eggs = table('egg', Egg, (t) => ({
  id: t.int().primaryKey().generated(),
  henId: t.int().references(
    () => Hens,
    (e) => e.hen,
  ),
}));
const Items = table('item', Item, (t) => ({
  id: t.int().primaryKey().generated(),
  code: t.varchar().unique(),
  parentId: t
    .int()
    .nullable()
    .references(() => Items),
}));

describeEachDriver('the order of a flush', (driver) => {
  const h = useDatabase(driver, [...companyTables, Teams, Players, Hens, Eggs, Items], seedCompany);
  const writes = () => h.sql().flatMap((sql) => /^(?:insert into|update|delete from) \w+/.exec(sql)?.[0] ?? []);

  test('entities that refer to each other are inserted and then linked, and unlinked and then deleted', async () => {
    const teams = [Team(), Team(), Team()];
    for (const team of teams) team.captain = Player({ team });
    await h.db.unitOfWork((uow) => uow.add(Teams, ...teams));
    expect(writes()).toEqual(['insert into team', 'insert into player', 'update team']);
    expect(
      await h.raw.query(
        'select t.id, t.version from team t join player p on p.id = t.captain_id and p.team_id = t.id order by 1',
      ),
    ).toEqual(teams.map(({ id }) => ({ id, version: 1 })));
    expect(teams.map((team) => team.changedProperties)).toEqual([{}, {}, {}]);

    h.forget();
    await h.db.unitOfWork((uow) => uow.delete(...teams, ...teams.map((team) => team.captain)));
    expect(writes()).toEqual(['update team', 'delete from player', 'delete from team']);
  });

  test('an entity that refers to itself can be added and deleted', async () => {
    const boss = Employee({
      name: 'boss',
      job: 'x',
      hireDate: '2026-01-01',
      salary: 1n,
      department: h.db.sequenceOf(Departments).reference(1),
    });
    boss.manager = boss;
    await h.db.sequenceOf(Employees).add(boss);
    expect(await h.raw.query('select manager_id from t_employee where id = 5')).toEqual([{ manager_id: 5 }]);
    expect(await boss.delete()).toBe(1);
  });

  test('a cycle without a nullable key is refused before any SQL', async () => {
    const hen = Hen();
    hen.egg = Egg({ hen });
    await expect(h.db.unitOfWork((uow) => uow.add(Hens, hen))).rejects.toThrow(
      /none of (Hen.egg, Egg.hen|Egg.hen, Hen.egg) is nullable/,
    );
    expect(h.sql()).toEqual([]);
  });

  test('a unique value is freed before it is taken', async () => {
    const items = h.db.sequenceOf(Items);
    const [a, b, c, other] = await items.addAll(['a', 'b', 'c', 'other'].map((code) => Item({ code, parentId: null })));
    h.forget();
    await h.db.unitOfWork((uow) => {
      uow.add(Items, Item({ code: 'b', parentId: null }));
      b.code = 'c';
      c.code = 'a';
      uow.delete(other, a);
    });
    expect(writes()).toEqual([
      'delete from item',
      'update item',
      'update item',
      'insert into item',
      'delete from item',
    ]);
    expect(await h.raw.query('select id, code from item order by id')).toEqual([
      { id: 2, code: 'c' },
      { id: 3, code: 'a' },
      { id: 5, code: 'b' },
    ]);
  });

  test('children leave a row before it is replaced by one of the same name', async () => {
    await h.db.unitOfWork(async (uow) => {
      const [tech, finance] = await h.db
        .sequenceOf(Departments)
        .sortedBy((d) => d.id)
        .include('employees')
        .toList();
      uow.add(Departments, Department({ name: 'tech', location: 'Faro' }));
      uow.delete(tech);
      for (const e of tech.employees) e.department = finance;
    });
    expect(writes()).toEqual(['update t_employee', 'delete from t_department', 'insert into t_department']);
  });

  test('plain key properties order a flush too, however long their chain', async () => {
    const chain = Array.from({ length: 200 }, (_, i) =>
      Item({ id: i + 1, code: `c${i}`, parentId: i === 199 ? null : i + 2 }),
    );
    await h.db.unitOfWork((uow) => uow.add(Items, ...chain));
    expect(await h.db.sequenceOf(Items).count()).toBe(200);
    await h.db.unitOfWork((uow) => uow.delete(...chain.toReversed()));
    expect(await h.db.sequenceOf(Items).count()).toBe(0);
  });

  test('each of many inserts gets the key of its own row, whether or not some have explicit keys', async () => {
    const afterCreate = (connection, done) => connection.query('set auto_increment_increment = 2', done);
    const db = await Database.connect(h.raw.target, driver.dialect === 'mysql' ? { pool: { afterCreate } } : {});
    const items = Array.from({ length: 2500 }, (_, i) =>
      Item({ code: `c${i}`, ...(i % 3 === 0 && { id: 100_000 + i }), ...(i % 7 === 0 && { parentId: null }) }),
    );
    await db
      .sequenceOf(Items)
      .addAll(items)
      .finally(() => db.close());
    const stored = new Map((await h.raw.query('select id, code from item')).map(({ id, code }) => [code, id]));
    expect(items.map(({ id }) => id)).toEqual(items.map(({ code }) => stored.get(code)));
  });

  test('addAll stores all or nothing, and names the entity that is wrong', async () => {
    const items = [Item({ code: 'a' }), Item({ code: 5 })];
    await expect(h.db.sequenceOf(Items).addAll(items)).rejects.toMatchObject({
      constructor: InvalidValueError,
      position: 1,
      property: 'code',
    });
    items[1] = Item({ code: 'a', parentId: null });
    await expect(h.db.sequenceOf(Items).addAll(items)).rejects.toThrow(/exists/);
    expect(items[0].id).toBeUndefined();
    expect(await h.raw.query('select id from item')).toEqual([]);
  });

  test('concurrent flushes of the same rows, changed in any order and shape, do not deadlock', async () => {
    const employees = h.db.sequenceOf(Employees);
    const ada = await employees.first();
    await employees.addAll(Array.from({ length: 30 }, () => ada.copy()));
    const worker = async (w) => {
      for (let round = 0; round < 40; round++) {
        await h.db.unitOfWork(async () => {
          const all = (await employees.toList()).filter(({ id }) => (id + round) % (w + 3) !== 0);
          for (const employee of w % 2 === 0 ? all : all.toReversed()) {
            employee.name = `${w}-${round}`;
            if (w > 1 && (employee.id + w) % 3 === 0) employee.job = `${w}-${round}`;
          }
        });
      }
    };
    await Promise.all([0, 1, 2, 3].map(worker));
    expect(h.events.filter(({ error }) => error)).toEqual([]);
  });
});
