import { AsyncResource } from 'node:async_hooks';
import { describeEachKind, errorOf, openUnit, rolledBack } from '../fixtures/entity-kinds';
import { walletQueries, walletsOf } from '../fixtures/wallets';

describeEachKind('a change in or beside a savepoint', walletsOf, (setting) => {
  const { h, kind, rows, Wallets, newWallet, newToll } = setting;
  const { wallets, tolls, wallet, safe, storedWallet } = walletQueries(setting);
  const unknownAuthor = errorOf('UsageError', 'cannot tell whose change it is');
  const withTolls = () => wallets().include('tolls');

  test("the parent's change is written by a savepoint, and pending again when that fails", async () => {
    await h.db.unitOfWork(async () => {
      const ann = await wallet();
      ann.owner = 'eve';
      await rolledBack(h.db, async () => {
        ann.coins = 5;
        expect(await wallets().mapColumns((w) => w.owner)).toEqual(['eve', 'bob']);
      });
      expect([ann.owner, ann.coins]).toEqual(['eve', 100]);
    });
    expect(await storedWallet()).toEqual(['eve', 100]);
  });

  test('a savepoint that was released is undone with the one around it', async () => {
    await h.db.unitOfWork(async () => {
      const ann = await wallet();
      ann.tags.push('a');
      await rolledBack(h.db, async () => {
        await h.db.unitOfWork(() => ann.tags.push('b'));
        await h.db.unitOfWork(() => ann.tags.push('c'));
      });
      ann.tags.push('d');
    });
    expect((await wallet()).tags).toEqual(['a', 'd']);
  });

  test('an assignment to a new entity that only a collection reaches is undone', async () => {
    await h.db.unitOfWork(async () => {
      const added = newToll({ id: 2, amount: 1, safe: await safe() });
      (await withTolls().first()).tolls.push(added);
      await rolledBack(h.db, () => (added.amount = 5));
    });
    expect(await rows('select amount from toll order by id')).toEqual([[10], [1]]);
  });

  test('a push to an equal array that the parent assigned is undone', async () => {
    await h.db.unitOfWork(async () => {
      const [hall, ann] = [await safe(), await withTolls().first()];
      ann.tolls = [...ann.tolls];
      await rolledBack(h.db, () => ann.tolls.push(newToll({ id: 2, amount: 1, safe: hall })));
    });
    expect(await rows('select id from toll')).toEqual([[1]]);
  });

  test('a new member is listed once after a savepoint has flushed it and failed', async () => {
    const members = await h.db.unitOfWork(async () => {
      const [hall, [ann, bob]] = [await safe(), await withTolls().toList()];
      bob.tolls.push(newToll({ id: 2, amount: 1, safe: hall }), ann.tolls.pop()!);
      await rolledBack(h.db, () => tolls().count());
      ann.tolls.push(newToll({ id: 3, amount: 1, safe: hall }));
      return bob.tolls;
    });
    expect(members.map(({ id }) => id).sort()).toEqual([1, 2]);
    expect((await rows('select wallet_id from toll order by id')).flat()).toEqual([2, 2, 1]);
  });

  test('what another task adds and deletes outlasts a savepoint that flushes and fails', async () => {
    await h.db.unitOfWork(async (uow) => {
      const bob = await wallet(2);
      const savepoint = await openUnit(h.db, () => {});
      uow.add(Wallets, newWallet({ id: 3, owner: 'cy', coins: 0, tags: [] }));
      uow.delete(bob);
      const failing = savepoint.commit(async () => {
        await wallets().count();
        throw new Error('refused');
      });
      await expect(failing).rejects.toThrow('refused');
    });
    expect(await rows('select owner from wallet order by id')).toEqual([['ann'], ['cy']]);
  });

  test('of sibling savepoints that each load their entity, only the one that fails is undone', async () => {
    const pay = (id: number) => async () => ((await wallet(id)).coins = 5);
    await h.db.unitOfWork(() => Promise.all([rolledBack(h.db, pay(1)), h.db.unitOfWork(pay(2))]));
    expect(await rows('select coins from wallet order by id')).toEqual([[100], [5]]);
  });

  test('an edit in place beside a savepoint that succeeds is stored', async () => {
    await h.db.unitOfWork(async () => {
      const { tags } = await wallet();
      const savepoint = await openUnit(h.db, () => {});
      tags.push('gold');
      await Promise.all([tolls().count(), savepoint.commit()]);
    });
    expect((await wallet()).tags).toEqual(['gold']);
  });

  test('an edit in place beside a savepoint that fails, fails the transaction', async () => {
    const unit = h.db.unitOfWork(async () => {
      const { tags } = await wallet();
      const savepoint = await openUnit(h.db, () => {});
      tags.push('gold');
      await Promise.all([tolls().count(), savepoint.rollBack()]);
    });
    await expect(unit).rejects.toEqual(unknownAuthor);
    expect((await wallet()).tags).toEqual([]);
  });

  test("a task that only changes an array it already held is unseen, so the change counts as the savepoint's", async () => {
    await h.db.unitOfWork(async () => {
      const { tags } = await wallet();
      const savepoint = await openUnit(h.db, () => {});
      tags.push('gold');
      await savepoint.rollBack();
      expect(tags).toEqual([]);
    });
  });

  test('an assignment that a failing savepoint has flushed for another task is not lost in silence', async () => {
    const unit = h.db.unitOfWork(async () => {
      const ann = await wallet();
      const savepoint = await openUnit(h.db, () => {});
      ann.coins = 5;
      let query!: Promise<number>;
      const startQuery = AsyncResource.bind(() => (query = tolls().count()));
      const failing = savepoint.commit(async () => {
        await wallets().mapColumns((w) => w.coins);
        void startQuery();
        throw new Error('refused');
      });
      await expect(failing).rejects.toThrow('refused');
      await query;
    });
    expect(await unit.catch((error: unknown) => error)).toEqual(kind.isClass ? unknownAuthor : undefined);
    expect(await storedWallet()).toEqual(['ann', kind.isClass ? 100 : 5]);
  });

  test('assignments of released savepoints are undone together, back to the one before them', async () => {
    await h.db.unitOfWork(async () => {
      const ann = await wallet();
      ann.coins = 1;
      await rolledBack(h.db, async () => {
        for (const coins of [2, 3, 4, 5]) await h.db.unitOfWork(() => (ann.coins = coins));
      });
    });
    expect(await storedWallet()).toEqual(['ann', 1]);
  });

  test('an edit in place of an entity that waits to be added is undone with its savepoint', async () => {
    await h.db.unitOfWork(async (uow) => {
      const tags = ['new'];
      uow.add(Wallets, newWallet({ id: 3, owner: 'cy', coins: 0, tags }));
      await rolledBack(h.db, () => tags.push('gold'));
    });
    expect((await wallet(3)).tags).toEqual(['new']);
  });

  test('the same edit beside a savepoint that fails, fails the transaction', async () => {
    const unit = h.db.unitOfWork(async (uow) => {
      const tags = ['new'];
      uow.add(Wallets, newWallet({ id: 3, owner: 'cy', coins: 0, tags }));
      const savepoint = await openUnit(h.db, () => {});
      tags.push('gold');
      await Promise.all([tolls().count(), savepoint.rollBack()]);
    });
    await expect(unit).rejects.toEqual(unknownAuthor);
    expect(await storedWallet(3)).toBeUndefined();
  });
});
