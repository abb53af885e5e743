import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, InvalidValueError, NotLoadedError, table } from 'sluice-orm';
import { companyTables, Department, Departments, Employee, Employees, seedCompany } from '../fixtures/company';
import { useDatabase } from '../fixtures/harness';

const Badge = entity('Badge');
const Badges = table('badge', Badge, (t) => ({
  id: t.int().primaryKey().generated(),
  holderId: t
    .int()
    .references(
      () => Employees,
      (b) => b.holder,
    )
    .bindTo((b) => b.holderId),
  issuerId: t
    .int()
    .nullable()
    .bindTo((b) => b.issuer.id),
}));

describeEachDriver('references and bindings', (driver) => {
  const h = useDatabase(driver, [...companyTables, Badges], seedCompany);
  const employee = (id) => h.db.sequenceOf(Employees).first((e) => e.id.eq(id));

  test('a chain of references stops, key-only, before it re-enters a table', async () => {
    await h.db.insert(Badges, { holderId: 2, issuerId: 3 });
    h.forget();
    const badge = await h.db.sequenceOf(Badges).first();
    expect(h.sql()).toHaveLength(1);
    expect(h.sql()[0].match(/left join \w+/g)).toEqual(['left join t_employee', 'left join t_department']);
    expect(badge.holder.department.name).toBe('tech');
    expect(badge.issuer).toEqual({ id: 3 });
    expect(badge.holder.manager).toEqual({ id: 1 });
    expect(() => badge.holder.manager.name).toThrow(NotLoadedError);
    expect((await badge.holder.manager.refresh()).name).toBe('ada');
  });

  test('another object for the same row is no change', async () => {
    const ben = await employee(2);
    ben.manager = await employee(1);
    ben.department = h.db.sequenceOf(Departments).reference(1);
    expect(ben.changedProperties).toEqual({});
    ben.department = h.db.sequenceOf(Departments).reference(2);
    ben.manager = null;
    await ben.flushChanges();
    expect(await h.raw.query('select manager_id, department_id from t_employee where id = 2')).toEqual([
      { manager_id: null, department_id: 2 },
    ]);
  });

  test('outside a unit of work, a reference to an unsaved entity is an error and never NULL', async () => {
    const ben = await employee(2);
    h.forget();
    ben.manager = Employee({ name: 'new' });
    await expect(ben.flushChanges()).rejects.toThrow(/Employee.manager refers to an entity that is not saved/);
    ben.manager = Department({ name: 'not an employee' });
    await expect(ben.flushChanges()).rejects.toThrow(InvalidValueError);
    ben.manager = { id: 3 };
    await expect(ben.flushChanges()).rejects.toThrow(InvalidValueError);
    await expect(
      h.db.sequenceOf(Badges).add(Badge({ holderId: 1, issuer: Employee({ name: 'new' }) })),
    ).rejects.toThrow(/not saved/);
    expect(h.sql()).toEqual([]);
  });

  test('a part that is an entity gives its key, also when one flush inserts both', async () => {
    await h.db.unitOfWork(async (uow) => {
      const issuer = (await employee(1)).copy();
      uow.add(Badges, Badge({ holderId: 1, issuer }));
      uow.add(Employees, issuer);
    });
    expect(await h.raw.query('select issuer_id from badge')).toEqual([{ issuer_id: 5 }]);
  });

  test('a key that is bound into a part is tracked, and the part is null without it', async () => {
    const badges = h.db.sequenceOf(Badges).sortedBy((b) => b.id);
    await h.db.batchInsert(
      Badges,
      [3, null].map((issuerId) => ({ holderId: 1, issuerId })),
    );
    const [issued, unissued] = await badges.toList();
    expect(unissued.issuer).toBeNull();
    issued.issuer.id = 4;
    unissued.issuer = { id: 2 };
    expect(await badges.updateAll([issued, unissued])).toBe(2);
    expect(await badges.mapColumns((b) => b.issuerId)).toEqual([4, 2]);
  });

  test('the bindings of one column follow each other, and must not disagree', async () => {
    const badge = await h.db.sequenceOf(Badges).add(Badge({ holder: await employee(1) }));
    expect(badge.holderId).toBe(1);
    badge.holderId = 2;
    await badge.flushChanges();
    expect(badge.holder).toEqual({ id: 2 });
    badge.holder = await employee(3);
    await badge.flushChanges();
    expect(badge.holderId).toBe(3);
    badge.holder = await employee(4);
    badge.holderId = 1;
    await expect(badge.flushChanges()).rejects.toThrow(/disagree/);
    expect(await h.raw.query('select holder_id from badge')).toEqual([{ holder_id: 3 }]);
  });
});
