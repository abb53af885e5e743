import { setTimeout as sleep } from 'node:timers/promises';
import { describeEachDriver, testIf } from '@sluice-orm/testkit';
import { Database, entity, InvalidValueError, table } from 'sluice-orm';
import { companyTables, Department, Departments, Employee, Employees, seedCompany } from '../fixtures/company';
import { gate, until } from '../fixtures/coordination';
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
    // The first row has no key, and the explicit keys are among those that the database would generate first. A
    // PostgreSQL sequence ignores explicit keys in any order, so there they lie beyond its reach.
    const offset = driver.dialect === 'postgres' ? 100_000 : 0;
    const items = Array.from({ length: 2500 }, (_, i) =>
      Item({ code: `c${i}`, ...(i % 3 === 1 && { id: offset + i }), ...(i % 7 === 0 && { parentId: null }) }),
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

const Counter = entity('Counter');
const Counters = table('counter', Counter, (t) => ({ id: t.int().primaryKey(), n: t.int() }));
const Writes = table('written', (t) => ({ id: t.int().primaryKey().generated(), counterId: t.int() }));

describeEachDriver('a flush of rows that were changed from the last to the first', (driver) => {
  // Within one statement the database chooses the order, so these are more rows than one statement takes.
  // MySQL needs enough of them to look each statement's rows up, since a scan would always start at the first.
  const keys = Array.from({ length: { postgres: 10_100, mysql: 5000, sqlite: 1100 }[driver.dialect] }, (_, i) => i + 1);
  const h = useDatabase(driver, [Counters, Writes], (db) =>
    db.batchInsert(
      Counters,
      keys.map((id) => ({ id, n: 0 })),
    ),
  );

  const changeAll = (kind: string) =>
    h.db.unitOfWork(async (uow) => {
      for (const counter of await h.db
        .sequenceOf(Counters)
        .sortedByDescending((c) => c.id)
        .toList()) {
        if (kind === 'update') counter.n = 1;
        else uow.delete(counter);
      }
    });

  test.each(['update', 'delete'])('sends each %s in the order of the keys', async (kind) => {
    const record = 'insert into written (counter_id) values (old.id);';
    const trigger = `create trigger record after ${kind} on counter for each row`;
    if (driver.dialect === 'postgres') {
      await h.raw.query(
        `create function record() returns trigger language plpgsql as 'begin ${record} return null; end'`,
      );
      await h.raw.query(`${trigger} execute function record()`);
    } else {
      await h.raw.query(`${trigger} begin ${record} end`);
    }
    await changeAll(kind);
    const written = await h.raw.query('select counter_id from written order by id');
    expect(written.map((row) => row.counter_id)).toEqual(keys);
  });

  // SQLite has one writer at a time.
  if (driver.dialect === 'sqlite') return;

  testIf(driver.hasManyConnections)(
    'does not deadlock with a transaction that writes the first row and later the last',
    async () => {
      const [hasFirstRow, mayGoOn] = [gate(), gate()];
      const ascending = h.db.unitOfWork(async (uow) => {
        (await h.db.sequenceOf(Counters).findById(1)).n = 2;
        await uow.flushChanges();
        hasFirstRow.open();
        await mayGoOn;
        (await h.db.sequenceOf(Counters).findById(keys.length)).n = 2;
      });
      await Promise.race([hasFirstRow, ascending]);
      h.forget();
      const descending = changeAll('update');
      await until(() => h.verbs().includes('select'));
      // This is the time in which a flush in the wrong order takes the last row. One in the right order only waits.
      await sleep(500);
      mayGoOn.open();
      await Promise.all([ascending, descending]);
      expect(await h.raw.query('select distinct n from counter')).toEqual([{ n: 1 }]);
    },
  );
});
