import { setImmediate as nextTurn } from 'node:timers/promises';
import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, table, TransactionError } from 'sluice-orm';
import { companyTables, Department, Departments, Employee, Employees, seedCompany } from '../fixtures/company';
import { useDatabase } from '../fixtures/harness';
import { Profiles, seedProfiles } from '../fixtures/profiles';

describeEachDriver('a unit of work', (driver) => {
  const h = useDatabase(driver, [...companyTables, Profiles], async (db) => {
    await seedCompany(db);
    await seedProfiles(db);
  });
  const employees = () => h.db.sequenceOf(Employees);
  const departments = () => h.db.sequenceOf(Departments);
  const profiles = () => h.db.sequenceOf(Profiles);
  const salaries = async () =>
    (await h.raw.query('select salary from t_employee order by id')).map((row) => row.salary);

  test('keeps one object for each row, opens no transaction to read, and resolves to its value', async () => {
    const value = await h.db.unitOfWork(async () => {
      const ben = await employees().findById(2);
      const ada = await employees().findById(1);
      expect(ben.manager).toBe(ada);
      expect(ben.manager.name).toBe('ada');
      expect(ben.department).toBe(await departments().findById(1));
      expect((await profiles().first()).tags).toBeDefined();
      return 'done';
    });
    expect(value).toBe('done');
    expect(new Set(h.verbs())).toEqual(new Set(['select']));
  });

  test('holds no connection between its reads, and begins its transaction at the first lock', async () => {
    const { pool } = h.db.knex.client;
    await h.db.unitOfWork(async () => {
      await employees().toList();
      expect(pool.numUsed()).toBe(0);
      await employees().locking().first();
      expect(pool.numUsed()).toBe(1);
    });
    expect(h.verbs()).toEqual(['select', 'begin', 'select', 'commit']);
  });

  test('a flush with nothing to write still refuses a unit that is spoiled or has ended', async () => {
    const ended = await h.db.unitOfWork(async (uow) => {
      expect(await uow.flushChanges()).toBe(0);
      return uow;
    });
    await expect(ended.flushChanges()).rejects.toThrow(/has ended/);
    let refusal;
    const spoiled = h.db.unitOfWork(async (uow) => {
      await h.db.insert(Departments, { id: 1, name: 'twin', location: 'Faro' }).catch(() => undefined);
      refusal = await uow.flushChanges().catch((error) => error);
    });
    await expect(spoiled).rejects.toThrow(TransactionError);
    expect(refusal).toBeInstanceOf(TransactionError);
  });

  test('a flush waits for a savepoint that was not awaited, though nothing is pending yet', async () => {
    await h.db.unitOfWork(async (uow) => {
      const nested = h.db.useTransaction(async () => {
        await nextTurn();
        (await employees().findById(1)).salary = 7n;
      });
      await uow.flushChanges();
      expect(h.verbs()).toContain('update');
      await nested;
    });
  });

  test('add and delete return nothing, and wait for the flush', async () => {
    const dan = await employees().findById(4);
    h.forget();
    await h.db.unitOfWork(async (uow) => {
      expect(uow.add(Departments, Department({ name: 'sales', location: 'Faro' }))).toBeUndefined();
      expect(uow.delete(dan)).toBeUndefined();
      await nextTurn();
      expect(h.sql()).toEqual([]);
      expect(await uow.flushChanges()).toBe(2);
      expect(h.verbs()).toEqual(['begin', 'insert', 'delete']);
    });
    expect(await salaries()).toEqual([100, 50, 200]);
  });

  test('a flush looks at no entity that was left alone', async () => {
    const visited = new Set<string>();
    const Watched = table('t_employee', entity('Watched'), (t) => ({
      id: t.int().primaryKey(),
      name: t.varchar().transform(
        (text) => ({ text }),
        ({ text }) => (visited.add(text), text),
      ),
    }));
    await h.db.unitOfWork(async () => {
      const [ada] = await h.db
        .sequenceOf(Watched)
        .sortedBy((e) => e.id)
        .toList();
      ada.name.text = 'adele';
      visited.clear();
    });
    expect([...visited].filter((name) => name !== 'ada')).toEqual(['adele']);
  });

  test('flushes before a query only what could change its result', async () => {
    await h.db.unitOfWork(async () => {
      const ada = await employees().findById(1);
      ada.salary = 999n;
      await profiles().count();
      await departments().count();
      expect(h.verbs()).not.toContain('update');
      expect(await employees().count((e) => e.salary.eq(999n))).toBe(1);
      ada.department = Department({ name: 'reached', location: 'Faro' });
      expect(await departments().count()).toBe(3);
      (await profiles().findById(1)).tags.push('b');
      expect(
        await profiles()
          .filter((p) => p.id.eq(1))
          .mapColumns((p) => p.tags),
      ).toEqual([['a', 'b']]);
    });
  });

  test('loading a row again refreshes its clean properties and keeps what was changed meanwhile', async () => {
    await h.db.unitOfWork(async () => {
      const ada = await employees().findById(1);
      await h.raw.query("update t_employee set job = 'theirs', salary = 1 where id = 1");
      const loading = employees().findById(1);
      ada.salary = 2n;
      expect(await loading).toBe(ada);
      expect(ada.job).toBe('theirs');
      expect(ada.changedProperties).toEqual({ salary: { from: 1n, to: 2n } });
    });
    expect(await salaries()).toEqual([2, 50, 200, 100]);
  });

  test('an entity from elsewhere joins when it is changed inside, and not when it is only read', async () => {
    const [ada, ben] = await employees()
      .sortedBy((e) => e.id)
      .toList();
    const [ann, bob] = await profiles()
      .sortedBy((p) => p.id)
      .toList();
    ben.salary = 2n;
    bob.tags.push('pending');
    await h.db.unitOfWork(() => {
      ada.salary = ben.salary - 1n;
      ann.tags.push(...bob.tags);
    });
    expect(await salaries()).toEqual([1, 50, 200, 100]);
    expect(
      await profiles()
        .sortedBy((p) => p.id)
        .mapColumns((p) => p.tags),
    ).toEqual([['a', 'pending'], []]);
    expect(Object.keys({ ...ben.changedProperties, ...bob.changedProperties })).toEqual(['salary', 'tags']);
  });

  test('its entities outlive it, but it takes no more work', async () => {
    const [ada, uow] = await h.db.unitOfWork(async (own) => [await employees().findById(1), own]);
    ada.salary = 1n;
    expect(await ada.flushChanges()).toBe(1);
    expect(() => uow.delete(ada)).toThrow(TransactionError);
    await expect(uow.flushChanges()).rejects.toThrow(TransactionError);
  });

  test('sees a change made by code that has lost its async context', async () => {
    let change;
    const outside = new Promise((resolve) => (change = resolve)).then((ada) => (ada.salary = 1n));
    await h.db.unitOfWork(async () => {
      change(await employees().findById(1));
      await outside;
    });
    expect(await salaries()).toEqual([1, 50, 200, 100]);
  });

  test('add and delete cancel each other', async () => {
    await h.db.unitOfWork(async (uow) => {
      const never = Department({ name: 'never', location: 'x' });
      uow.add(Departments, never);
      uow.delete(never);
      const dan = await employees().findById(4);
      uow.delete(dan);
      uow.add(Employees, dan);
    });
    expect(h.verbs()).toEqual(['select']);
  });

  test('flushChanges on an entity writes that entity only', async () => {
    await h.db.unitOfWork(async (uow) => {
      const [ada, ben] = await employees()
        .sortedBy((e) => e.id)
        .toList();
      ada.salary = 1n;
      ben.salary = 2n;
      expect(await ada.flushChanges()).toBe(1);
      expect(ben.changedProperties).toHaveProperty('salary');
      expect(await Promise.all([uow.flushChanges(), uow.flushChanges(), ben.flushChanges()])).toEqual([1, 0, 0]);
    });
    expect(h.verbs().filter((verb) => verb === 'update')).toHaveLength(2);
  });

  test('batches rows of one shape, and saves reachable entities with one insert for each table and level', async () => {
    const hire = (name, more) =>
      Employee({ name, job: 'x', hireDate: '2026-01-01', salary: 1n, manager: null, ...more });
    await h.db.unitOfWork(async (uow) => {
      for (const e of await employees().toList()) e.salary += BigInt(e.id);
      for (let i = 0; i < 20; i++) {
        const department = Department({ name: `d${i}`, location: 'x' });
        uow.add(Employees, hire(`e${i}`, { department, manager: hire(`m${i}`, { department }) }));
      }
    });
    const writes = h.events.filter(({ sql }) => /^(insert|update)/.test(sql));
    expect(writes.map(({ sql, rowCount }) => [/t_\w+/.exec(sql)[0], rowCount])).toEqual([
      ['t_department', 20],
      ['t_employee', 20],
      ['t_employee', 20],
      ['t_employee', 4],
    ]);
    expect((await salaries()).slice(0, 4)).toEqual([101, 52, 203, 104]);
    const chains = await h.raw.query(
      'select e.name as e, m.name as m, d.name as d from t_employee e join t_employee m on m.id = e.manager_id join t_department d on d.id = m.department_id where e.id > 4',
    );
    expect(chains.map(({ e, m, d }) => new Set([e, m, d].map((name) => name.slice(1))).size)).toEqual(
      Array(20).fill(1),
    );
  });

  test('rows that change different columns keep what others have written to the rest', async () => {
    await h.db.unitOfWork(async () => {
      const [ada, ben] = await employees()
        .sortedBy((e) => e.id)
        .toList();
      await h.raw.query("update t_employee set job = 'theirs', salary = 7, manager_id = 3 where id < 3");
      ada.salary = 1n;
      Object.assign(ben, { job: 'mine', manager: null });
    });
    expect(await h.raw.query('select job, salary, manager_id from t_employee where id < 3 order by id')).toEqual([
      { job: 'theirs', salary: 1, manager_id: 3 },
      { job: 'mine', salary: 7, manager_id: null },
    ]);
  });

  test('two objects for one row both write their changes', async () => {
    const [first, second] = [await employees().findById(1), await employees().findById(1)];
    await h.db.unitOfWork(() => {
      first.salary = 1n;
      second.salary = 2n;
      first.job = second.job = 'both';
    });
    expect(await h.raw.query('select job, salary from t_employee where id = 1')).toEqual([{ job: 'both', salary: 2 }]);
  });
});
