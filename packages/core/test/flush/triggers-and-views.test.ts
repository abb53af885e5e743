import { describeEachDriver, testIf } from '@sluice-orm/testkit';
import {
  CommitUnknownError,
  Database,
  DatabaseError,
  entity,
  StaleEntityError,
  StoredValueError,
  table,
  UnsupportedError,
} from 'sluice-orm';
import { type Harness, useDatabase } from '../fixtures/harness';

const Item = entity<any>('Item');
const Items = table('item', Item, (t) => ({
  id: t.int().primaryKey().generated(),
  n: t.int(),
  label: t.varchar().nullable().generated(),
}));
const VersionedItems = table('item', entity<any>('Item'), (t) => ({
  id: t.int().primaryKey(),
  label: t.varchar().nullable(),
  n: t.int().version(),
}));

function useItems(driver: Parameters<typeof useDatabase>[0]) {
  const h: Harness = useDatabase(driver, []);
  return {
    h,
    items: () => h.db.sequenceOf(Items),
    async run(...statements: string[]) {
      for (const sql of statements) await h.db.knex.raw(sql);
    },
    stored: async (from = 'item') => (await h.raw.query(`select id, n from ${from} order by n`)).map(Object.values),
  };
}

const keysAndValues = (items: any[]) => items.map(({ id, n }) => [id, n]);
const plpgsql = (name: string, body: string) =>
  `create function ${name}() returns trigger language plpgsql as $$ begin ${body}; end $$`;

