import { describeEachDriver } from '@sluice-orm/testkit';
import { Database, DuplicateKeyError } from 'sluice-orm';
import { companyTables, Department, Departments, Employees, seedCompany } from '../fixtures/company';
import { useDatabase } from '../fixtures/harness';
import { ownKnex } from '../fixtures/own-knex';
import { Profile, Profiles, seedProfiles } from '../fixtures/profiles';

const UNDO = new Error('undo');

describeEachDriver('entities after a rollback', (driver) => {
  const h = useDatabase(driver, [...companyTables, Profiles], async (db) => {
    await seedCompany(db);
    await seedProfiles(db);
  });
  const profiles = () => h.db.sequenceOf(Profiles);
  const rolledBack = (kind, work) =>
    expect(h.db[kind](async (uow) => Promise.reject((await work(uow), UNDO)))).rejects.toBe(UNDO);

  describe.each(['unitOfWork', 'useTransaction'])('of %s', (kind) => {
    test('assignments inside are undone, and earlier changes are pending again', async () => {
      const ann = await profiles().findById(1);
      ann.balance = 1n;
      ann.tags.push('earlier');
      await rolledBack(kind, async () => {
        ann.name = 'inside';
        ann.tags.push('inside');
        ann.address.city = 'inside';
        await ann.flushChanges();
        ann.balance = 2n;
        ann.seenAt.setTime(0);
        ann.discardChanges();
        ann.avatar = null;
      });
      expect(ann.changedProperties).toEqual({
        balance: { from: 7n, to: 1n },
        tags: { from: ['a'], to: ['a', 'earlier'] },
      });
      await ann.flushChanges();
      expect(await profiles().findById(1)).toEqual(ann);
    });

    test('an added entity is new again, and a deleted one is stored again', async () => {
      const cy = Profile({ name: 'cy', settings: { theme: 'dark', sizes: { font: 1 } } });
      const bob = await profiles().findById(2);
      await rolledBack(kind, async () => {
        cy.settings.sizes.font++;
        await profiles().add(cy);
        cy.tags.push('inside');
        cy.name = 'inside';
        await cy.flushChanges();
        await bob.delete();
      });
      expect(cy).toEqual({ name: 'cy', settings: { theme: 'dark', sizes: { font: 1 } } });
      await expect(cy.flushChanges()).rejects.toThrow(/it is new/);
      await profiles().add(cy);
      expect(await bob.delete()).toBe(1);
      expect(
        await profiles()
          .sortedBy((p) => p.id)
          .mapColumns((p) => p.name),
      ).toEqual(['ann', 'cy']);
    });

    test('a savepoint undoes its own work only, and what was pending before it is still written', async () => {
      const cy = Profile({ name: 'cy' });
      await h.db.unitOfWork(async (uow) => {
        const [ann, bob] = await profiles()
          .sortedBy((p) => p.id)
          .toList();
        const { tags } = ann;
        ann.balance = 1n;
        uow.add(Profiles, cy);
        uow.delete(bob);
        await rolledBack(kind, async () => {
          ann.name = 'inside';
          tags.push('inside');
          uow.add(Profiles, Profile({ name: 'inside too' }));
          await uow.flushChanges();
        });
        expect(ann.changedProperties).toEqual({ balance: { from: 7n, to: 1n } });
        expect(cy.id).toBeUndefined();
        tags.push('after');
      });
      expect(
        await profiles()
          .sortedBy((p) => p.id)
          .mapColumns((p) => [p.name, p.balance, p.tags]),
      ).toEqual([
        ['ann', 1n, ['a', 'after']],
        ['cy', 7n, []],
      ]);
    });
  });

  test('a change that a savepoint took back is pending again', async () => {
    await h.db.unitOfWork(async () => {
      const { tags } = await profiles().findById(1);
      tags.push('b');
      await rolledBack('unitOfWork', () => tags.pop());
    });
    expect((await profiles().findById(1)).tags).toEqual(['a', 'b']);
  });

  test('a savepoint that was released is undone with its transaction', async () => {
    const ann = await profiles().findById(1);
    await rolledBack('unitOfWork', async () => {
      await h.db.unitOfWork(() => void (ann.balance = 1n));
      ann.balance = 2n;
    });
    expect([ann.balance, ann.changedProperties]).toEqual([7n, {}]);
  });

  test('a flush that fails halfway can be run again', async () => {
    const ada = await h.db.sequenceOf(Employees).findById(1);
    const sales = Department({ name: 'sales', location: 'x' });
    const run = (name) =>
      h.db.unitOfWork(async () => {
        ada.department = sales;
        (await profiles().findById(1)).name = name;
      });
    await expect(run('bob')).rejects.toThrow(DuplicateKeyError);
    expect([sales.id, ada.department.name]).toEqual([undefined, 'tech']);
    await run('free');
    expect(await h.raw.query('select department_id from t_employee where id = 1')).toEqual([
      { department_id: sales.id },
    ]);
  });

  test('collections on both sides are restored', async () => {
    const [tech, finance] = await h.db
      .sequenceOf(Departments)
      .sortedBy((d) => d.id)
      .include('employees')
      .toList();
    const names = () => [tech, finance].map((d) => d.employees.map((e) => `${e.name}@${e.department.name}`));
    const before = names();
    await rolledBack('unitOfWork', async (uow) => {
      finance.employees.push(tech.employees[1]);
      await uow.flushChanges();
      expect(names()).toEqual([['ada@tech'], ['cleo@finance', 'dan@finance', 'ben@finance']]);
    });
    expect(names()).toEqual(before);
    expect([tech, finance, ...tech.employees].map((e) => e.changedProperties)).toEqual([{}, {}, {}, {}]);
  });

  test('they are restored when the application rolls back a transaction of its own', async () => {
    const own = await ownKnex({ ...h.raw.target, useNullAsDefault: true });
    const db = await Database.connect(own);
    const cy = Profile({ name: 'cy' });
    const join = await own.transaction();
    await db.unitOfWork((uow) => uow.add(Profiles, cy), { join });
    expect(cy.id).toBe(3);
    await join.rollback();
    await own.destroy();
    expect(cy).toEqual({ name: 'cy' });
  });
});
