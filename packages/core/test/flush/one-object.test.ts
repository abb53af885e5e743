import { StaleEntityError, UsageError } from 'sluice-orm';
import { describeEachKind, rolledBack } from '../fixtures/entity-kinds';
import { type Wallet, walletQueries, walletsOf } from '../fixtures/wallets';

describeEachKind('a row that is written through a second object', walletsOf, (setting) => {
  const { h, rows, Wallets, Safes, newWallet, newSafe } = setting;
  const { wallets, safes, wallet, safe, storedWallet, storedSafe } = walletQueries(setting);

  describe.each(['upsert', 'update'] as const)('by %s', (verb) => {
    const second = () => newWallet({ id: 1, owner: 'ann', coins: 10, tags: [] });
    const write = (entity: Wallet) => wallets()[verb](entity);

    test('keeps its first object, and either can be edited', async () => {
      await h.db.unitOfWork(async () => {
        const [first, given] = [await wallet(), second()];
        await write(given);
        expect(await wallet()).toBe(first);
        first.coins += 1;
        await wallet();
        given.coins += 1;
        (await wallet()).coins += 1;
        given.tags.push('gold');
      });
      expect([await storedWallet(), (await wallet()).tags]).toEqual([['ann', 13], ['gold']]);
    });

    test('takes the second as its object if the unit had none', async () => {
      await h.db.unitOfWork(async () => {
        const given = second();
        await write(given);
        expect(await wallet()).toBe(given);
      });
    });

    test('has two separate objects again after a rollback', async () => {
      await h.db.unitOfWork(async () => {
        const [first, given] = [await wallet(), second()];
        await rolledBack(h.db, () => write(given));
        given.owner = 'eve';
        first.coins += 1;
        expect([first.owner, given.coins]).toEqual(['ann', 10]);
      });
      expect(await storedWallet()).toEqual(['ann', 101]);
    });
  });

  test('upsert resolves to the first object, whose version follows', async () => {
    await h.db.unitOfWork(async () => {
      const first = await safe();
      expect(await safes().upsert(newSafe({ id: 1, label: 'hall', coins: 10 }))).toBe(first);
      first.coins += 1;
    });
    expect(await storedSafe()).toEqual([11, 3]);
  });

  test('an update by key keeps what the first object has pending in other properties', async () => {
    await h.db.unitOfWork(async () => {
      const first = await wallet();
      first.owner = 'eve';
      await wallets().update(newWallet({ id: 1, coins: 10 }));
      expect([first.owner, first.coins]).toEqual(['eve', 10]);
    });
    expect(await storedWallet()).toEqual(['eve', 10]);
  });

  test('the first object follows the write of an entity from elsewhere', async () => {
    const shared = await safe();
    await h.db.unitOfWork(async () => {
      const first = await safe();
      shared.coins = 10;
      await safes().update(shared);
      first.coins += 1;
    });
    expect(await storedSafe()).toEqual([11, 3]);
  });

  test('two upserts of one entity at once write it once', async () => {
    const deposit = newWallet({ id: 1, owner: 'ann', coins: 5, tags: [] });
    const upsert = () =>
      wallets().upsert(deposit, { update: (old, given) => ({ coins: old.coins.plus(given.coins) }) });
    await Promise.allSettled([upsert(), upsert()]);
    expect(await storedWallet()).toEqual(['ann', 105]);
  });

  test('an entity that is added, assigned to and deleted writes nothing', async () => {
    await h.db.unitOfWork((uow) => {
      const added = newWallet({ id: 3, owner: 'cy', coins: 0, tags: [] });
      uow.add(Wallets, added);
      added.coins = 1;
      uow.delete(added);
    });
    expect(h.verbs()).toEqual([]);
  });

  test('a new entity that takes the key of a deleted one becomes its object', async () => {
    await h.db.unitOfWork(async (uow) => {
      const added = newSafe({ id: 2, label: 'cellar', coins: 0 });
      uow.delete(await safe(2));
      uow.add(Safes, added);
      expect(await safe(2)).toBe(added);
    });
    expect(await storedSafe(2)).toEqual([0, 1]);
  });

  test("an update by key does not hide another transaction's change from the version of the first object", async () => {
    const unit = h.db.unitOfWork(async () => {
      const first = await safe();
      await rows('update safe set coins = 150, version = 2 where id = 1');
      await safes().update(newSafe({ id: 1, label: 'porch', version: 2 }));
      first.coins -= 10;
    });
    await expect(unit).rejects.toThrow(StaleEntityError);
    expect(await storedSafe()).toEqual([150, 2]);
  });

  test('an assignment to the second object while it is being written is kept', async () => {
    await h.db.unitOfWork(async () => {
      const [first, given] = [await wallet(), newWallet({ id: 1, coins: 10 })];
      const updating = wallets().update(given);
      given.coins = 11;
      await updating;
      await wallet();
      expect(first.coins).toBe(11);
    });
    expect(await storedWallet()).toEqual(['ann', 11]);
  });

  test('an entity is added once however often it is passed to uow.add', async () => {
    await h.db.unitOfWork(async (uow) => {
      const added = newWallet({ id: 3, owner: 'cy', coins: 0, tags: [] });
      uow.add(Wallets, added, added);
      await uow.flushChanges();
      uow.add(Wallets, added);
    });
    expect(h.verbs()).toEqual(['begin', 'insert', 'commit']);
  });

  test('a stored entity from elsewhere cannot be added, and a new one cannot be attached', async () => {
    const shared = await wallet();
    await expect(h.db.unitOfWork((uow) => uow.add(Wallets, shared))).rejects.toThrow('is already stored');
    await expect(h.db.unitOfWork((uow) => uow.attach(newWallet({ id: 3 })))).rejects.toThrow(UsageError);
  });
});