describeEachDriver('a table that Sluice did not make', (driver) => {
  const { h, items, run, stored } = useItems(driver);
  const countedKey = { postgres: 'serial', mysql: 'int auto_increment', sqlite: 'integer' }[driver.dialect];
  const plainTable = `create table item (id ${countedKey} primary key, n int not null, label varchar(20))`;

  test('gives new entities the values that a trigger fills in', async () => {
    await run(
      plainTable,
      ...{
        postgres: [
          plpgsql('fill', "update item set label = 'no. ' || n where id = new.id; return null"),
          'create trigger fill after insert on item for each row execute function fill()',
        ],
        mysql: ["create trigger fill before insert on item for each row set new.label = concat('no. ', new.n)"],
        sqlite: [
          "create trigger fill after insert on item begin update item set label = 'no. ' || n where id = new.id; end",
        ],
      }[driver.dialect],
    );
    const many = await items().addAll(Array.from({ length: 120 }, (_, n) => Item({ n })));
    const lone = [await items().add(Item({ n: 120 })), await items().add(Item({ n: 121 }))];
    expect([...many, ...lone].map(({ label }) => label)).toEqual(Array.from({ length: 122 }, (_, n) => `no. ${n}`));
  });

  test('stores nothing where the key is not generated after all', async () => {
    const key = driver.dialect === 'sqlite' ? 'id int primary key' : 'id int unique';
    await run(`create table item (${key}, n int not null, label varchar(20))`);
    const refusal = /generates no value for Item.id|cannot tell the value that it gives Item.id/;
    await expect(items().add(Item({ n: 1 }))).rejects.toThrow(refusal);
    await expect(items().addAll(Array.from({ length: 120 }, (_, n) => Item({ n })))).rejects.toThrow(refusal);
    await expect(h.db.insertAndGenerateKey(Items, { n: 1 })).rejects.toThrow(refusal);
    expect(await stored()).toEqual([]);
  });

  describe('with a default that does not fit its property', () => {
    const Dated = table('item', Item, (t) => ({
      id: t.int().primaryKey().generated(),
      n: t.int(),
      label: t.date().generated(),
    }));
    beforeEach(() => run(plainTable.replace('varchar(20)', "varchar(20) default 'soon'")));

    test('stores nothing, however often it is tried', async () => {
      for (const n of [1, 2]) await expect(h.db.sequenceOf(Dated).add(Item({ n }))).rejects.toThrow(StoredValueError);
      expect(await stored()).toEqual([]);
    });

    test('stores nothing in a transaction that catches the error', async () => {
      const catching = h.db.useTransaction(() =>
        h.db
          .sequenceOf(Dated)
          .add(Item({ n: 1 }))
          .catch(() => undefined),
      );
      await expect(catching).rejects.toMatchObject({ cause: expect.any(StoredValueError) });
      expect(await stored()).toEqual([]);
    });

    testIf(driver.database !== 'mysql')('stores nothing through RETURNING, or else says that it may have', async () => {
      const insert = (values: any) => h.db.insert(Dated, values, { returning: ({ label }) => label });
      await expect(insert({ n: 1 })).rejects.toThrow(StoredValueError);
      expect(await stored()).toEqual([]);
      await insert({ n: 2, label: '2026-01-01' });
      await expect(insert({ n: 3 })).rejects.toThrow(CommitUnknownError);
    });
  });

  testIf(driver.dialect !== 'mysql')('notices a trigger that drops a write', async () => {
    const drop = (event: string, row: string) =>
      driver.dialect === 'postgres'
        ? `create trigger no_${event} before ${event} on item for each row when (${row}.n = 13) execute function no()`
        : `create trigger no_${event} before ${event} on item when ${row}.n = 13 begin
            insert into attempt values (1, 1); select raise(ignore); end`;
    await run(plainTable, 'create table attempt (id int, n int)', 'insert into item (id, n) values (7, 1), (8, 13)');
    if (driver.dialect === 'postgres') await run(plpgsql('no', 'insert into attempt values (1, 1); return null'));
    await run(drop('insert', 'new'), drop('update', 'new'), drop('delete', 'old'));

    for (const values of [{}, { id: 9 }, { id: 7 }, { id: 9, label: 'all given' }, { id: 7, label: 'all given' }])
      await expect(items().add(Item({ n: 13, ...values }))).rejects.toThrow(/trigger or rule of item/);
    const [first, second] = await items()
      .sortedBy((i) => i.id)
      .toList();
    first.n = 13;
    await expect(first.flushChanges()).rejects.toThrow(/trigger or rule of item/);
    await expect(second.delete()).rejects.toThrow(/trigger or rule of item/);
    expect([await stored(), await stored('attempt')]).toEqual([
      [
        [7, 1],
        [8, 13],
      ],
      [],
    ]);
  });

  testIf(driver.dialect !== 'mysql')('is written through the INSTEAD OF triggers of a view', async () => {
    const writes = {
      insert: "insert into base values (new.id, new.n, 'new')",
      update: 'update base set n = new.n where id = old.id',
      delete: 'delete from base where id = old.id',
    };
    await run(plainTable.replace('item', 'base'), 'create view item as select distinct * from base');
    for (const [event, sql] of Object.entries(writes)) {
      if (driver.dialect === 'sqlite')
        await run(`create trigger on_${event} instead of ${event} on item begin ${sql}; end`);
      else
        await run(
          plpgsql(`on_${event}`, `${sql}; return ${event === 'delete' ? 'old' : 'null'}`),
          `create trigger on_${event} instead of ${event} on item for each row execute function on_${event}()`,
        );
    }
    const lone = await items().add(Item({ id: 1, n: 1 }));
    const many = await items().addAll([2, 3, 4, 5].map((id) => Item({ id, n: id })));
    expect([lone, ...many].map(({ label }) => label)).toEqual(Array(5).fill('new'));
    lone.n = 10;
    expect(await lone.flushChanges()).toBe(1);
    await h.db.unitOfWork(async (uow) => {
      for (const item of await items().toList()) {
        if (item.id < 4) item.n += 100;
        else uow.delete(item);
      }
    });
    await lone.delete();
    await expect(many[3].delete()).rejects.toThrow(StaleEntityError);
    await expect(items().add(Item({ n: 6 }))).rejects.toThrow(
      driver.dialect === 'sqlite' ? UnsupportedError : DatabaseError,
    );
    expect(await stored('base')).toEqual([
      [2, 102],
      [3, 103],
    ]);
  });

  testIf(driver.dialect !== 'sqlite')('gives entities the keys that a trigger puts in place of theirs', async () => {
    await run(
      plainTable,
      'create table detail (id int primary key, item_id int not null)',
      ...(driver.dialect === 'postgres'
        ? [
            plpgsql('own', 'new.id := new.id + 1; return new'),
            'create trigger own before insert on item for each row execute function own()',
          ]
        : ['create trigger own before insert on item for each row set new.id = new.id + 1']),
    );
    const Detail = entity<any>('Detail');
    const Details = table('detail', Detail, (t) => ({
      id: t.int().primaryKey(),
      itemId: t.int().references(
        () => Items,
        (d: any) => d.item,
      ),
    }));
    const added = [1, 2, 3, 4].map((n) => Item({ id: n, n, label: null }));
    await items().add(added[0]);
    await items().addAll(added.slice(1, 3));
    await h.db.unitOfWork((uow) => uow.add(Details, Detail({ id: 1, item: added[3] })));
    added[1].n = 20;
    await added[1].flushChanges();
    expect(keysAndValues(added.toSorted((a, b) => a.n - b.n))).toEqual(await stored());
    expect(await h.raw.query('select item_id from detail')).toEqual([{ item_id: 5 }]);
  });

  testIf(driver.dialect === 'sqlite')('stores nothing when a trigger fails after the write', async () => {
    const failing = (event: string) =>
      `create trigger no_${event} after ${event} on item when new.n = 13 begin select raise(fail, 'no'); end`;
    await run(plainTable, failing('insert'), failing('update'));
    const item = await items().add(Item({ n: 1 }));
    await expect(items().add(Item({ n: 13 }))).rejects.toThrow(DatabaseError);
    item.n = 13;
    await expect(item.flushChanges()).rejects.toThrow(DatabaseError);
    expect(await stored()).toEqual([[1, 1]]);
  });

  testIf(driver.dialect === 'sqlite')('gives the entities of a virtual table their rowids', async () => {
    await run('create virtual table doc using fts4 (body)');
    const Docs = table('doc', Item, (t) => ({ id: t.int('rowid').primaryKey().generated(), body: t.text() }));
    const docs = h.db.sequenceOf(Docs);
    const added = [
      await docs.add(Item({ body: 'a' })),
      ...(await docs.addAll(['b', 'c'].map((body) => Item({ body })))),
    ];
    expect(added.map(({ id }) => id)).toEqual([1, 2, 3]);
  });

  testIf(driver.dialect === 'postgres')(
    'rolls back what a trigger did when it drops a write through a view',
    async () => {
      await run(
        plainTable.replace('item', 'base'),
        'create view item as select * from base',
        'create table attempt (id int, n int)',
        plpgsql('no', 'insert into attempt values (1, 1); return null'),
        'create trigger no before insert on base for each row when (new.n = 13) execute function no()',
      );
      await items().add(Item({ n: 1 }));
      await expect(items().add(Item({ n: 13 }))).rejects.toThrow('kept rows from being inserted');
      await expect(items().upsert(Item({ id: 9, n: 13 }))).rejects.toThrow('kept rows from being inserted');
      expect(await stored('attempt')).toEqual([]);
    },
  );

  test('takes one statement for a lone write where nothing is unusual', async () => {
    await run(`create table item (id ${countedKey} primary key, n int not null)`);
    const Plain = table('item', Item, (t) => ({ id: t.int().primaryKey().generated(), n: t.int() }));
    const sent = jest.spyOn((h.db as any).executor.driver, 'run');
    const plain = h.db.sequenceOf(Plain);
    await plain.add(Item({ n: 1 }));
    sent.mockClear();
    const item = await plain.add(Item({ n: 2 }));
    item.n = 3;
    await item.flushChanges();
    await item.delete();
    expect(sent.mock.calls.map(([, statement]: any) => statement.sql.split(' ')[0])).toEqual([
      'insert',
      'update',
      'delete',
    ]);
  });
});

