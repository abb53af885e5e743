import { AsyncResource } from 'node:async_hooks';
import type { Entity } from 'sluice-orm';
import { describeEachKind, errorOf, openUnit, PROXIES, rolledBack } from '../fixtures/entity-kinds';
import { type Wallet, walletQueries, walletsOf } from '../fixtures/wallets';

describeEachKind(
  'an entity that several units share',
  walletsOf,
  (setting) => {
    const { h, rows, Wallets, newWallet, newToll } = setting;
    const { wallets, wallet, safe, storedWallet } = walletQueries(setting);
    let shared: Wallet & Entity;
    beforeEach(async () => {
      shared = (await wallets().include('tolls').first()) as never;
      h.forget();
    });

    test('each unit writes its own assignments only', async () => {
      const renaming = await openUnit(h.db, () => (shared.owner = 'eve'));
      await h.db.unitOfWork(() => (shared.coins = 5));
      expect(await storedWallet()).toEqual(['ann', 5]);
      await renaming.commit();
      expect(await storedWallet()).toEqual(['eve', 5]);
    });

    test('a rollback undoes its own assignments only', async () => {
      const renaming = await openUnit(h.db, () => (shared.owner = 'eve'));
      const paying = await openUnit(h.db, () => (shared.coins = 5));
      await renaming.rollBack();
      expect([shared.owner, shared.coins]).toEqual(['ann', 5]);
      await paying.commit();
      expect(await storedWallet()).toEqual(['ann', 5]);
      expect(await shared.flushChanges()).toBe(0);
    });

    test('flushChanges() outside any transaction leaves what a unit has assigned', async () => {
      const renaming = await openUnit(h.db, () => (shared.owner = 'eve'));
      shared.coins = 5;
      await shared.flushChanges();
      await renaming.rollBack();
      expect(await storedWallet()).toEqual(['ann', 5]);
    });

    test('a unit that only reads it does not write what is pending', async () => {
      shared.coins = 5;
      await h.db.unitOfWork(() => expect([shared.coins, shared.tags, shared.tolls!.length]).toEqual([5, [], 1]));
      expect(h.verbs()).toEqual([]);
    });

    test('a unit that only read an array does not undo its replacement', async () => {
      const reader = await openUnit(h.db, () => shared.tags.length);
      await h.db.unitOfWork(() => (shared.tags = ['gold']));
      await reader.rollBack();
      expect(shared.tags).toEqual(['gold']);
      expect(await shared.flushChanges()).toBe(0);
    });

    test('a change outside any transaction survives a rollback, and the next flush writes it', async () => {
      shared.owner = 'eve';
      await rolledBack(h.db, (uow) => {
        shared.coins = 5;
        return uow.flushChanges();
      });
      expect([shared.owner, shared.coins]).toEqual(['eve', 100]);
      await h.db.unitOfWork(() => (shared.coins = 6));
      expect(await storedWallet()).toEqual(['eve', 6]);
    });

    test('a change made outside while a unit is open survives its rollback', async () => {
      const paying = await openUnit(h.db, () => (shared.coins = 5));
      shared.coins = 7;
      await paying.rollBack();
      await shared.flushChanges();
      expect(await storedWallet()).toEqual(['ann', 7]);
    });

    test('a change that useTransaction committed without writing it has no owner', async () => {
      await h.db.useTransaction(() => (shared.owner = 'eve'));
      await rolledBack(h.db, () => (shared.coins = 5));
      expect(await storedWallet()).toEqual(['ann', 100]);
      await shared.flushChanges();
      expect(await storedWallet()).toEqual(['eve', 100]);
    });

    test.each([
      ['earlier', 0, 2],
      ['later', 1, 1],
    ])('of two assignments to a property, the other stays when the %s is rolled back', async (_, failing, coins) => {
      const units = [await openUnit(h.db, () => (shared.coins = 1)), await openUnit(h.db, () => (shared.coins = 2))];
      expect(shared.coins).toBe(2);
      await units[failing].rollBack();
      expect(shared.coins).toBe(coins);
      await units[1 - failing].commit();
      expect(await storedWallet()).toEqual(['ann', coins]);
    });

    test('each flush writes its own value of a property that both assigned', async () => {
      const earlier = await openUnit(h.db, () => (shared.coins = 1));
      const later = await openUnit(h.db, () => (shared.coins += 1));
      await earlier.commit();
      expect([await storedWallet(), shared.coins]).toEqual([['ann', 1], 2]);
      await later.rollBack();
      expect(shared.coins).toBe(1);
      expect(await shared.flushChanges()).toBe(0);
    });

    test.each(['commit', 'rollBack'] as const)(
      'a committed value replaces an earlier one, whose unit ends by %s',
      async (end) => {
        const earlier = await openUnit(h.db, () => (shared.coins = 1));
        await h.db.unitOfWork(() => (shared.coins = 2));
        await earlier[end]();
        expect([await storedWallet(), shared.coins]).toEqual([['ann', 2], 2]);
      },
    );

    test('a collection keeps the member of one unit when the other is rolled back', async () => {
      const hall = await safe();
      const append = (id: number) => () => (shared.tolls = [...shared.tolls!, newToll({ id, amount: 1, safe: hall })]);
      const [failing, succeeding] = [await openUnit(h.db, append(2)), await openUnit(h.db, append(3))];
      await failing.rollBack();
      await succeeding.commit();
      expect(shared.tolls!.map(({ id }) => id)).toEqual([1, 3]);
      expect(await rows('select id from toll order by id')).toEqual([[1], [3]]);
    });

    test('an independent unit commits its own assignment, and not that of the unit around it', async () => {
      await rolledBack(h.db, async () => {
        shared.owner = 'eve';
        await h.db.unitOfWork(() => (shared.coins = 5), { independent: true });
      });
      expect([shared.owner, shared.coins]).toEqual(['ann', 5]);
      expect(await storedWallet()).toEqual(['ann', 5]);
    });

    test('an independent transaction refuses to flush the changes of the one around it', async () => {
      await h.db.unitOfWork(async () => {
        shared.owner = 'eve';
        await expect(h.db.useTransaction(() => shared.flushChanges(), { independent: true })).rejects.toEqual(
          errorOf('UsageError', 'belong to the transaction in which they were made'),
        );
      });
      expect(await storedWallet()).toEqual(['eve', 100]);
    });

    test('so does code inside outsideTransaction', async () => {
      await rolledBack(h.db, async () => {
        shared.owner = 'eve';
        await expect(h.db.outsideTransaction(() => shared.flushChanges())).rejects.toEqual(
          errorOf('UsageError', 'belong to the transaction in which they were made'),
        );
      });
      expect(await storedWallet()).toEqual(['ann', 100]);
    });

    test.each([
      ['commit', 5],
      ['rollBack', 100],
    ] as const)(
      'code without an async context is part of the unit that loaded the entity, up to its %s',
      async (end, coins) => {
        const outside = new AsyncResource('outside');
        let loaded!: Wallet;
        const unit = await openUnit(h.db, async () => {
          loaded = await wallet();
          outside.runInAsyncScope(() => (loaded.coins = 5));
        });
        await unit[end]();
        expect([await storedWallet(), loaded.coins]).toEqual([['ann', coins], coins]);
      },
    );

    test('one that a unit is adding cannot be added by another', async () => {
      const added = newWallet({ id: 3, owner: 'cy', coins: 0, tags: [] });
      const adding = await openUnit(h.db, (uow) => uow.add(Wallets, added));
      const refusal = errorOf('UsageError', 'is being added by another unit of work');
      await expect(h.db.unitOfWork((uow) => uow.add(Wallets, added))).rejects.toEqual(refusal);
      await expect(wallets().add(added)).rejects.toEqual(refusal);
      await adding.commit();
      expect(await storedWallet(3)).toEqual(['cy', 0]);
    });

    test('one that a unit is deleting cannot be deleted by another', async () => {
      const deleting = await openUnit(h.db, (uow) => uow.delete(shared));
      await expect(h.db.unitOfWork((uow) => uow.delete(shared))).rejects.toEqual(
        errorOf('UsageError', 'is being deleted by another unit of work'),
      );
      await deleting.rollBack();
      expect(await storedWallet()).toEqual(['ann', 100]);
    });
  },
  { kinds: [PROXIES] },
);
