import { randomBytes } from 'node:crypto';
import { describeEachDriver } from '@sluice-orm/testkit';
import { aliased, type ColumnTypes, count, entity, type Entity, from, sum, table, UnsupportedError } from 'sluice-orm';
import { companyTables, type Department, Departments, Employees, seedCompany } from '../fixtures/company';
import { useSharedDatabase } from '../fixtures/harness';

interface Payroll extends Entity {
  department: Department;
  headCount: number;
  total: bigint | null;
}
const Payrolls = table(
  'payroll',
  entity<Payroll>('Payroll'),
  (t) => ({
    departmentId: t
      .int()
      .primaryKey()
      .references(
        () => Departments,
        (p) => p.department,
      ),
    headCount: t.int(),
    total: t.long('pay ?').nullable(),
  }),
  {
    view: () =>
      from(Employees)
        .where(Employees.name.notInList(["it's ?", 'dan']))
        .groupBy(Employees.departmentId)
        .select({ total: sum(Employees.salary), headCount: count(), departmentId: Employees.departmentId }),
  },
);
const BigPayrolls = table('big_payroll', (t) => ({ id: t.int() }), {
  view: () =>
    from(Departments)
      .where(
        Departments.id.inList(
          from(Payrolls)
            .where(Payrolls.total.gt(150n).and(Payrolls.total.inList([150n, 200n])))
            .select({ id: Payrolls.departmentId }),
        ),
      )
      .select({ id: Departments.id }),
});

interface Order extends Entity {
  id: number;
  code: string;
  label: string;
  shipping: { address: { city: string; zip: string | null } } | null;
}
const Order = entity<Order>('Order');
const orderColumns = (t: ColumnTypes<Order>) => ({
  id: t.int().primaryKey().generated(),
  code: t
    .varchar()
    .unique()
    .bindTo((o) => o.code)
    .bindTo((o) => o.label),
  city: t
    .varchar()
    .nullable()
    .bindTo((o) => o.shipping.address.city),
  zip: t
    .varchar()
    .nullable()
    .bindTo((o) => o.shipping.address.zip),
});