describeEachDriver(
  'a trigger that routes rows to another table',
  (driver) => {
    const { h, items, run, stored } = useItems(driver);
    const routing = [
      plpgsql('route', 'insert into part values (new.*); return null'),
      'create trigger route before insert on item for each row execute function route()',
    ];
    const tables = (key: string) => [
      `create table item (id ${key} primary key, n int not null, label text default 'none')`,
      'create table part () inherits (item)',
    ];

    test('gives new entities their keys and defaults', async () => {
      await run(...tables('serial'), ...routing);
      const added = [
        await items().add(Item({ n: 1 })),
        await items().add(Item({ id: 50, n: 2 })),
        ...(await items().addAll([Item({ n: 3 }), Item({ n: 4 })])),
      ];
      const key = await h.db.insertAndGenerateKey(Items, { n: 5 });
      expect(await stored('part')).toEqual([...keysAndValues(added), [key, 5]]);
      expect(added.map(({ label }) => label)).toEqual(Array(4).fill('none'));
    });

    test('stores nothing where the key cannot be known', async () => {
      await run(...tables('int generated always as identity'), ...routing);
      await expect(items().add(Item({ n: 1 }))).rejects.toThrow('did not tell Item.id. Set the key before adding.');
      expect(await stored()).toEqual([]);
    });

    test('that another program has only just made: the key decides between success and an unknown outcome', async () => {
      await run(...tables('serial'));
      const other = await Database.connect(h.raw.target);
      for (const db of [h.db, other]) await db.sequenceOf(Items).add(Item({ id: db === other ? 10 : 11, n: 1 }));
      await other.sequenceOf(Items).add(Item({ n: 1 }));
      for (const sql of routing) await h.raw.query(sql);
      expect((await items().add(Item({ id: 20, n: 2 }))).label).toBe('none');
      await expect(other.sequenceOf(Items).add(Item({ n: 3 }))).rejects.toThrow(CommitUnknownError);
      expect((await other.sequenceOf(Items).add(Item({ n: 4 }))).id).toBe(3);
      await other.close();
    });

    test('an update that a trigger skips counts if its values are there, unless a version must be checked', async () => {
      await run(
        ...tables('serial'),
        'insert into item values (1, 1)',
        'create trigger same before update on item for each row execute function suppress_redundant_updates_trigger()',
      );
      const item = await items().first();
      await h.raw.query('update item set n = 2');
      item.n = 2;
      expect(await item.flushChanges()).toBe(1);

      const versioned = await h.db.sequenceOf(VersionedItems).first();
      await h.raw.query("update item set n = 3, label = 'same'");
      versioned.label = 'same';
      await expect(versioned.flushChanges()).rejects.toThrow(StaleEntityError);
    });
  },
  { only: ['postgres'] },
);

