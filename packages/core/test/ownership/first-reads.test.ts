import { type Entity, StaleEntityError, table, type UnitOfWorkOptions } from 'sluice-orm';
import { describeEachKind, errorOf, openUnit, rolledBack } from '../fixtures/entity-kinds';
import { walletQueries, walletsOf } from '../fixtures/wallets';

describeEachKind('what a unit first read', walletsOf, (setting) => {
  const { h, kind, rows, Wallets, Safes, newSafe } = setting;
  const { wallets, safes, tolls, safe, wallet, storedSafe, storedWallet } = walletQueries(setting);

  test('an edit of an array that a reload has replaced fails the unit, and is not lost in silence', async () => {
    const tagging = h.db.unitOfWork(async () => {
      const { tags } = await wallet();
      await rows(`update wallet set tags = '["silver"]' where id = 1`);
      await wallets().toList();
      tags.push('gold');
    });
    await expect(tagging).rejects.toThrow(errorOf('StaleEntityError', 'Wallet.tags was changed in place'));
    expect((await wallet()).tags).toEqual(['silver']);
  });

  describe.each([
    ['a version', 'safe', {}],
    ['a guard', 'wallet', { guard: 'writes' }],
  ] as [string, 'safe' | 'wallet', UnitOfWorkOptions][])('under %s', (_, name, options) => {
    const Table = (name === 'safe' ? Safes : Wallets) as typeof Safes;
    const all = () => h.db.sequenceOf(Table).sortedBy((row) => row.id);
    const load = () => all().first();
    const unit = (work: Parameters<typeof h.db.unitOfWork>[0]) => h.db.unitOfWork(work, options);
    const storedCoins = async () => (await rows(`select coins from ${name} where id = 1`))[0][0];
    const depositElsewhere = () =>
      rows(`update ${name} set coins = coins + 50 ${name === 'safe' ? ', version = version + 1' : ''} where id = 1`);
    const addOneWithoutEntities = () => h.db.update(Table, { coins: Table.coins.plus(1) }, (row) => row.id.eq(1));

    test.each([
      ['a query', () => all().toList()],
      ['a join', () => tolls().first()],
    ])('%s shows the newer values, but a write is still checked against the first', async (_, reload) => {
      const paying = unit(async () => {
        const loaded = await load();
        const { coins } = loaded;
        await depositElsewhere();
        await reload();
        expect(loaded.coins).toBe(150);
        loaded.coins = coins - 10;
      });
      await expect(paying).rejects.toThrow(StaleEntityError);
      expect(await storedCoins()).toBe(150);
    });

    test('an assignment that equals the reloaded value is still a conflict, which retry resolves', async () => {
      let attempts = 0;
      const bonus = async () => {
        if (++attempts === 1) await depositElsewhere();
        return (await tolls().first()).amount * 5;
      };
      await h.db.unitOfWork(async () => ((await load()).coins += await bonus()), {
        ...options,
        retry: { onStale: true, delayMs: 0 },
      });
      expect([attempts, await storedCoins()]).toEqual([2, 200]);
    });

    test('a pending change that equals the reloaded value is still a conflict', async () => {
      const depositing = unit(async () => {
        const loaded = await load();
        await all().findById(2);
        await depositElsewhere();
        loaded.coins += 50;
        await tolls().findById(1);
      });
      await expect(depositing).rejects.toThrow(StaleEntityError);
    });

    test('a value computed from a reload is a conflict, even if the row returns to what was first read', async () => {
      const paying = unit(async () => {
        const loaded = await load();
        await depositElsewhere();
        await all().toList();
        await rows(`update ${name} set coins = 100 ${name === 'safe' ? ', version = 3' : ''} where id = 1`);
        loaded.coins -= 10;
      });
      await expect(paying).rejects.toThrow(StaleEntityError);
      expect(await storedCoins()).toBe(100);
    });

    test('a write without entities moves it on for a streamed entity too', async () => {
      await unit(async () => {
        for await (const { id } of all().stream()) expect(id).toBeGreaterThan(0);
        await addOneWithoutEntities();
        (await load()).coins += 1;
      });
      expect(await storedCoins()).toBe(102);
    });

    test('a delete after a reload is checked too', async () => {
      await rows('delete from toll');
      const deleting = unit(async (uow) => {
        await load();
        await depositElsewhere();
        uow.delete(await load());
      });
      await expect(deleting).rejects.toThrow(StaleEntityError);
      expect(await storedCoins()).toBe(150);
    });

    test('a reload alone writes nothing, and leaves an ordinary property behind', async () => {
      const loaded = await h.db.unitOfWork(async () => {
        await load();
        await depositElsewhere();
        return load();
      }, options);
      expect(h.verbs()).toEqual(['select', 'select']);
      expect(Object.getOwnPropertyDescriptor(loaded, 'coins')).toMatchObject({ value: 150, writable: true });
    });

    test('a locking query moves it on', async () => {
      await unit(async () => {
        const loaded = await load();
        await depositElsewhere();
        await all().locking().first();
        loaded.coins += 1;
      });
      expect(await storedCoins()).toBe(151);
    });

    test("the unit's own flushes move it on, and a failed savepoint moves it back", async () => {
      await unit(async (uow) => {
        const loaded = await load();
        loaded.coins += 1;
        await uow.flushChanges();
        await rolledBack(h.db, () => h.db.unitOfWork(() => (loaded.coins += 10)));
        loaded.coins += 1;
      });
      expect(await storedCoins()).toBe(102);
    });

    test('a write without entities locks the rows with one more query, and moves it on', async () => {
      await unit(async () => {
        await load();
        h.forget();
        await addOneWithoutEntities();
        expect(h.verbs()).toEqual(['begin', 'select', 'update']);
        (await load()).coins += 1;
      });
      expect(await storedCoins()).toBe(102);
    });

    test('a write without entities takes no more query in a unit that has no entity of the table', async () => {
      await unit(addOneWithoutEntities);
      expect(h.verbs()).toEqual(['begin', 'update', 'commit']);
    });

    test("a write without entities does not hide another transaction's change", async () => {
      const paying = unit(async () => {
        await load();
        await depositElsewhere();
        await addOneWithoutEntities();
        (await load()).coins = 0;
      });
      await expect(paying).rejects.toThrow(StaleEntityError);
      expect(await storedCoins()).toBe(150);
    });

    test('an entity from elsewhere is checked against what it held when the unit met it', async () => {
      const shared = await load();
      const paying = unit(async (uow) => {
        uow.attach(shared);
        const { coins } = shared;
        await depositElsewhere();
        await load();
        shared.coins = coins - 10;
      });
      await expect(paying).rejects.toThrow(StaleEntityError);
      expect(await storedCoins()).toBe(150);
    });

    test('two writes without entities both move it on, also for an entity from elsewhere', async () => {
      const shared = await load();
      await unit(async (uow) => {
        uow.attach(shared);
        await addOneWithoutEntities();
        await addOneWithoutEntities();
        (await load()).coins += 1;
      });
      expect(await storedCoins()).toBe(103);
    });

    test('a write without entities that a savepoint took back leaves the check as it was', async () => {
      await unit(async () => {
        const loaded = await load();
        await rolledBack(h.db, async () => {
          await addOneWithoutEntities();
          await load();
        });
        loaded.coins += 10;
      });
      expect(await storedCoins()).toBe(110);
    });

    test('what a failed savepoint loaded after its own write does not count as a first read', async () => {
      await unit(async () => {
        await rolledBack(h.db, async () => {
          await addOneWithoutEntities();
          await load();
        });
        (await load()).coins += 10;
      });
      expect(await storedCoins()).toBe(110);
    });

    if (!kind.isClass) {
      test('refresh() moves it on', async () => {
        await unit(async () => {
          const loaded = await load();
          await depositElsewhere();
          await load();
          await (loaded as unknown as Entity).refresh();
          loaded.coins += 1;
        });
        expect(await storedCoins()).toBe(151);
      });

      test("a value computed from another unit's uncommitted assignment is a conflict", async () => {
        const shared = await load();
        const other = await openUnit(h.db, () => (shared.coins += 50), options);
        await expect(unit(() => (shared.coins += 1))).rejects.toThrow(StaleEntityError);
        await other.rollBack();
        expect([shared.coins, await storedCoins()]).toEqual([100, 100]);
      });

      test('a value computed before another unit wrote the same object is a conflict', async () => {
        const shared = await load();
        const paying = unit(async () => {
          const { coins } = shared;
          await h.db.unitOfWork(() => (shared.coins += 50), { ...options, independent: true });
          shared.coins = coins + 50;
        });
        await expect(paying).rejects.toThrow(StaleEntityError);
        expect([shared.coins, await storedCoins()]).toEqual([150, 150]);
      });
    }
  });

  test('a write without entities moves on the version of an entity that the unit added', async () => {
    await h.db.unitOfWork(async (uow) => {
      const added = newSafe({ id: 3, label: 'cellar', coins: 0 });
      uow.add(Safes, added);
      await h.db.update(Safes, { coins: 1 }, (s) => s.id.eq(3));
      await safe(3);
      await safes().delete(added);
    });
    expect(await storedSafe(3)).toBeUndefined();
  });

  test('a write without entities moves on the versions of more entities than it would name', async () => {
    await h.db.batchInsert(
      Safes,
      Array.from({ length: 101 }, (_, i) => ({ id: i + 3, label: 'spare', coins: 0 })),
    );
    await h.db.unitOfWork(async () => {
      await safes().toList();
      await h.db.update(Safes, { coins: 1 }, (s) => s.id.eq(1));
      (await safe()).coins += 1;
    });
    expect(await storedSafe()).toEqual([2, 3]);
  });

  test('after plain SQL that names the version column, a reload moves the version on', async () => {
    await h.db.unitOfWork(async () => {
      await safe();
      await h.db.knex.raw('update safe set coins = 7, version = version + 1 where id = 1');
      (await safe()).coins += 1;
    });
    expect(await storedSafe()).toEqual([8, 3]);
  });

  test('a write through another declaration of the table moves the version on', async () => {
    const PlainSafes = table('safe', (t) => ({ id: t.int().primaryKey(), coins: t.int(), version: t.int().version() }));
    await h.db.unitOfWork(async () => {
      await safe();
      await h.db.update(PlainSafes, { coins: 7 }, (s) => s.id.eq(1));
      (await safe()).coins += 1;
    });
    expect(await storedSafe()).toEqual([8, 3]);
  });

  test("a guard takes what plain SQL did for another transaction's change", async () => {
    const work = async () => {
      await wallet();
      await h.db.knex.raw('update wallet set coins = 7 where id = 1');
      (await wallet()).coins += 1;
    };
    await expect(h.db.unitOfWork(work, { guard: 'writes' })).rejects.toThrow(StaleEntityError);
    expect(await storedWallet()).toEqual(['ann', 100]);
  });

  if (kind.isClass) {
    test('a reloaded property is an accessor until it is assigned', async () => {
      await rolledBack(h.db, async () => {
        const loaded = await safe();
        await rows('update safe set coins = 150, version = 2 where id = 1');
        await safe();
        expect(Object.getOwnPropertyDescriptor(loaded, 'coins')).toMatchObject({
          get: expect.any(Function),
          enumerable: true,
        });
        loaded.coins = 1;
        expect(Object.getOwnPropertyDescriptor(loaded, 'coins')).toMatchObject({ value: 1 });
      });
    });
  }
});