describeEachDriver('kinds of table', (driver) => {
  const h = useSharedDatabase(driver, companyTables, seedCompany);

  test('a view is made from its query, after the views that it reads, and is read-only', async () => {
    for (const views of [
      [BigPayrolls, Payrolls],
      [Payrolls, BigPayrolls],
    ]) {
      await h.db.createTables(...views);
      const payrolls = h.db.sequenceOf(Payrolls).sortedBy((p) => p.departmentId);
      const [tech, finance] = await payrolls.toList();
      expect([tech, finance]).toMatchObject([
        { department: { name: 'tech' }, headCount: 2, total: 150n },
        { department: { name: 'finance' }, headCount: 1, total: 200n },
      ]);
      expect(await h.raw.query('select * from big_payroll')).toEqual([{ id: 2 }]);

      h.forget();
      tech.headCount = 3;
      const writes = [
        () => tech.flushChanges(),
        () => finance.delete(),
        () => h.db.sequenceOf(Payrolls).clear(),
        () => h.db.insert(BigPayrolls, { id: 1 }),
      ];
      for (const write of writes) await expect(write()).rejects.toThrow('is a view, so it cannot be written');
      expect(h.sql()).toEqual([]);
      await h.db.dropTables(...views);
    }
    await expect(h.raw.query('select * from payroll')).rejects.toBeDefined();
  });

  test('a view that exists is read, but not created', async () => {
    await h.raw.query("create view lisbon as select name from t_department where location = 'Lisbon'");
    const Lisbon = table('lisbon', (t) => ({ name: t.varchar() }), { view: true });
    expect(await h.db.from(Lisbon).select({ name: Lisbon.name }).toList()).toEqual([{ name: 'tech' }]);
    await expect(h.db.createTables(Lisbon)).rejects.toThrow('lisbon is a view without a query');
    const Short = table('short', (t) => ({ title: t.varchar() }), {
      view: () => from(Departments).select({ name: Departments.name }),
    });
    await expect(h.db.createTables(Short)).rejects.toThrow('selects nothing under the name title');
  });

  test('tables share one set of columns, with several bindings and nested ones', async () => {
    const [Current, Archived] = [table('orders', Order, orderColumns), table('old_orders', Order, orderColumns)];
    await h.db.createTables(Current, Archived);
    await h.db.sequenceOf(Current).add(Order({ label: 'a', shipping: { address: { city: 'Oslo', zip: null } } }));
    await h.db.sequenceOf(Archived).add(Order({ code: 'b', shipping: null }));
    const order = await h.db.sequenceOf(Current).first();
    expect(order).toEqual({ id: 1, code: 'a', label: 'a', shipping: { address: { city: 'Oslo', zip: null } } });
    expect(await h.db.sequenceOf(Archived).toList()).toEqual([{ id: 1, code: 'b', label: 'b', shipping: null }]);

    order.shipping!.address.zip = '0171';
    order.label = 'c';
    await order.flushChanges();
    expect(order.code).toBe('c');
    expect(await h.raw.query('select code, zip from orders')).toEqual([{ code: 'c', zip: '0171' }]);
    expect(await h.raw.query('select code, zip from old_orders')).toEqual([{ code: 'b', zip: null }]);
  });

  test('a table without an entity serves the DSL, under any alias', async () => {
    const Edges = table('edge', (t) => ({ from: t.int().primaryKey(), to: t.int().primaryKey() }), { alias: 'e' });
    const Next = aliased(Edges, 'next');
    await h.db.createTables(Edges);
    await h.db.batchInsert(Edges, [
      { from: 1, to: 2 },
      { from: 2, to: 3 },
    ]);
    h.forget();
    const rows = await h.db
      .from(Edges)
      .innerJoin(Next, Edges.to.eq(Next.from))
      .select({ a: Edges.from, b: Next.to })
      .toList();
    expect(h.sql()).toEqual(['select e.from, next.to from edge as e inner join edge as next on e.to = next.from']);
    expect(rows).toEqual([{ a: 1, b: 3 }]);
    expect(await h.db.delete(Edges, (e) => e.to.eq(2))).toBe(1);
    await expect(async () => h.db.sequenceOf(Edges as never).toList()).rejects.toThrow(/edge has no entity/);
  });

  test('a schema keeps tables of one name apart', async () => {
    const schema = `other.${randomBytes(6).toString('hex')}`;
    const quoted = driver.dialect === 'postgres' ? `"${schema}"` : `\`${schema}\``;
    const Here = table('part', (t) => ({ id: t.int().primaryKey() }));
    const There = table(
      'part',
      (t) => ({
        id: t.int().primaryKey().generated(),
        size: t.int().index(),
        up: t
          .int()
          .nullable()
          .references(() => There),
      }),
      { schema },
    );
    const Across = table('across', (t) => ({ id: t.int().references(() => There) }));
    await h.db.knex.raw(driver.dialect === 'sqlite' ? `attach ':memory:' as ${quoted}` : `create schema ${quoted}`);
    try {
      await h.db.createTables(Here, There);
      await h.db.insert(Here, { id: 2 });
      await h.db.batchInsert(There, [{ size: 5 }, { size: 6 }]);
      await h.db.batchUpdate(There, [
        { id: 1, size: 7 },
        { id: 2, size: 8 },
      ]);
      await h.db.insertOrUpdate(There, { id: 2, size: 9, up: 1 });
      const query = h.db.from(Here).innerJoin(There, Here.id.eq(There.id)).select({ size: There.size, up: There.up });
      expect(await query.toList()).toEqual([{ size: 9, up: 1 }]);
      if (driver.dialect === 'sqlite') await expect(h.db.createTables(Across)).rejects.toThrow(UnsupportedError);
      else await h.db.createTables(Across);
      await h.db.dropTables(There, Across);
      await expect(query.toList()).rejects.toThrow(
        /no such table: other\.\w+\.part|other\.\w+\.part. (does not|doesn't) exist/,
      );
      expect(await h.raw.query('select id from part')).toEqual([{ id: 2 }]);
    } finally {
      // On MySQL a schema is a database of its own, which would outlive the test's.
      if (driver.dialect === 'mysql') await h.raw.query(`drop schema ${quoted}`);
    }
  });
});