describeEachDriver(
  'a key that is not a plain AUTO_INCREMENT',
  (driver) => {
    const { h, items, run, stored } = useItems(driver);
    const addSome = async (sequence = items(), values = {}) => [
      await sequence.add(Item({ n: 1, ...values })),
      await sequence.add(Item({ n: 2, ...values })),
      ...(await sequence.addAll([3, 4, 5].map((n) => Item({ n, ...values })))),
    ];
    const itemTable = (key: string) =>
      `create table item (id int ${key} primary key, n int not null, label varchar(20))`;

    test('comes from its default', async () => {
      await run(itemTable('default (floor(1 + rand() * 2000000000))'));
      expect(keysAndValues(await addSome())).toEqual(await stored());
    });

    test('comes from its default in a transaction that has already begun', async () => {
      await run(itemTable('default (floor(1 + rand() * 2000000000))'));
      const added = await h.db.useTransaction(() =>
        items()
          .count()
          .then(() => addSome()),
      );
      expect(keysAndValues(added)).toEqual(await stored());
    });

    testIf(driver.database === 'mariadb')('comes from a sequence', async () => {
      await run('create sequence numbers start with 100 increment by 7', itemTable('default nextval(numbers)'));
      expect((await addSome()).map(({ id }) => id)).toEqual([100, 107, 114, 121, 128]);
    });

    test('is set by a trigger', async () => {
      await run(
        itemTable('auto_increment'),
        'create trigger own before insert on item for each row set new.id = 90 - new.n * 10',
      );
      expect((await addSome()).map(({ id }) => id)).toEqual([80, 70, 60, 50, 40]);
    });

    test.each([
      ['primary key (id, shop)', ''],
      ['primary key (shop, id), key (id)', ''],
      ['primary key (shop, id)', 'engine = MyISAM'],
    ])('counts up inside %s %s', async (key, engine) => {
      await run(`create table item (shop int, id int auto_increment, n int not null, ${key}) ${engine}`);
      await run('insert into item values (2, 40, 0)');
      const ShopItems = table('item', Item, (t) => ({
        shop: t.int().primaryKey(),
        id: t.int().primaryKey().generated(),
        n: t.int(),
      }));
      const added = await h.db.sequenceOf(ShopItems).addAll([1, 2, 3].map((n) => Item({ n, shop: n })));
      added.push(await h.db.sequenceOf(ShopItems).add(Item({ n: 4, shop: 1 })));
      expect([[40, 0], ...keysAndValues(added)]).toEqual(await stored());
    });

    test.each([false, true])(
      'looking at the catalog starts no snapshot (transaction has begun: %s)',
      async (hasBegun) => {
        await run(itemTable('auto_increment'));
        await h.db.useTransaction(async () => {
          if (hasBegun) await h.db.knex.raw('set @begun = 1');
          await items().add(Item({ n: 1, label: null }));
          await h.raw.query('insert into item (n) values (2)');
          expect(await items().count()).toBe(2);
        });
      },
    );
  },
  { only: ['mysql'] },
);
