import { testIf } from '@sluice-orm/testkit';
import { type Database, StaleEntityError, Transactional, type UnitOfWork, type UnitOfWorkOptions } from 'sluice-orm';
import { gate, until } from '../fixtures/coordination';
import { describeEachKind, errorOf, openUnit } from '../fixtures/entity-kinds';
import { walletQueries, walletsOf } from '../fixtures/wallets';

const guard = 'writes';

describeEachKind("guard: 'writes'", walletsOf, (setting) => {
  const { h, driver, rows, Wallets, newWallet } = setting;
  const { wallets, tolls, wallet, storedWallet } = walletQueries(setting);
  const staleCoins = errorOf('StaleEntityError', 'coins has been changed since this unit of work read it');

  /** Loads both wallets, lets another transaction run `sql`, and then runs `work`. */
  function after(sql: string, work: (loaded: Awaited<ReturnType<typeof wallet>>[], uow: UnitOfWork) => unknown) {
    const unit = async (uow: UnitOfWork) => {
      const loaded = await wallets().toList();
      await rows(sql);
      await work(loaded, uow);
    };
    return h.db.unitOfWork(unit, { guard });
  }

  /** All ten read before any writes. */
  function addOneTenTimes(options: UnitOfWorkOptions) {
    const allHaveRead = gate();
    let reads = 0;
    const addOne = async () => {
      const loaded = await wallet();
      if (++reads === 10) allHaveRead.open();
      await allHaveRead;
      loaded.coins += 1;
    };
    return Promise.allSettled(Array.from({ length: 10 }, () => h.db.unitOfWork(addOne, options)));
  }

  test.each(['writes', 'reads'] as const)(
    "ten concurrent units that each add 1 add 10 under '%s' with retry",
    async (guard) => {
      const outcomes = await addOneTenTimes({ guard, retry: { onStale: true, attempts: 10, delayMs: 0 } });
      expect(outcomes.filter(({ status }) => status === 'rejected')).toEqual([]);
      expect(await storedWallet()).toEqual(['ann', 110]);
    },
  );

  test('without retry, one of the ten succeeds and nine are told', async () => {
    const outcomes = await addOneTenTimes({ guard });
    const failures = outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? [outcome.reason] : []));
    expect(failures).toEqual(Array(9).fill(staleCoins));
    expect(await storedWallet()).toEqual(['ann', 101]);
  });

  test('one changed row fails a whole batch, and its entities are restored', async () => {
    let loaded!: { coins: number }[];
    const unit = after('update wallet set coins = 7 where id = 2', (both) => {
      loaded = both;
      for (const each of both) each.coins += 1;
    });
    await expect(unit).rejects.toEqual(staleCoins);
    expect(await rows('select coins from wallet order by id')).toEqual([[100], [7]]);
    expect(loaded.map(({ coins }) => coins)).toEqual([100, 200]);
  });

  test('a change to another column of the row is no conflict', async () => {
    await after("update wallet set owner = 'eve'", ([ann]) => (ann.coins += 1));
    expect(await storedWallet()).toEqual(['eve', 101]);
  });

  test('a column is still checked after the unit has written another of the row', async () => {
    const unit = after('update wallet set coins = 7', async ([ann], uow) => {
      ann.owner = 'eve';
      await uow.flushChanges();
      ann.coins += 1;
    });
    await expect(unit).rejects.toEqual(staleCoins);
  });

  test('an edit in place is checked', async () => {
    const unit = after(`update wallet set tags = '["old"]'`, ([ann]) => ann.tags.push('new'));
    await expect(unit).rejects.toEqual(errorOf('StaleEntityError', 'tags has been changed'));
  });

  test('a reference is checked', async () => {
    const moving = async () => {
      const toll = await tolls().first();
      await rows("insert into wallet (id, owner, coins, tags) values (3, 'cy', 0, '[]')");
      await rows('update toll set wallet_id = 3');
      toll.wallet = await wallet(2);
    };
    await expect(h.db.unitOfWork(moving, { guard })).rejects.toThrow(StaleEntityError);
    expect(await rows('select wallet_id from toll')).toEqual([[3]]);
  });

  test('a delete is checked on every column', async () => {
    await expect(after('update wallet set coins = 7', ([, bob], uow) => uow.delete(bob))).rejects.toEqual(staleCoins);
    expect(await storedWallet(2)).toEqual(['bob', 7]);
  });

  test('a delete that the delete of its parent could cascade to is checked', async () => {
    const deleting = async (uow: UnitOfWork) => {
      const toll = await tolls().first();
      await rows('update toll set amount = 11');
      uow.delete(toll.wallet, toll);
    };
    await expect(h.db.unitOfWork(deleting, { guard })).rejects.toThrow(StaleEntityError);
    expect(await rows('select amount from toll')).toEqual([[11]]);
  });

  test.each(['update', 'delete'])('the %s of a row that is gone fails', async (verb) => {
    const unit = after('delete from wallet where id = 2', ([, bob], uow) =>
      verb === 'update' ? bob.coins++ : uow.delete(bob),
    );
    await expect(unit).rejects.toEqual(errorOf('StaleEntityError', 'no longer exists'));
  });

  test('an update by key is checked if the unit has read the row', async () => {
    const unit = after('update wallet set coins = 7', ([ann]) =>
      wallets().update(newWallet({ id: 1, coins: ann.coins + 1 })),
    );
    await expect(unit).rejects.toEqual(staleCoins);
  });

  test('an update by key of a row that the unit has not read is written', async () => {
    await h.db.unitOfWork(() => wallets().update(newWallet({ id: 1, coins: 5 })), { guard });
    expect(await storedWallet()).toEqual(['ann', 5]);
  });

  test('an upsert is checked on the columns that it is given, unless it has an update of its own', async () => {
    const deposit = (coins: number) => newWallet({ id: 1, owner: 'ann', coins, tags: [] });
    await expect(
      after('update wallet set coins = 7', ([ann]) => wallets().upsert(deposit(ann.coins + 1))),
    ).rejects.toEqual(staleCoins);
    await after('update wallet set coins = 8', () =>
      wallets().upsert(deposit(1), { update: (old, given) => ({ coins: old.coins.plus(given.coins) }) }),
    );
    expect(await storedWallet()).toEqual(['ann', 9]);
  });

  test('an upsert is still checked after a reload has shown the newer value', async () => {
    const unit = after('update wallet set coins = 7', async ([{ coins }]) => {
      await wallet();
      await wallets().upsert(newWallet({ id: 1, owner: 'ann', coins: coins + 1, tags: [] }));
    });
    await expect(unit).rejects.toEqual(staleCoins);
  });

  test('a failure that is caught inside its transaction stores nothing', async () => {
    const unit = after('update wallet set coins = 7', async ([ann], uow) => {
      ann.coins += 1;
      await expect(uow.flushChanges()).rejects.toEqual(staleCoins);
      ann.coins = 100;
      uow.add(Wallets, newWallet({ id: 3, owner: 'cy', coins: 0, tags: [] }));
    });
    await expect(unit).rejects.toMatchObject({ name: 'TransactionError' });
    expect(await rows('select coins from wallet')).toEqual([[7], [7]]);
  });

  test('a nested unit is guarded, and the outer one goes on after its failure', async () => {
    await after('update wallet set coins = 7 where id = 1', async ([ann, bob]) => {
      await expect(h.db.unitOfWork(() => (ann.coins += 1))).rejects.toEqual(staleCoins);
      await h.db.unitOfWork(() => (bob.coins += 1), { guard });
    });
    expect(await rows('select coins from wallet order by id')).toEqual([[7], [201]]);
  });

  test('is an option of @Transactional()', async () => {
    class Cashier {
      constructor(readonly db: Database) {}

      @Transactional({ guard })
      async pay(): Promise<void> {
        const ann = await wallet();
        await rows('update wallet set coins = 7');
        ann.coins += 1;
      }
    }
    await expect(new Cashier(h.db).pay()).rejects.toEqual(staleCoins);
  });

  test.each([
    [undefined, 'writes'],
    ['writes', 'reads'],
  ] as const)('inside a unit with the guard %s, a nested one cannot ask for %s', async (outer, inner) => {
    await expect(h.db.unitOfWork(() => h.db.unitOfWork(() => {}, { guard: inner }), { guard: outer })).rejects.toEqual(
      errorOf('UsageError', `A nested unit of work cannot ask for guard: '${inner}'`),
    );
  });

  test('a nested unit may ask for a weaker guard, and an independent one for any', async () => {
    const nested = (options: UnitOfWorkOptions) => () => h.db.unitOfWork(() => 'ran', options);
    expect(await h.db.unitOfWork(nested({ guard }), { guard: 'reads' })).toBe('ran');
    expect(await h.db.unitOfWork(nested({ guard: 'reads', independent: true }))).toBe('ran');
  });

  test('an unknown guard is refused, and so is a guard of useTransaction', async () => {
    await expect(h.db.unitOfWork(() => {}, { guard: 'all' as never })).rejects.toThrow(/guard.*writes.*reads/);
    await expect(h.db.useTransaction(() => {}, { guard } as never)).rejects.toThrow('"guard" is not an option');
  });

  describe.each<[string, string, (loaded: { coins: number }[], uow: UnitOfWork) => unknown]>([
    ['one update', 'update', ([first]) => first.coins++],
    ['a batch of updates', 'update', (both) => both.map((each) => each.coins++)],
    ['one delete', 'delete', ([first], uow) => uow.delete(first)],
    ['a batch of deletes', 'delete', (both, uow) => uow.delete(...both)],
  ])('%s', (_, verb, work) => {
    const run = (options?: UnitOfWorkOptions) =>
      h.db.unitOfWork(async (uow) => work(await wallets().toList(), uow), options);

    test('takes one statement without a guard, which returns nothing', async () => {
      await run();
      expect(h.verbs()).toEqual(['select', 'begin', verb, 'commit']);
      expect(h.sql().join()).not.toMatch(/returning/);
    });

    test('takes no more under a guard on PostgreSQL, and one query more elsewhere', async () => {
      await run({ guard });
      expect(h.verbs()).toEqual([
        'select',
        'begin',
        ...(driver.dialect === 'postgres' ? [] : ['select']),
        verb,
        'commit',
      ]);
    });

    if (driver.dialect === 'postgres') {
      testIf(driver.hasManyConnections)('notices a change that commits while it waits for the row lock', async () => {
        const other = await openUnit(h.db, () => h.db.update(Wallets, { coins: 7 }, (w) => w.id.eq(1)));
        const outcome = run({ guard }).catch((error: unknown) => error);
        const waiting =
          "select 1 from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'";
        await until(async () => (await rows(waiting)).length > 0);
        await other.commit();
        expect(await outcome).toEqual(staleCoins);
        expect(await rows('select coins from wallet order by id')).toEqual([[7], [200]]);
      });
    }
  });
});
