import { describeEachDriver } from '@sluice-orm/testkit';
import {
  CheckError,
  DuplicateKeyError,
  ForeignKeyError,
  from,
  table,
  type TableOf,
  UnsupportedError,
} from 'sluice-orm';
import { diffSchema, migrateDown, newMigration, type PossibleRename } from 'sluice-orm/migrations';
import { useProject } from '../fixtures/project';

function library({ authors = 'authors', name = 'name', key = 'id', wide = false, cascade = false } = {}) {
  const Authors = table(
    authors,
    (t) => ({
      id: (wide ? t.long(key) : t.int(key)).primaryKey().generated(),
      name: t.varchar(name).unique(),
    }),
    { checks: (c) => ({ authors_named: c.name.neq('') }) },
  ) as any;
  const Books = table('books', (t) => ({
    id: t.int().primaryKey().generated(),
    authorId: (wide ? t.long() : t.int()).references(() => Authors, cascade ? { onDelete: 'cascade' } : {}),
  })) as any;
  return [Authors, Books];
}

describeEachDriver('migrating keys and names', (driver) => {
  const project = useProject(driver);
  const write = (tables: TableOf[], options = {}) =>
    newMigration(project.db, { folder: project.folder, name: 'change', tables, ...options });
  const seed = async () => {
    const migration = await project.migrateTo(library());
    await project.run(`insert into authors (name) values ('Woolf')`, 'insert into books (author_id) values (1)');
    return migration;
  };

  test("plain names are written on knex's schema builder", async () => {
    const { source, name } = await seed();
    expect(name).toMatch(/^\d{14}_change$/);
    expect(source).toContain(`await knex.schema.createTable('authors', (table) => {`);
    expect(source).toContain(`table.specificType('name', 'varchar(255) not null');`);
    expect(source).toContain(`await knex.schema.dropTable('books');`);
    expect(source).not.toContain('sql(');
    expect(await write(library())).toBeUndefined();
  });

  test('a possible rename is never guessed', async () => {
    await seed();
    await expect(write(library({ name: 'pen_name' }), { allowDestructive: true })).rejects.toThrow(
      '--rename authors.name=pen_name',
    );
    await expect(write(library({ authors: 'writers' }))).rejects.toThrow('--rename authors=writers');
    await expect(write(library(), { renames: { 'authors.nope': 'name' } })).rejects.toThrow(
      'Cannot rename authors.nope',
    );
    await expect(write(library({ name: 'pen_name' }), { confirmRename: () => false })).rejects.toThrow(
      'drop column authors.name',
    );
  });

  test('a confirmed or given rename keeps the data, and is undone on the way down', async () => {
    await seed();
    const asked: PossibleRename[] = [];
    const renamed = library({ authors: 'the.writers?', name: 'pen name', key: 'number' });
    const { steps } = await project.migrateTo(renamed, {
      renames: { authors: 'the.writers?', 'the.writers?.id': 'number' },
      confirmRename: (rename) => asked.push(rename) > 0,
    });

    expect(asked).toEqual([{ from: 'the.writers?.name', to: 'pen name' }]);
    expect(steps.every((step) => step.startsWith('rename'))).toBe(true);
    expect(
      await project.db
        .from(renamed[0])
        .select({ ...renamed[0] })
        .toList(),
    ).toEqual([{ id: 1, name: 'Woolf' }]);
    await expect(project.db.insert(renamed[1], { authorId: 2 })).rejects.toThrow(ForeignKeyError);
    await migrateDown(project.db, project);
    expect(await diffSchema(project.db, library())).toEqual([]);
    expect(await project.run('select * from authors')).toEqual([{ id: 1, name: 'Woolf' }]);
  });

  test('a column is renamed under the check, the computed column and the index that read it', async () => {
    const version = (name: string) => {
      const Items: any = table(
        'items',
        (t) => ({
          size: t.int(name),
          twice: t
            .int()
            .computed(() => Items.size.times(2))
            .index(),
        }),
        { checks: (c) => ({ items_sized: c.size.gt(-1) }) },
      );
      return Items;
    };
    await project.migrateTo([version('size')]);
    if (driver.database !== 'mariadb') await project.run('create index items_next on items ((size + 1))');
    await project.run('insert into items (size) values (2)');
    const Items = version('width');
    const { steps } = await project.migrateTo([Items], { renames: { 'items.size': 'width' } });

    expect(steps).toEqual(['rename column items.size to width']);
    await project.db.insert(Items, { size: 3 });
    await expect(project.db.insert(Items, { size: -1 })).rejects.toThrow(CheckError);
    await migrateDown(project.db, project);
    expect(await diffSchema(project.db, [version('size')])).toEqual([]);
    expect(await project.run('select size, twice from items order by size')).toEqual([
      { size: 2, twice: 4 },
      { size: 3, twice: 6 },
    ]);
    if (driver.database !== 'mariadb')
      await project.run(`drop index items_next${driver.dialect === 'mysql' ? ' on items' : ''}`);
  });

  test('the old name of a table can be used again', async () => {
    const pairs = (name: string) =>
      table(name, (t) => ({ a: t.int().primaryKey(), b: t.int().primaryKey(), c: t.int().unique() }));
    await project.migrateTo([pairs('pairs')]);
    await project.migrateTo([pairs('old_pairs')], { renames: { pairs: 'old_pairs' } });
    expect((await project.migrateTo([pairs('old_pairs'), pairs('pairs')])).steps).toContain('create table pairs');
  });

  test('a key is widened together with the foreign key that refers to it, and gets an action', async () => {
    await seed();
    // Every integer of SQLite has 64 bits already.
    if (driver.dialect !== 'sqlite') await project.migrateTo(library({ wide: true }));
    await project.migrateTo(library({ wide: true, cascade: true }));
    const [Authors] = library({ wide: true });
    expect(await project.db.insertAndGenerateKey(Authors, { name: 'Eliot' })).toBe(2n);
    expect(await project.run('select * from books')).toEqual([{ id: 1, author_id: 1 }]);
    await project.run('delete from authors');
    expect(await project.run('select * from books')).toEqual([]);
  });

  test('a primary key is replaced, and starts and stops counting', async () => {
    const byPair = table('pairs', (t) => ({ a: t.long().asNumber().primaryKey(), b: t.int().primaryKey() }));
    const byA = table('pairs', (t) => ({ a: t.long().asNumber().primaryKey(), b: t.int() }));
    const counted = table('pairs', (t) => ({ a: t.long().asNumber().primaryKey().generated(), b: t.int() }));
    const byId = table('pairs', (t) => ({ id: t.int().primaryKey().generated(), a: t.long().asNumber(), b: t.int() }));
    await project.migrateTo([byPair]);
    await project.run('insert into pairs values (7, 1)');
    await project.migrateTo([byA], { allowDestructive: true });
    await expect(project.db.insert(byA, { a: 7, b: 2 })).rejects.toThrow(DuplicateKeyError);
    await project.migrateTo([counted]);
    expect(await project.db.insertAndGenerateKey(counted, { b: 2 })).toBe(8);
    await project.migrateTo([byId], { allowDestructive: true });
    expect(await project.run('select count(distinct id) as ids from pairs')).toEqual([{ ids: 2 }]);

    await migrateDown(project.db, { ...project, steps: 3 });
    expect(await diffSchema(project.db, [byPair])).toEqual([]);
    expect(await project.run('select * from pairs order by a')).toEqual([
      { a: 7, b: 1 },
      { a: 8, b: 2 },
    ]);
  });

  test('a table that is not declared is left alone until it is named', async () => {
    await seed();
    const [Authors, Books] = library();
    expect(await diffSchema(project.db, [Authors])).toEqual([]);
    await expect(write([], { dropTables: ['authors'] })).rejects.toThrow(
      'books, which is not among the tables, refers to authors',
    );
    await expect(write([Authors, Books], { dropTables: ['books'] })).rejects.toThrow('still among the tables');

    expect((await project.migrateTo([Authors], { dropTables: ['books'] })).steps).toEqual(['drop table books']);
    expect(await project.hasTable('books')).toBe(false);
    await migrateDown(project.db, project);
    expect(await diffSchema(project.db, [Authors, Books])).toEqual([]);
  });

  test('a partial index is compared by its condition', async () => {
    const version = (least: number) =>
      table('items', (t) => ({ size: t.int() }), {
        indexes: (c) => [{ on: [c.size], unique: true, where: c.size.gt(least) }],
      });
    if (driver.dialect === 'mysql') return expect(write([version(1)])).rejects.toThrow(UnsupportedError);
    await project.migrateTo([version(1)]);
    expect((await project.migrateTo([version(2)])).steps).toHaveLength(2);
  });

  test('a declared view follows its query, and makes way for a change of its table', async () => {
    const version = (least: number, length: number) => {
      const Items = table('items', (t) => ({ size: t.int(), name: t.varchar({ length }) }));
      const view = () => from(Items).where(Items.size.gt(least)).select({ name: Items.name });
      return [table('large', (t) => ({ name: t.varchar() }), { view }), Items];
    };
    await project.migrateTo(version(1, 10));
    await project.run(`insert into items values (2, 'two'), (3, 'three')`);
    expect((await project.migrateTo(version(2, 10))).steps).toEqual(['replace view large']);
    await project.migrateTo(version(2, 20));
    expect(await project.run('select * from large')).toEqual([{ name: 'three' }]);
    await migrateDown(project.db, { ...project, steps: 2 });
    expect(await project.run('select * from large')).toHaveLength(2);
  });
});
