import { StaleEntityError, type UnitOfWork } from 'sluice-orm';
import { describeEachKind, rolledBack } from '../fixtures/entity-kinds';
import { type Wallet, walletQueries, walletsOf } from '../fixtures/wallets';

describeEachKind('uow.clear()', walletsOf, (setting) => {
  const { h, kind, rows, Wallets, newWallet } = setting;
  const { wallets, wallet, safe, storedWallet, storedSafe } = walletQueries(setting);

  test('flushes without committing, and queries then give new objects', async () => {
    await h.db.unitOfWork(async (uow) => {
      const before = await wallet();
      before.tags.push('gold');
      await uow.clear();
      expect(h.verbs()).toEqual(['select', 'begin', 'update']);
      const after = await wallet();
      expect(after).not.toBe(before);
      expect(after.tags).toEqual(['gold']);
      expect(await wallet()).toBe(after);
    });
  });

  test('deletes an owned child that has left its parent', async () => {
    await h.db.unitOfWork(async (uow) => {
      (await wallets().include('tolls').first()).tolls.pop();
      await uow.clear();
    });
    expect(await rows('select id from toll')).toEqual([]);
  });

  test('a rollback restores the entities that the program still holds', async () => {
    const added = newWallet({ id: 3, owner: 'cy', coins: 0, tags: [] });
    let [ann, bob] = [] as Wallet[];
    await rolledBack(h.db, async (uow) => {
      [ann, bob] = await wallets().toList();
      ann.coins = 5;
      ann.tags.push('gold');
      uow.add(Wallets, added);
      uow.delete(bob);
      await uow.clear();
    });
    expect([ann.coins, ann.tags]).toEqual([100, []]);
    bob.coins = 6;
    await wallets().update(bob);
    await wallets().add(added);
    expect((await rows('select coins from wallet order by id')).flat()).toEqual([100, 6, 0]);
  });

  test("the parent's change is pending again when a savepoint clears and fails", async () => {
    await h.db.unitOfWork(async (uow) => {
      (await safe()).coins = 5;
      uow.add(Wallets, newWallet({ id: 3, owner: 'cy', coins: 0, tags: [] }));
      await rolledBack(h.db, (inner) => inner.clear());
    });
    expect([await storedSafe(), await storedWallet(3)]).toEqual([
      [5, 2],
      ['cy', 0],
    ]);
  });

  test('a unit that fails after its savepoint has cleared it keeps no hold on its entities', async () => {
    let ann!: Wallet;
    await rolledBack(h.db, async () => {
      ann = await wallet();
      ann.tags.push('tin');
      await h.db.unitOfWork((inner) => inner.clear());
    });
    await h.db.unitOfWork((uow) => {
      uow.attach(ann);
      ann.tags.push('gold');
    });
    expect((await wallet()).tags).toEqual(['gold']);
  });

  test('an entity that is still held is as one from elsewhere', async () => {
    await h.db.unitOfWork(async (uow) => {
      const [ann, bob] = await wallets().toList();
      await uow.clear();
      uow.attach(ann);
      ann.coins = 5;
      bob.coins = 6;
    });
    expect((await rows('select coins from wallet order by id')).flat()).toEqual([5, kind.isClass ? 200 : 6]);
  });

  test('a guard still checks an entity that is changed afterwards', async () => {
    const work = async (uow: UnitOfWork) => {
      const ann = await wallet();
      await uow.clear();
      await rows('update wallet set coins = 7');
      uow.attach(ann);
      ann.coins += 1;
    };
    await expect(h.db.unitOfWork(work, { guard: 'writes' })).rejects.toThrow(StaleEntityError);
  });

  test('an entity from elsewhere can join again', async () => {
    const shared = await safe();
    await h.db.unitOfWork(async (uow) => {
      for (let round = 0; round < 3; round++) {
        uow.attach(shared);
        shared.coins += 1;
        await uow.clear();
      }
    });
    expect(await storedSafe()).toEqual([103, 4]);
  });
});
