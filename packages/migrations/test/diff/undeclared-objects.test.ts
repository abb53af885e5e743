import { describeEachDriver } from '@sluice-orm/testkit';
import { table } from 'sluice-orm';
import { diffSchema, migrateDown, migrateUp } from 'sluice-orm/migrations';
import { useProject } from '../fixtures/project';

describeEachDriver(
  'changing a SQLite parent',
  (driver) => {
    const project = useProject(driver);
    beforeEach(() =>
      project.run(
        `create table parents (id integer primary key autoincrement, name varchar(9) collate nocase not null,
           old integer unique check (old > 0), parent_id integer references parents deferrable initially deferred)`,
        'create table children (id integer primary key, parent_id integer not null references parents on delete cascade)',
        'create table log (name text)',
        'create index parents_name on parents (name)',
        'create index parents_lower on parents (lower(name))',
        'create trigger parents_log after insert on parents begin insert into log values (new.name); end',
        'create view names as select name from parents',
        `insert into parents (name, old) values ('Ann', 1), ('Bob', 2)`,
        'insert into children values (1, 1)',
        'delete from parents where id = 2',
      ),
    );

    async function expectAllElseKept(): Promise<void> {
      expect(await project.run('select * from children')).toEqual([{ id: 1, parent_id: 1 }]);
      expect(
        await project.run(`select name from sqlite_master where type = 'index' and sql is not null order by 1`),
      ).toEqual([{ name: 'parents_lower' }, { name: 'parents_name' }]);
      await project.db.knex.raw(`insert into parents (name) values ('Cy')`);
      expect(await project.run('select group_concat(name) as names from log')).toEqual([{ names: 'Ann,Bob,Cy' }]);
      expect(await project.run(`select * from parents where name = 'CY'`)).toEqual([
        { id: 3, name: 'Cy', parent_id: null },
      ]);
      expect(await project.run('select * from names')).toHaveLength(2);
      await project.db.knex.raw('delete from parents');
      expect(await project.run('select * from children')).toEqual([]);
    }

    test('dropping a column keeps cascading children, indexes, triggers, views, collations and the key counter', async () => {
      const Parents: any = table('parents', (t) => ({
        id: t.int().primaryKey().generated(),
        name: t.varchar({ length: 20 }).index(),
        parentId: t
          .int()
          .nullable()
          .references(() => Parents),
      }));
      await project.migrateTo([Parents], { allowDestructive: true });
      const [{ sql }] = (await project.run(`select sql from sqlite_master where name = 'parents'`)) as [
        { sql: string },
      ];
      expect(sql).toContain('references parents deferrable initially deferred');
      await expectAllElseKept();
    });

    test("so does knex's own dropColumn in a migration written by hand", async () => {
      await project.write(
        '1_drop',
        `await knex.schema.alterTable('parents', (table: any) => table.dropColumn('old'));`,
      );
      await migrateUp(project.db, project);
      await expectAllElseKept();
    });

    test('a rebuild keeps a column that a migration merged late has added', async () => {
      await project.write('1_late', `await sql("alter table parents add column extra text default 'kept'");`);
      await project.write('2_widen', `await rebuildTable('parents', { define: ['name text not null'] });`);
      await migrateUp(project.db, project);
      expect(await project.run('select name, extra from parents')).toEqual([{ name: 'Ann', extra: 'kept' }]);
    });

    test('a migration that leaves orphans is rolled back', async () => {
      await project.write('1_orphan', `await knex('parents').delete();`);
      await expect(migrateUp(project.db, project)).rejects.toThrow('refers to no row, from children to parents');
      expect(await project.run('select id from parents')).toEqual([{ id: 1 }]);
    });

    test('STRICT and WITHOUT ROWID tables stay so', async () => {
      await project.run(
        'create table codes (code text primary key, size integer) strict, without rowid',
        `insert into codes values ('a', 1)`,
      );
      await project.migrateTo([
        table('codes', (t) => ({
          code: t.text().primaryKey(),
          size: t.int().default(1).nullable(),
          label: t.varchar().nullable(),
        })),
      ]);
      expect(await project.run(`select wr, strict from pragma_table_list where name = 'codes'`)).toEqual([
        { wr: 1, strict: 1 },
      ]);
      expect(await project.run('select * from codes')).toEqual([{ code: 'a', size: 1, label: null }]);
    });
  },
  { only: ['sqlite'] },
);

describeEachDriver(
  'changing a MySQL table',
  (driver) => {
    const project = useProject(driver);

    test('keeps collations, comments, ON UPDATE, prefix indexes and its own ENUM type', async () => {
      await project.run(`create table items (
        name varchar(10) character set latin1 collate latin1_bin not null comment 'it''s, not null',
        seen timestamp null default null on update current_timestamp, mood enum('a', 'b') not null, key start (name(3)))`);
      await project.migrateTo([
        table('items', (t) => ({
          name: t.varchar({ length: 20 }),
          seen: t.timestamp().nullable().default(new Date('2020-01-01T00:00:00Z')),
          mood: t.enum(['a', 'b', 'c']),
        })),
      ]);
      const shown = String((await project.run('show create table items'))[0]!['Create Table']);
      expect(shown).toContain("varchar(20) CHARACTER SET latin1 COLLATE latin1_bin NOT NULL COMMENT 'it''s, not null'");
      expect(shown).toMatch(/ON UPDATE current_timestamp/i);
      expect(shown).toContain("enum('a','b','c')");
      expect(shown).toContain('KEY `start` (`name`(3))');
    });
  },
  { only: ['mysql2'] },
);

describeEachDriver(
  'changing a PostgreSQL table',
  (driver) => {
    const project = useProject(driver);

    test('keeps collations and expression indexes, and widens the sequence of a serial key', async () => {
      await project.run(
        'create schema shop',
        'create table shop.items (id serial primary key, name varchar(10) collate "POSIX" not null, code int unique)',
        'create index items_lower on shop.items (lower(name))',
      );
      const version = (wide: boolean) =>
        table(
          'items',
          (t) => ({
            id: (wide ? t.long() : t.int()).primaryKey().generated(),
            name: t.varchar({ length: wide ? 20 : 10 }),
            code: wide ? t.int().nullable() : t.int().nullable().unique(),
          }),
          { schema: 'shop' },
        );
      expect(await diffSchema(project.db, [version(false)])).toEqual([]);
      await project.migrateTo([version(true)], { allowDestructive: true });

      expect(await project.run(`select indexname from pg_indexes where schemaname = 'shop' order by 1`)).toEqual([
        { indexname: 'items_lower' },
        { indexname: 'items_pkey' },
      ]);
      expect(await project.run('select data_type::text from pg_sequences')).toEqual([{ data_type: 'bigint' }]);
      expect(
        await project.run(
          `select collation_name from information_schema.columns where table_name = 'items' and column_name = 'name'`,
        ),
      ).toEqual([{ collation_name: 'POSIX' }]);
      await migrateDown(project.db, project);
      expect(await diffSchema(project.db, [version(false)])).toEqual([]);
    });
  },
  { only: ['postgres'] },
);
