import { describeEachDriver } from '@sluice-orm/testkit';
import {
  aliased,
  and,
  avg,
  bound,
  concat,
  cte,
  defaultValue,
  DuplicateKeyError,
  exists,
  from,
  InvalidValueError,
  NotNullError,
  scalar,
  table,
  UnsupportedError,
  upper,
  UsageError,
} from 'sluice-orm';
import { companyTables, Departments, Employees, seedCompany } from '../fixtures/company';
import { type Harness, useDatabase } from '../fixtures/harness';

const Notes = table('note', (t) => ({
  id: t.long().primaryKey().generated(),
  title: t.varchar().default('untitled'),
  body: t.text().nullable(),
  stars: t.int().default(3),
}));
const Seats = table('seat', (t) => ({ row: t.int().primaryKey(), letter: t.varchar().primaryKey() }));
const Tokens = table('token', (t) => ({ id: t.uuid().primaryKey().generated(), uses: t.int() }));
const Posts = table('post', (t) => ({
  id: t.int().primaryKey(),
  title: t.varchar(),
  version: t.int().version(),
  createdAt: t.timestamp().createdAt(),
  updatedAt: t.timestamp().updatedAt(),
  deletedAt: t.timestamp().deletedAt(),
}));

async function refusedUnsent(h: Harness, write: Promise<unknown>): Promise<void> {
  await expect(write).rejects.toThrow(UnsupportedError);
  expect(h.sql()).toEqual([]);
}

describeEachDriver('inserts without entities', (driver) => {
  const h = useDatabase(driver, [...companyTables, Notes, Seats, Tokens, Posts], seedCompany);
  const notes = () => h.db.from(Notes).orderBy(Notes.id).toList();

  test('values are bound, and a column that is left out, undefined or defaultValue() gets its default', async () => {
    expect(await h.db.insert(Notes, { stars: 5, title: "it's ?" })).toBe(1);
    await h.db.insert(Notes, {});
    await h.db.insert(Notes, { title: defaultValue(), stars: undefined, body: upper(bound('loud')) });
    expect(h.sql()[0]).toBe('insert into note (title, stars) values (?, ?)');
    expect(await notes()).toEqual([
      { id: 1n, title: "it's ?", body: null, stars: 5 },
      { id: 2n, title: 'untitled', body: null, stars: 3 },
      { id: 3n, title: 'untitled', body: 'LOUD', stars: 3 },
    ]);
  });

  test('insertAndGenerateKey gives a counted, random, given or composite key', async () => {
    expect(await h.db.insertAndGenerateKey(Departments, { name: 'sales', location: 'Faro' })).toBe(3);
    expect(await h.db.insertAndGenerateKey(Notes, {})).toBe(1n);
    expect(await h.db.insertAndGenerateKey(Notes, { id: 2n ** 60n + 1n })).toBe(2n ** 60n + 1n);
    expect(await h.db.insertAndGenerateKey(Seats, { row: 4, letter: 'C' })).toEqual({ row: 4, letter: 'C' });
    const token = await h.db.insertAndGenerateKey(Tokens, { uses: 0 });
    expect(h.verbs()).toEqual(Array(5).fill('insert'));
    expect(await h.db.from(Tokens).select(Tokens.id).toList()).toEqual([token]);
  });

  test('returning gives columns and expressions in their own types', async () => {
    const inserted = h.db.insert(
      Notes,
      { id: 2n ** 62n + 1n },
      { returning: (n) => ({ id: n.id, more: n.stars.plus(1) }) },
    );
    if (driver.database === 'mysql') return refusedUnsent(h, inserted);
    const rows = await inserted;
    expect(h.sql()[0]).toMatch(/^insert into note \(id\) values \(\?\) returning /);
    expect(rows).toEqual([{ id: 2n ** 62n + 1n, more: 4 }]);
    const sales = { name: 'sales', location: 'Faro' };
    expect(await h.db.insert(Departments, sales, { returning: (d) => d })).toStrictEqual([{ id: 3, ...sales }]);
    expect(await h.db.insert(Notes, { id: 1n }, { returning: (n) => n })).toEqual([
      { id: 1n, title: 'untitled', body: null, stars: 3 },
    ]);
  });

  test('insertTo inserts the rows of a query by label, and fills in versions and times', async () => {
    const engineers = h.db.from(Employees).where(Employees.departmentId.eq(1));
    expect(
      await engineers.select({ body: Employees.job, title: Employees.name }).orderBy(Employees.id).insertTo(Notes),
    ).toBe(2);
    expect(h.sql()).toEqual([
      'insert into note (body, title) select t_employee.job, t_employee.name from t_employee where t_employee.department_id = ? order by t_employee.id asc',
    ]);
    expect((await notes()).map((note) => [note.title, note.body])).toEqual([
      ['ada', 'engineer'],
      ['ben', 'trainee'],
    ]);

    const named = cte('named', from(Departments).select({ id: Departments.id, title: Departments.name }));
    await h.db
      .from(named)
      .selectDistinct({ ...named })
      .insertTo(Posts);
    await h.db
      .from(Employees)
      .select({ id: Employees.id.plus(10), title: bound('x') })
      .limit(1)
      .insertTo(Posts);
    const stored = await h.db.from(Posts).select([Posts.version, Posts.createdAt]).toList();
    expect(stored).toEqual(Array(3).fill([1, expect.any(Date)]));
  });

  test('bad rows are refused by name, before any SQL where that is possible', async () => {
    const insert = (values: unknown) => h.db.insert(Notes, values as never);
    await expect(insert({ stars: '5' })).rejects.toMatchObject({ name: 'InvalidValueError', property: 'stars' });
    await expect(insert({ colour: 1 })).rejects.toMatchObject({ name: 'InvalidValueError', property: 'colour' });
    await expect(insert(JSON.parse('{"__proto__": 1}'))).rejects.toThrow(InvalidValueError);
    await expect(insert([{}])).rejects.toThrow(InvalidValueError);
    await expect(h.db.insert(Seats, { row: 1 } as never)).rejects.toThrow(/seat.letter: the key has no value/);
    await expect(h.db.insert(aliased(Notes, 'n'), {})).rejects.toThrow(/alias cannot be written/);
    expect(h.sql()).toEqual([]);
    await expect(insert({ stars: null })).rejects.toThrow(NotNullError);
    await expect(h.db.insert(Departments, { name: 'tech', location: '' })).rejects.toThrow(DuplicateKeyError);
  });
});

