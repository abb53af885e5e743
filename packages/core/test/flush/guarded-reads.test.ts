import { StaleEntityError, type UnitOfWork } from 'sluice-orm';
import { gate } from '../fixtures/coordination';
import { describeEachKind, errorOf, openUnit, rolledBack } from '../fixtures/entity-kinds';
import { type Wallet, walletQueries, walletsOf } from '../fixtures/wallets';

const guard = 'reads';

describeEachKind("guard: 'reads'", walletsOf, (setting) => {
  const { h, kind, rows, Wallets } = setting;
  const { wallets, tolls, wallet, safe, storedWallet, storedSafe } = walletQueries(setting);

  /** Runs `read`, lets another transaction run `sql`, and then writes a row of another table. */
  async function writeAfter(read: (uow: UnitOfWork) => unknown, sql: string): Promise<void> {
    const unit = await openUnit(h.db, read, { guard });
    await rows(sql);
    await unit.commit(async () => ((await safe(2)).coins = 0));
  }

  /** Each unit empties one wallet if the other has coins. Both read before either writes. */
  function emptyBoth(guard: 'reads' | 'writes') {
    const bothHaveRead = gate();
    let reads = 0;
    const empty = (own: number) => async () => {
      const both = await wallets().toList();
      const mayEmpty = both[1 - own].coins > 0;
      if (++reads === 2) bothHaveRead.open();
      await bothHaveRead;
      if (mayEmpty) both[own].coins = 0;
    };
    return Promise.allSettled([0, 1].map((own) => h.db.unitOfWork(empty(own), { guard })));
  }

  test('prevents write skew', async () => {
    const failures = (await emptyBoth(guard)).flatMap((each) => (each.status === 'rejected' ? [each.reason] : []));
    expect(failures).toEqual([expect.any(StaleEntityError)]);
    expect(await rows('select id from wallet where coins = 0')).toHaveLength(1);
  });

  test("which 'writes' allows", async () => {
    await emptyBoth('writes');
    expect(await rows('select id from wallet where coins = 0')).toHaveLength(2);
  });

  test.each<[string, (loaded: Wallet) => unknown]>([
    ['a property', (loaded) => loaded.coins],
    ['spread', (loaded) => ({ ...loaded })],
    ['JSON', (loaded) => JSON.stringify(loaded)],
  ])('checks a column that was read through %s', async (_, read) => {
    await expect(writeAfter(async () => read(await wallet()), 'update wallet set coins = 7')).rejects.toEqual(
      errorOf('StaleEntityError', 'coins has been changed'),
    );
    expect(await storedSafe(2)).toEqual([200, 1]);
  });

  test('checks a column of a joined entity', async () => {
    const unit = writeAfter(async () => (await tolls().first()).wallet.coins, 'update wallet set coins = 7');
    await expect(unit).rejects.toThrow(StaleEntityError);
  });

  test('checks a column of a streamed entity', async () => {
    const read = async () => {
      for await (const each of wallets().stream()) each.coins;
    };
    await expect(writeAfter(read, 'update wallet set coins = 7')).rejects.toThrow(StaleEntityError);
  });

  test('checks a column of an entity from elsewhere', async () => {
    const shared = await wallet();
    const read = (uow: UnitOfWork) => (kind.isClass ? uow.attach(shared) : shared.coins);
    await expect(writeAfter(read, 'update wallet set coins = 7')).rejects.toThrow(StaleEntityError);
  });

  test('checks what a savepoint read before it failed', async () => {
    const read = () => rolledBack(h.db, async () => (await wallet()).coins);
    await expect(writeAfter(read, 'update wallet set coins = 7')).rejects.toThrow(StaleEntityError);
  });

  test('checks what was read before clear()', async () => {
    const read = async (uow: UnitOfWork) => {
      (await wallet()).coins;
      await uow.clear();
    };
    await expect(writeAfter(read, 'update wallet set coins = 7')).rejects.toThrow(StaleEntityError);
  });

  test('checks a column that was not read only on a class instance', async () => {
    const unit = writeAfter(async () => (await wallet()).coins, "update wallet set owner = 'eve'");
    expect(await unit.catch((error: unknown) => error)).toEqual(
      kind.isClass ? expect.any(StaleEntityError) : undefined,
    );
  });

  test('fails when a row that was read is gone', async () => {
    await expect(writeAfter(async () => (await wallet(2)).coins, 'delete from wallet where id = 2')).rejects.toEqual(
      errorOf('StaleEntityError', 'no longer exists'),
    );
  });

  test('does not check mapColumns, aggregates or the SQL DSL', async () => {
    const read = async () => [
      await wallets().mapColumns((w) => w.coins),
      await wallets().count(),
      await h.db.from(Wallets).toList(),
    ];
    await writeAfter(read, 'update wallet set coins = 7');
    expect(await storedSafe(2)).toEqual([0, 2]);
  });

  test('does not check which rows a collection holds', async () => {
    const read = async () => (await wallets().include('tolls').first()).tolls.length;
    await writeAfter(read, 'insert into toll (id, amount, wallet_id, safe_id) values (2, 1, 1, 1)');
    expect(await storedSafe(2)).toEqual([0, 2]);
  });

  test('checks nothing in a unit that does not write', async () => {
    const unit = await openUnit(h.db, async () => (await wallet()).coins, { guard });
    await rows('update wallet set coins = 7');
    await unit.commit();
    expect(h.verbs()).toEqual(['select']);
  });

  test('checks in a unit whose only write is one without entities', async () => {
    const unit = await openUnit(h.db, async () => (await wallet()).coins, { guard });
    await rows('update wallet set coins = 7 where id = 1');
    await expect(unit.commit(() => h.db.update(Wallets, { coins: 0 }, (w) => w.id.eq(2)))).rejects.toThrow(
      StaleEntityError,
    );
    expect(await storedWallet(2)).toEqual(['bob', 200]);
  });

  test("does not take the unit's own updates, deletes and cascades for conflicts", async () => {
    const work = async (uow: UnitOfWork) => {
      const [toll, bob] = [await tolls().first(), await wallet(2)];
      bob.coins += toll.amount + toll.wallet.coins;
      uow.delete(toll.wallet);
      await uow.flushChanges();
      await h.db.update(Wallets, { owner: bob.owner.toUpperCase() }, (w) => w.id.eq(2));
    };
    await h.db.unitOfWork(work, { guard });
    expect(await rows('select owner, coins from wallet')).toEqual([['BOB', 310]]);
  });

  test('adds one query for each table that was read, before the last flush', async () => {
    const read = async () => [(await wallets().toList()).map(({ coins }) => coins), (await safe()).coins];
    const unit = await openUnit(h.db, read, { guard });
    expect(h.verbs()).toEqual(['select', 'select']);
    h.forget();
    await unit.commit((uow) => uow.add(Wallets, setting.newWallet({ id: 3, owner: 'cy', coins: 0, tags: [] })));
    expect(h.verbs()).toEqual(['begin', 'select', 'select', 'insert', 'commit']);
  });

  if (setting.driver.dialect !== 'sqlite') {
    test('holds no lock while the program runs, and locks what was read at the end', async () => {
      await writeAfter(async () => (await wallet()).coins, 'select id from wallet for update nowait');
      expect(h.sql().filter((sql) => /for (no key )?update/.test(sql))).toContainEqual(
        expect.stringContaining('from wallet'),
      );
    });
  }
});
