import { readdir } from 'node:fs/promises';
import { describeEachDriver } from '@sluice-orm/testkit';
import { CheckError, type ColumnTypes, now, table, type TableOf } from 'sluice-orm';
import { diffSchema, migrateDown, migrateUp, newMigration } from 'sluice-orm/migrations';
import { useProject } from '../fixtures/project';

const items = (columns: (t: ColumnTypes) => object) =>
  table('items', (t) => ({ id: t.int().primaryKey().generated(), ...columns(t) })) as any;

describeEachDriver('migrating columns', (driver) => {
  const project = useProject(driver);
  const write = (tables: TableOf[], options = {}) =>
    newMigration(project.db, { folder: project.folder, name: 'change', tables, ...options });

  test('every type and default leaves an empty diff, made by a migration or by createTables', async () => {
    const Items = items((t) => ({
      flag: t.boolean().default(true),
      small: t.short().default(-1),
      whole: t.int().default(-1),
      big: t.long().default(-9007199254740993n),
      year: t.year().default(2000),
      single: t.float().default(0.1),
      double: t.double().default(-1.5e-7),
      price: t.decimal({ precision: 8, scale: 2 }).default('1.5'),
      exact: t.decimal().nullable(),
      empty: t.varchar().default(''),
      tricky: t.varchar({ length: 40 }).default('it\'s? a \\ "b" $1 \n ü'),
      body: t.text().default('null'),
      token: t.uuid().default('00000000-0000-4000-8000-000000000000'),
      bytes: t.bytes({ length: 4 }).default(new Uint8Array([0, 39, 255])),
      blob: t.blob().nullable(),
      at: t.timestamp().default(now()),
      epoch: t.timestamp().default(new Date(0)),
      local: t.datetime().default('2021-01-31T23:59:00'),
      day: t.date().default('2021-01-31'),
      time: t.time().default('08:30:00'),
      month: t.yearMonth().default('2021-01'),
      birthday: t.monthDay().nullable(),
      mood: t.enum(['sad', "o'k"]).default("o'k"),
      named: t.enum(['a', 'b'], { typeName: 'Named Type' }).default('b'),
      level: t.enum([1, 2]).default(2),
      data: t.json().default({ b: [], a: '?' }),
      version: t.int().version(),
      ...(driver.dialect === 'postgres' && {
        none: t.array(t.int()).default([]),
        tags: t.array(t.varchar()).default(['a b', '"']),
        grid: t.array(t.array(t.int())).default([[1], [2]]),
        address: t.custom(undefined, 'inet').default('127.0.0.1'),
      }),
    }));
    await project.migrateTo([Items]);
    await project.db.insert(Items, {});
    const migrated = await project.db
      .from(Items)
      .select({ ...Items })
      .first();
    await migrateDown(project.db, project);
    expect(await project.hasTable('items')).toBe(false);

    await project.db.createTables(Items);
    await project.db.insert(Items, {});
    expect(await diffSchema(project.db, [Items])).toEqual([]);
    const created = await project.db
      .from(Items)
      .select({ ...Items })
      .first();
    expect(migrated).toEqual({ ...(created as object), at: expect.any(Date) });
    expect(migrated).toMatchObject({ whole: -1, empty: '', tricky: 'it\'s? a \\ "b" $1 \n ü' });
  });

  test('widening a varchar alters it, keeps the data and needs no flag', async () => {
    await project.migrateTo([items((t) => ({ name: t.varchar({ length: 5 }).unique() }))]);
    await project.run(`insert into items (name) values ('short')`);
    const { source, steps } = await project.migrateTo([items((t) => ({ name: t.varchar({ length: 50 }).unique() }))]);

    expect(steps).toEqual([expect.stringMatching(/^change the type of items.name from .*\(5\) to varchar\(50\)$/)]);
    expect(source).toMatch(
      driver.dialect === 'sqlite' ? /rebuildTable\('items'/ : /alter table .items. (alter|modify) column/,
    );
    expect(source).not.toMatch(/drop/i);
    await project.run(`insert into items (name) values ('a good deal longer')`);
    expect(await project.run('select name from items order by id')).toEqual([
      { name: 'short' },
      { name: 'a good deal longer' },
    ]);
  });

  test('a drop or a narrowing is refused without the flag, and no file is written', async () => {
    const columns = (t: ColumnTypes) => ({
      name: t.varchar({ length: 50 }),
      count: t.long(),
      price: t.decimal({ precision: 8, scale: 3 }),
      note: t.text().nullable(),
      mood: t.enum(['a', 'b']),
      code: t.int().unique(),
    });
    await project.db.createTables(items((t) => ({ ...columns(t), old: t.int() })));
    const narrowed = items((t) => ({
      name: t.varchar({ length: 49 }),
      count: t.int(),
      price: t.decimal({ precision: 9, scale: 2 }),
      note: t.text(),
      mood: t.enum(['a']),
      code: t.int(),
    }));

    const error = await write([narrowed]).catch((thrown: Error) => thrown);
    expect((error as Error).message.split('\n')).toEqual([
      expect.stringContaining('--allow-destructive'),
      ...[
        'type of items.name',
        'type of items.count',
        'type of items.price',
        'items.note not null',
        'drop column items.old',
        'drop unique index',
        'drop check',
      ].map((text) => expect.stringContaining(text)),
    ]);
    expect(await readdir(project.folder)).toEqual([]);
    await project.migrateTo([narrowed], { allowDestructive: true });
  });

  test('a narrowing never cuts a value off', async () => {
    await project.migrateTo([items((t) => ({ name: t.text() }))]);
    await project.run(`insert into items (name) values ('too long')`);
    await write([items((t) => ({ name: t.varchar({ length: 3 }) }))], { allowDestructive: true });

    const run = migrateUp(project.db, project);
    if (driver.dialect === 'sqlite') await run;
    else await expect(run).rejects.toThrow(/too long|truncated/i);
    expect(await project.run('select name from items')).toEqual([{ name: 'too long' }]);
  });

  test('no value is made up for a new NOT NULL column', async () => {
    await project.migrateTo([items(() => ({}))]);
    await project.run('insert into items (id) values (1)');
    const migration = await write([items((t) => ({ size: t.int() }))]);

    expect(migration!.warnings).toEqual([expect.stringContaining('items.size is NOT NULL and has no default')]);
    await expect(migrateUp(project.db, project)).rejects.toThrow(/failed/);
    expect(await project.run('select * from items')).toEqual([
      driver.dialect === 'mysql' ? { id: 1, size: null } : { id: 1 },
    ]);
  });

  test('a dropped column comes back empty on the way down', async () => {
    await project.migrateTo([items((t) => ({ size: t.int().index() }))]);
    await project.run('insert into items (size) values (7)');
    await project.migrateTo([items(() => ({}))], { allowDestructive: true });
    await migrateDown(project.db, project);
    expect(await project.run('select * from items')).toEqual([{ id: 1, size: null }]);
  });

  test.each([{}, { typeName: 'mood' }])('an enum with %j gains and loses members', async (options) => {
    const withMembers = (members: string[], initial = 'ok') =>
      items((t) => ({ mood: t.enum(members, options).default(initial) }));
    await project.migrateTo([withMembers(['sad', 'ok'])]);
    await project.run(`insert into items (mood) values ('ok')`);
    await project.migrateTo([withMembers(['low', 'sad', 'ok', 'glad'])]);
    await project.run(`insert into items (mood) values ('glad')`);
    await project.migrateTo([withMembers(['low', 'sad', 'ok', 'glad', 'new'], 'new')]);
    await expect(write([withMembers(['ok', 'glad'])])).rejects.toThrow('--allow-destructive');
    await project.migrateTo([withMembers(['ok', 'glad'])], { allowDestructive: true });

    await expect(project.run(`insert into items (mood) values ('sad')`)).rejects.toHaveProperty('code');
    await migrateDown(project.db, { ...project, steps: 2 });
    expect(await diffSchema(project.db, [withMembers(['low', 'sad', 'ok', 'glad'])])).toEqual([]);
    expect(await project.run('select mood from items order by id')).toEqual([{ mood: 'ok' }, { mood: 'glad' }]);
  });

  test('a computed column follows its expression and the type of what it reads', async () => {
    const version = (factor: number, wide: boolean) => {
      const Items = items((t) => ({
        size: wide ? t.long() : t.short(),
        total: t
          .long()
          .computed(() => Items.size.times(wide ? BigInt(factor) : factor))
          .index(),
      }));
      return Items;
    };
    await project.migrateTo([version(2, false)]);
    await project.run('insert into items (size) values (5)');
    await project.migrateTo([version(3, false)]);
    await project.migrateTo([version(3, true)]);
    expect(await project.run('select total from items')).toEqual([{ total: 15 }]);
    await migrateDown(project.db, { ...project, steps: 2 });
    expect(await project.run('select total from items')).toEqual([{ total: 10 }]);
    expect(await diffSchema(project.db, [version(2, false)])).toEqual([]);
  });

  test('a changed check is noticed, and an unchanged one is not', async () => {
    const version = (least: number) =>
      table('items', (t) => ({ size: t.int(), name: t.varchar() }), {
        checks: (c) => ({
          items_sane: c.size
            .between(least, 100)
            .and(c.name.neq('?'))
            .or(c.name.inList(['a', 'b'])),
        }),
      });
    await project.migrateTo([version(-1)]);
    const { steps } = await project.migrateTo([version(5)]);
    expect(steps).toEqual([expect.stringMatching(/^drop check/), expect.stringMatching(/^add check/)]);
    await expect(project.db.insert(version(5), { size: 4, name: 'x' })).rejects.toThrow(CheckError);
  });
});