describeEachDriver('updates and deletes without entities', (driver) => {
  const h = useDatabase(driver, [...companyTables, Notes, Posts], seedCompany);
  const salaries = () => h.db.from(Employees).select(Employees.salary).orderBy(Employees.id).toList();

  test('update takes values or expressions, and counts the rows that matched', async () => {
    expect(
      await h.db.update(
        Employees,
        (e) => ({ salary: e.salary.plus(100n) }),
        (e) => e.id.eq(1),
      ),
    ).toBe(1);
    expect(h.sql()[0]).toMatch(/^update t_employee set salary = salary \+ (\?|cast\(\? as bigint\)) where id = \?$/);
    expect(await h.db.update(Employees, { salary: 200n }, (e) => e.salary.eq(200n))).toBe(2);
    expect(await h.db.update(Employees, { salary: 0n }, (e) => e.id.eq(99))).toBe(0);
    expect(await h.db.updateAll(Employees, (e) => ({ salary: e.salary.times(2n) }))).toBe(4);
    expect(await salaries()).toEqual([400n, 100n, 400n, 200n]);
  });

  test('every assignment reads the old values, through references too', async () => {
    await h.db.update(
      Employees,
      (e) => ({ name: 'x', job: concat(e.name, ' of ', e.department.name), departmentId: 2 }),
      (e) => e.id.eq(2),
    );
    await h.db.update(
      Employees,
      (e) => ({ managerId: 1, salary: e.manager.salary.plus(1n) }),
      (e) => e.id.eq(4),
    );
    const ben = h.db.from(Employees).select([Employees.name, Employees.job]).where(Employees.id.eq(2));
    expect(await ben.first()).toEqual(['x', 'ben of tech']);
    expect((await salaries())[3]).toBe(201n);

    const swap = h.db.updateAll(Employees, (e) => ({ name: e.job, job: e.name }));
    if (driver.dialect === 'mysql') return expect(swap).rejects.toThrow(UnsupportedError);
    await swap;
    expect(await ben.first()).toEqual(['ben of tech', 'x']);
  });

  test('conditions reach references, collections and subqueries over the written table', async () => {
    const mean = scalar(from(Employees).select(avg(Employees.salary)));
    expect(await h.db.update(Employees, { job: 'rich' }, (e) => e.salary.gt(mean))).toBe(1);
    expect(await h.db.update(Employees, { salary: 1n }, (e) => e.manager.department.name.eq('tech'))).toBe(1);
    const boss = aliased(Employees, 'boss');
    const hasRichBoss = exists(from(boss).where(boss.id.eq(Employees.managerId).and(boss.job.eq('rich'))));
    expect(await h.db.delete(Employees, () => hasRichBoss)).toBe(1);
    expect(await salaries()).toEqual([100n, 1n, 200n]);
    expect(await h.db.delete(Employees, (e) => e.reports.none().and(e.department.name.eq('finance')))).toBe(1);
    expect(await h.db.delete(Departments, (d) => d.employees.none())).toBe(1);
  });

  test('defaultValue() resets a column', async () => {
    await h.db.insert(Notes, { title: 'a', body: 'b', stars: 1 });
    await h.db.updateAll(Notes, { title: defaultValue(), stars: defaultValue() });
    expect(await h.db.from(Notes).first()).toMatchObject({ title: 'untitled', stars: 3 });
    const undeclared = h.db.updateAll(Notes, { body: defaultValue() });
    if (driver.dialect === 'sqlite') return expect(undeclared).rejects.toThrow(UnsupportedError);
    await undeclared;
    expect(await h.db.from(Notes).select(Notes.body).first()).toBeNull();
  });

  test('delete and update return rows where the database can', async () => {
    const deleted = h.db.delete(Employees, (e) => e.id.eq(4), { returning: (e) => [e.name, e.salary, e.hireDate] });
    if (driver.database === 'mysql') return refusedUnsent(h, deleted);
    const gone = await deleted;
    expect(h.sql()[0]).toMatch(/^delete from t_employee where id = \? returning name, /);
    expect(gone).toEqual([['dan', 100n, '2019-01-01']]);
    h.forget();
    const raised = h.db.update(
      Employees,
      (e) => ({ salary: e.salary.plus(1n) }),
      (e) => e.id.eq(2),
      { returning: (e) => e.salary },
    );
    if (driver.dialect !== 'mysql') return expect(raised).resolves.toEqual([51n]);
    await refusedUnsent(h, raised);
  });

  test('so do updateAll, deleteAll and a soft delete', async () => {
    await h.db.insert(Posts, { id: 1, title: 'a' });
    const changes = [
      () => h.db.updateAll(Posts, { title: 'b' }, { returning: (p) => [p.title, p.version] }),
      () => h.db.deleteAll(Posts, { returning: (p) => [p.title, p.version] }),
    ];
    for (const [i, change] of changes.entries()) {
      if (driver.dialect === 'mysql') await expect(change()).rejects.toThrow(UnsupportedError);
      else expect(await change()).toEqual([['b', i + 2]]);
    }
    const purged = h.db.deleteAll(Posts, { purge: true, returning: (p) => p.id });
    if (driver.database === 'mysql') await expect(purged).rejects.toThrow(UnsupportedError);
    else expect(await purged).toEqual([1]);
  });

  test('an update counts the version up, and a delete only marks until it purges', async () => {
    await h.db.batchInsert(
      Posts,
      [1, 2].map((id) => ({ id, title: 'a', updatedAt: new Date(0) })),
    );
    await h.db.update(Posts, { title: 'b' }, (p) => p.id.eq(1));
    const [first, second] = await h.db.from(Posts).orderBy(Posts.id).toList();
    expect([first.version, second.version, first.updatedAt > second.updatedAt]).toEqual([2, 1, true]);
    expect(await h.db.delete(Posts, (p) => p.id.eq(1))).toBe(1);
    expect(await h.db.updateAll(Posts, { title: 'c' })).toBe(1);
    expect(await h.db.deleteAll(Posts)).toBe(1);
    expect(await h.db.update(Posts, { deletedAt: null }, (p) => p.id.eq(2), { withDeleted: true })).toBe(1);
    expect([await h.db.from(Posts).count(), await h.db.from(Posts).withDeleted().count()]).toEqual([1, 2]);
    expect(await h.db.deleteAll(Posts, { purge: true })).toBe(2);
    expect(h.sql().at(-1)).toBe('delete from post');
  });

  test('a write whose condition is missing, empty or misplaced sends nothing', async () => {
    const loose = h.db as any;
    const attempts = [
      () => loose.delete(Employees),
      () => loose.update(Employees, { salary: 0n }),
      () => loose.delete(Employees, () => true),
      () => loose.delete(Employees, { id: 1 }),
      () => h.db.delete(Employees, () => and(...[])),
      () => h.db.update(Employees, { salary: 0n }, () => and()),
      () => h.db.update(Employees, {}, (e) => e.id.eq(1)),
      ...[() => Employees.id.eq(1), Employees.id.eq(1), { id: 1 }, { where: Employees.id.eq(1) }].flatMap(
        (condition) => [
          () => loose.deleteAll(Employees, condition),
          () => loose.updateAll(Employees, { salary: 0n }, condition),
        ],
      ),
    ];
    for (const attempt of attempts) await expect(attempt()).rejects.toThrow(UsageError);
    await expect(loose.delete(Employees, () => undefined)).rejects.toThrow(InvalidValueError);
    await expect(h.db.delete(Employees, (e) => e.id.eq(undefined as never))).rejects.toThrow(InvalidValueError);
    await expect(h.db.updateAll(Employees, { salary: undefined })).rejects.toThrow(/Employee.salary: it is undefined/);
    expect(h.sql()).toEqual([]);
  });
});
