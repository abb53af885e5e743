import { DeadlockError, type UnitOfWork } from 'sluice-orm';
import { describeEachKind, errorOf, openUnit, rolledBack } from '../fixtures/entity-kinds';
import { type Wallet, walletQueries, walletsOf } from '../fixtures/wallets';

describeEachKind('a change that is found by comparison', walletsOf, (setting) => {
  const { h, kind, Wallets, newWallet } = setting;
  const { wallets, wallet, storedWallet } = walletQueries(setting);
  const storedTags = async () => (await wallet()).tags;
  const unknownAuthor = errorOf('UsageError', 'cannot tell whose change it is');
  let shared: Wallet;
  beforeEach(async () => void (shared = await wallet()));

  /** A unit has a proxy's array once it reads the property, and a class instance once it is given it. */
  function tagsIn(uow: UnitOfWork): string[] {
    if (kind.isClass) uow.attach(shared);
    return shared.tags;
  }

  function failingOnce(work: (uow: UnitOfWork) => unknown): Promise<void> {
    let attempts = 0;
    const attempt = async (uow: UnitOfWork) => {
      await work(uow);
      if (++attempts === 1) throw new DeadlockError('The first attempt fails.');
    };
    return h.db.unitOfWork(attempt, { retry: { delayMs: 0 } });
  }

  test('is written by the one unit that has the object, and not by another', async () => {
    const editing = await openUnit(h.db, (uow) => tagsIn(uow).push('gold'));
    await h.db.unitOfWork(async () => ((await wallet(2)).coins = 5));
    expect(await storedTags()).toEqual([]);
    await editing.commit();
    expect(await storedTags()).toEqual(['gold']);
  });

  test('is undone by the one unit that has the object', async () => {
    await rolledBack(h.db, (uow) => tagsIn(uow).push('gold'));
    expect(shared.tags).toEqual([]);
  });

  test('fails both units that have the object, and is undone', async () => {
    const [reading, editing] = [await openUnit(h.db, tagsIn), await openUnit(h.db, tagsIn)];
    await expect(editing.commit(() => shared.tags.push('gold'))).rejects.toEqual(unknownAuthor);
    await expect(reading.commit()).rejects.toThrow(kind.isClass ? 'Load the entity inside' : 'Assign a new value');
    expect([shared.tags, await storedTags()]).toEqual([[], []]);
  });

  test('two units may have the object as long as neither changes it', async () => {
    const [first, second] = [await openUnit(h.db, tagsIn), await openUnit(h.db, tagsIn)];
    await first.commit();
    await second.commit(() => shared.tags.push('gold'));
    expect(await storedTags()).toEqual(['gold']);
  });

  test('is undone by a useTransaction that loaded the entity, also through a savepoint', async () => {
    let loaded!: Wallet;
    const transaction = h.db.useTransaction(async () => {
      loaded = await wallet();
      loaded.tags.push('gold');
      await h.db.useTransaction(() => wallets().update(loaded));
      throw new Error('refused');
    });
    await expect(transaction).rejects.toThrow('refused');
    expect([loaded.tags, await storedTags()]).toEqual([[], []]);
  });

  test('is made once under retry when the entity is loaded inside the callback', async () => {
    await failingOnce(async () => {
      const loaded = await wallet();
      loaded.coins += 1;
      loaded.tags.push('gold');
    });
    expect([await storedWallet(), await storedTags()]).toEqual([['ann', 101], ['gold']]);
  });

  test('is made once under retry when the entity is attached first', async () => {
    await failingOnce((uow) => {
      uow.attach(shared);
      shared.coins += 1;
      shared.tags.push('gold');
      return uow.flushChanges();
    });
    expect([await storedWallet(), await storedTags()]).toEqual([['ann', 101], ['gold']]);
  });

  test('is refused under retry in an array that was taken before the first attempt', async () => {
    const { tags } = shared;
    const retried = failingOnce((uow) => {
      tags.push('gold');
      uow.attach(shared);
    });
    await expect(retried).rejects.toEqual(errorOf('UsageError', 'could make the change twice'));
    expect(await storedTags()).toEqual([]);
  });

  test('stays pending after a rollback in an array that was taken before the unit', async () => {
    const { tags } = shared;
    await rolledBack(h.db, () => tags.push('gold'));
    await wallets().update(shared);
    expect(await storedTags()).toEqual(['gold']);
  });

  test('an unchanged entity from before is added once under retry', async () => {
    const added = newWallet({ id: 3, owner: 'cy', coins: 0, tags: ['new'] });
    await failingOnce((uow) => {
      uow.add(Wallets, added);
      added.coins += 1;
      return uow.flushChanges();
    });
    expect(await storedWallet(3)).toEqual(['cy', 1]);
  });

  if (kind.isClass) {
    test.each(['update', 'attach'])(
      'is refused under retry on an instance that is passed to %s afterwards',
      async (verb) => {
        const retried = failingOnce((uow) => {
          shared.coins += 1;
          return verb === 'update' ? wallets().update(shared) : uow.attach(shared);
        });
        await expect(retried).rejects.toEqual(errorOf('UsageError', 'pass it to uow.attach before changing it'));
        expect(await storedWallet()).toEqual(['ann', 100]);
      },
    );

    test('is refused under retry on a new instance that was made before the first attempt', async () => {
      const added = newWallet({ id: 3, owner: 'cy', coins: 0, tags: [] });
      const retried = failingOnce(() => {
        added.coins += 1;
        return wallets().add(added);
      });
      await expect(retried).rejects.toEqual(errorOf('UsageError', 'could make the change twice'));
      expect(await storedWallet(3)).toBeUndefined();
    });

    test('fails both units when one passes to update an instance that the other has', async () => {
      const holder = await openUnit(h.db, tagsIn);
      const updating = h.db.unitOfWork(() => {
        shared.coins = 5;
        return wallets().update(shared);
      });
      await expect(updating).rejects.toEqual(unknownAuthor);
      await expect(holder.commit()).rejects.toEqual(unknownAuthor);
      expect([shared.coins, await storedWallet()]).toEqual([100, ['ann', 100]]);
    });

    test('counts for the unit that has the instance when the one that assigns never hands it over', async () => {
      const holder = await openUnit(h.db, tagsIn);
      await rolledBack(h.db, () => (shared.coins = 5));
      await holder.commit();
      expect(await storedWallet()).toEqual(['ann', 5]);
    });
  } else {
    test('assigning a new array avoids the doubt', async () => {
      const reading = await openUnit(h.db, tagsIn);
      await h.db.unitOfWork(() => (shared.tags = [...shared.tags, 'gold']));
      await reading.commit();
      expect(await storedTags()).toEqual(['gold']);
    });

    test('is refused in an array that another open unit has assigned', async () => {
      const assigning = await openUnit(h.db, () => (shared.tags = ['blue']));
      await expect(h.db.unitOfWork(() => shared.tags.push('gold'))).rejects.toEqual(unknownAuthor);
      await expect(assigning.commit()).rejects.toEqual(unknownAuthor);
      expect([shared.tags, await storedTags()]).toEqual([[], []]);
    });

    test('has no owner when code outside any transaction reads the property and edits it at once', async () => {
      const reading = await openUnit(h.db, tagsIn);
      shared.tags.push('gold');
      await reading.rollBack();
      expect([shared.tags, await storedTags()]).toEqual([['gold'], []]);
    });

    test('counts for the open unit when code outside has awaited since it read the property', async () => {
      const reading = await openUnit(h.db, tagsIn);
      const { tags } = shared;
      await storedWallet();
      tags.push('gold');
      await reading.rollBack();
      expect(shared.tags).toEqual([]);
    });
  }
});
