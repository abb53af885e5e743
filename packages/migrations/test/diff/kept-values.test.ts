import { describeEachDriver } from '@sluice-orm/testkit';
import { table } from 'sluice-orm';
import { diffSchema, migrateDown, migrateUp } from 'sluice-orm/migrations';
import { useProject } from '../fixtures/project';

describeEachDriver('a change that needs no consent', (driver) => {
  const project = useProject(driver);

  test('keeps a key of 0 when the key starts to be generated, and when it is widened', async () => {
    await project.migrateTo([table('items', (t) => ({ id: t.short().primaryKey() }))]);
    await project.run('insert into items values (0), (7)');
    await project.migrateTo([table('items', (t) => ({ id: t.int().primaryKey().generated() }))]);
    const Items = table('items', (t) => ({ id: t.long().primaryKey().generated(), n: t.int().nullable() }));
    await project.migrateTo([Items]);
    await project.db.insert(Items, { n: 1 });
    expect(await project.run('select id from items order by id')).toEqual([{ id: 0 }, { id: 7 }, { id: 8 }]);
  });
});

describeEachDriver(
  'a custom type',
  (driver) => {
    const project = useProject(driver);
    const narrowings =
      driver.dialect === 'postgres'
        ? [
            ['timestamptz', 'timestamptz(0)'],
            ['timestamp(3)', 'timestamp(2)'],
            ['time', 'time(0)'],
            ['timestamp[]', 'timestamp(0)[]'],
            ['varchar(5)', 'char(5)'],
            ['json', 'jsonb'],
          ]
        : [
            ['datetime(6)', 'datetime'],
            ['time(6)', 'time(3)'],
            ['varchar(5)', 'char(5)'],
            ['varbinary(4)', 'binary(8)'],
            ['double', 'double(6,2)'],
            ['longtext', 'tinytext'],
            ['smallint', 'tinyint'],
            ['bigint unsigned', 'bigint'],
            ['int', 'int unsigned'],
          ];
    const widenings =
      driver.dialect === 'postgres'
        ? [
            ['timestamp(0)', 'timestamp(3)'],
            ['time(2)', 'time'],
            ['varchar(5)', 'text'],
          ]
        : [
            ['datetime', 'datetime(3)'],
            ['tinytext', 'longtext'],
            ['int unsigned', 'bigint'],
          ];

    test('needs consent if it would round, pad or refuse a value', async () => {
      const pairs = [...narrowings, ...widenings];
      await project.run(`create table items (${pairs.map(([from], i) => `c${i} ${from} not null`).join(', ')})`);
      const Items = table('items', (t) =>
        Object.fromEntries(pairs.map(([, to], i) => [`c${i}`, t.custom(undefined, to)])),
      );
      const differences = await diffSchema(project.db, [Items]);
      expect(differences.map(({ destructive }, i) => [...pairs[i], destructive])).toEqual(
        pairs.map((pair) => [...pair, narrowings.includes(pair)]),
      );
    });
  },
  { only: ['postgres', 'mysql'] },
);

describeEachDriver(
  'rebuilding a SQLite table',
  (driver) => {
    const project = useProject(driver);

    test('copies a column however its name was quoted', async () => {
      await project.run(
        `create table 'items' ('a' text, "b" text, [c] text, \`d\` text, 'it''s' text unique, é text, É text)`,
        `insert into items values ('1', '2', '3', '4', '5', '6', '7')`,
      );
      await project.write(
        '1_default',
        `await rebuildTable('items', { define: ["b text default 'x'", 'é text not null'] });`,
      );
      await migrateUp(project.db, project);
      expect(await project.run('select * from items')).toEqual([
        { a: '1', b: '2', c: '3', d: '4', "it's": '5', é: '6', É: '7' },
      ]);
    });

    test('needs consent to make an integer a double, since any integer column may hold 64 bits', async () => {
      await project.run('create table items (n integer not null)', 'insert into items values (9007199254740993)');
      expect(await diffSchema(project.db, [table('items', (t) => ({ n: t.double() }))])).toMatchObject([
        { destructive: true },
      ]);
    });

    test.each([
      ['an earlier migration', ''],
      ['the same migration', `await rebuildTable('parents', { define: ['name text not null'] });`],
    ])('keeps cascading children after %s has turned foreign keys on', async (_, rest) => {
      await project.run(
        'create table parents (id integer primary key, name text)',
        'create table children (parent_id integer references parents on delete cascade)',
        `insert into parents values (1, 'Ann')`,
        'insert into children values (1)',
      );
      const config = 'export const config = { transaction: false };';
      await project.write('1_on', `await sql('pragma foreign_keys = on'); ${rest}`, '', config);
      await project.write('2_widen', `await rebuildTable('parents', { define: ['name varchar(9) not null'] });`);
      await migrateUp(project.db, project);
      expect(await project.run('select * from children')).toEqual([{ parent_id: 1 }]);
      expect(await project.run(`select "table" from pragma_foreign_key_list('children')`)).toEqual([
        { table: 'parents' },
      ]);
    });
  },
  { only: ['sqlite'] },
);

describeEachDriver(
  'on PostgreSQL',
  (driver) => {
    const project = useProject(driver);

    test('an index that no table can declare outlives a new expression of its computed column', async () => {
      const version = (factor: number) => {
        const Items: any = table('items', (t) => ({
          size: t.int(),
          total: t.int().computed(() => Items.size.times(factor)),
        }));
        return Items;
      };
      await project.migrateTo([version(2)]);
      await project.run('create unique index items_total on items (total desc)');
      await project.migrateTo([version(3)]);
      expect(await project.run(`select indexname from pg_indexes where tablename = 'items'`)).toEqual([
        { indexname: 'items_total' },
      ]);
    });

    test('a foreign key that is made again keeps its options', async () => {
      await project.run(
        'create table parents (id int primary key)',
        'create table children (parent_id int references parents match full deferrable)',
      );
      const Parents = table('parents', (t) => ({ id: t.long().primaryKey() }));
      const Children = table('children', (t) => ({
        parentId: t
          .long()
          .nullable()
          .references(() => Parents),
      }));
      await project.migrateTo([Parents, Children]);
      expect(
        await project.run(`select pg_get_constraintdef(oid) as sql from pg_constraint where contype = 'f'`),
      ).toEqual([{ sql: 'FOREIGN KEY (parent_id) REFERENCES parents(id) MATCH FULL DEFERRABLE' }]);
    });

    test('a dropped table comes back with its exclusion constraint', async () => {
      await project.run('create table slots (during int4range, exclude using gist (during with &&))');
      await project.migrateTo([], { dropTables: ['slots'] });
      await migrateDown(project.db, project);
      await expect(project.run(`insert into slots values ('[1,5)'), ('[4,9)')`)).rejects.toThrow('exclusion');
    });

    test('the invalid index that a failed concurrent build leaves is a difference', async () => {
      await project.run('create table items (n int not null)', 'insert into items values (1), (1)');
      await expect(project.run('create unique index concurrently items_n_unique on items (n)')).rejects.toThrow(
        'could not create unique index "items_n_unique"',
      );
      await project.run('delete from items');
      const { steps } = await project.migrateTo([table('items', (t) => ({ n: t.int().unique() }))]);
      expect(steps).toEqual([expect.stringMatching(/^drop unique index/), expect.stringMatching(/^add unique index/)]);
    });
  },
  { only: ['postgres'] },
);
