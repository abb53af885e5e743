import { describeEachDriver } from '@sluice-orm/testkit';
import { DatabaseError, entity, type Entity, table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

interface Item extends Entity {
  id: bigint;
  name: string;
  rank: number;
}
const Item = entity<Item>('Item');
const Items = table('item', Item, (t) => ({
  id: t.long().primaryKey().generated(),
  name: t.varchar(),
  rank: t.int().default(7),
}));

const ROWS = 600;
const REST = 'name text not null, rank integer not null default 7';
const RANDOM_KEY = 'primary key default (random())';

/** Tables made by other programs, whose keys are not the rowid or do not count up. */
const SQLITE_TABLES: Record<string, string[]> = {
  'an int key': [`create table item (id int ${RANDOM_KEY}, ${REST})`],
  'no rowid': [`create table item (id integer ${RANDOM_KEY}, ${REST}) without rowid`],
  'a descending key': [`create table item (id integer primary key desc default (random()), ${REST})`],
  'the greatest rowid taken': [
    `create table item (id integer primary key, ${REST})`,
    `insert into item (id, name) values (9223372036854775807, 'other')`,
  ],
  'keys past 2^53': [
    `create table item (id integer primary key, ${REST})`,
    `insert into item (id, name) values (9007199254740993, 'other')`,
  ],
  'a trigger that inserts too': [
    `create table item (id integer primary key, ${REST})`,
    `create trigger echo after insert on item when new.name <> 'other' begin insert into item (name) values ('other'); end`,
  ],
};

describeEachDriver('the keys of a large batch', (driver) => {
  const h = useDatabase(driver, []);

  async function expectOwnKeys(given: Partial<Item>): Promise<void> {
    const items = h.db.sequenceOf(Items);
    const added = await items.addAll(Array.from({ length: ROWS }, (_, i) => Item({ name: `item ${i}`, ...given })));
    const stored = await items.filter((item) => item.name.neq('other')).associateBy((item) => item.name);
    expect(added).toEqual(added.map(({ name }) => stored.get(name)));
    await items.removeIf((item) => item.name.neq('other'));
  }

  test('go to their own entities, alone or with defaults', async () => {
    await h.db.createTables(Items);
    await expectOwnKeys({ rank: 1 });
    if (driver.name === 'better-sqlite3' || driver.name === 'node:sqlite')
      expect(h.sql().filter((sql) => sql.startsWith('insert'))).toEqual([
        'insert into item (name, rank) values (?, ?)',
      ]);
    if (driver.name === 'sqlite3')
      expect(h.events.filter(({ sql }) => sql.startsWith('insert')).map(({ rowCount }) => rowCount)).toEqual([
        500, 100,
      ]);
    await expectOwnKeys({});
  });

  if (driver.dialect !== 'sqlite') return;

  test.each(Object.entries(SQLITE_TABLES))('are right in a table with %s', async (_, statements) => {
    for (const sql of statements) await h.raw.query(sql);
    await expectOwnKeys({ rank: 1 });
  });

  test('are not given out when the table ignores a row', async () => {
    await h.raw.query(`create table item (id integer primary key, ${REST}, unique (name) on conflict ignore)`);
    const added = Array.from({ length: ROWS }, (_, i) => Item({ name: `item ${i || 1}`, rank: 1 }));
    await expect(h.db.sequenceOf(Items).addAll(added)).rejects.toThrow(DatabaseError);
    expect(added.filter(({ id }) => id !== undefined)).toEqual([]);
    expect(await h.raw.query('select id from item')).toEqual([]);
  });
});
