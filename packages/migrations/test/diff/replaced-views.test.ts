import { describeEachDriver } from '@sluice-orm/testkit';
import { from, table } from 'sluice-orm';
import { migrateDown, migrateUp, newMigration } from 'sluice-orm/migrations';
import { useProject } from '../fixtures/project';

const Users = table('users', (t) => ({ id: t.int().primaryKey(), name: t.varchar() }));
const Named = table('the staff', (t) => ({ id: t.int(), name: t.varchar() }), {
  view: () => from(Users).select({ id: Users.id, name: Users.name }),
});
const Nameless = table('the staff', (t) => ({ id: t.int() }), { view: () => from(Users).select({ id: Users.id }) });

describeEachDriver('a view that is replaced', (driver) => {
  const project = useProject(driver);
  const names = async () => project.db.from(Users).orderBy(Users.id).select(Users.name).toList();
  /** What is attached after the migration was written stands for what only another database has. */
  const replace = async (...attachments: string[]) => {
    const { db, folder } = project;
    await project.migrateTo([Users, Named]);
    await newMigration(db, { folder, name: 'replace', tables: [Users, Nameless] });
    await project.run(...attachments);
    await migrateUp(db, { folder });
  };

  if (driver.dialect === 'mysql') {
    test('is named with what it loses', async () => {
      await project.migrateTo([Users, Named]);
      const { warnings, source } = await project.migrateTo([Users, Nameless]);
      expect(warnings).toEqual([expect.stringMatching(/view the staff is made anew.*SQL SECURITY/)]);
      expect(source).toContain(`// ${warnings[0]}`);
    });
    return;
  }

  test('keeps its triggers, up and down', async () => {
    const insert = `insert into users values (new.id, 'by trigger?')`;
    await (driver.dialect === 'sqlite'
      ? replace(`create trigger hire instead of insert on «the staff» begin ${insert}; end`)
      : replace(
          `create function hire() returns trigger language plpgsql as $$ begin ${insert}; return new; end $$`,
          'create trigger hire instead of insert on «the staff» for each row execute function hire()',
        ));
    await project.run('insert into «the staff» (id) values (1)');
    await migrateDown(project.db, { folder: project.folder });
    await project.run('insert into «the staff» (id) values (2)');
    expect(await names()).toEqual(['by trigger?', 'by trigger?']);
  });

  test.each([false, true])('keeps what writes to a renamed table working, with other changes: %s', async (adds) => {
    const People = table('people', (t) => ({
      id: t.int().primaryKey(),
      name: t.varchar('alias'),
      ...(adds && { age: t.int().nullable() }),
    }));
    const Staff = table('the staff', (t) => ({ id: t.int(), name: t.varchar() }), {
      view: () => from(People).select({ id: People.id, name: People.name }),
    });
    const insert = `insert into users (id, name) values (new.id, 'hired')`;
    await project.migrateTo([Users, Named]);
    await project.run(
      driver.dialect === 'sqlite'
        ? `create trigger hire instead of insert on «the staff» begin ${insert}; end`
        : `create rule hire as on insert to «the staff» do instead ${insert}`,
    );
    await project.migrateTo([People, Staff], { renames: { users: 'people', 'people.name': 'alias' } });
    await project.run('insert into «the staff» (id) values (1)');
    await migrateDown(project.db, { folder: project.folder });
    await project.run('insert into «the staff» (id) values (2)');
    expect(await names()).toEqual(['hired', 'hired']);
  });

  if (driver.dialect !== 'postgres') return;

  test('keeps its owner, grants, options, rules, defaults and comments, and gains no default privilege', async () => {
    await replace(
      'alter view «the staff» owner to pg_signal_backend',
      'grant select on «the staff» to pg_monitor with grant option',
      'grant update (id, name) on «the staff» to public',
      'alter default privileges grant delete on tables to public',
      'alter view «the staff» set (security_barrier = true, check_option = local)',
      'create rule keep as on delete to «the staff» do instead nothing',
      'alter view «the staff» alter id set default 7',
      `alter view «the staff» alter name set default 'x'`,
      `comment on view «the staff» is 'it''s all'`,
      `comment on column «the staff».id is 'the key'`,
      `comment on column «the staff».name is 'gone'`,
    );
    const [view] = await project.run(`
      select relowner::regrole::text as owner, reloptions::text as options, obj_description(oid) as comment,
        col_description(oid, 1) as column_comment,
        has_table_privilege('pg_monitor', oid, 'select with grant option') as reads,
        has_table_privilege('pg_signal_backend', oid, 'insert') as inserts,
        has_column_privilege('public', oid, 'id', 'update') as updates,
        has_table_privilege('public', oid, 'delete') as deletes,
        (select pg_get_expr(adbin, adrelid) from pg_attrdef where adrelid = c.oid) as fallback,
        (select count(*)::int from pg_rewrite where ev_class = c.oid and rulename = 'keep') as rules
      from pg_class c where relname = 'the staff'`);
    expect(view).toEqual({
      owner: 'pg_signal_backend',
      options: '{security_barrier=true,check_option=local}',
      comment: "it's all",
      column_comment: 'the key',
      reads: true,
      inserts: true,
      updates: true,
      deletes: false,
      fallback: '7',
      rules: 1,
    });
  });
});
