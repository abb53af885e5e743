import { randomUUID } from 'node:crypto';
import { describeEachDriver, testIf } from '@sluice-orm/testkit';
import { Database, entity, StaleEntityError, table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

const [Post, Tag, Reply] = ['Post', 'Tag', 'Reply'].map((name) => entity<any>(name));
const Posts: any = table('post', Post, (t) => ({
  id: t.int().primaryKey(),
  title: t.varchar().default('none'),
  tags: t.manyToMany(
    () => Links.postId,
    () => Links.tagId,
  ),
}));
const Tags: any = table('tag', Tag, (t) => ({ id: t.int().primaryKey(), name: t.varchar().default('none') }));
const Links: any = table('link', (t) => ({
  postId: t
    .int()
    .primaryKey()
    .references(() => Posts),
  tagId: t
    .int()
    .primaryKey()
    .references(() => Tags),
}));
const Replies: any = table('reply', Reply, (t) => ({
  id: t.int().primaryKey(),
  parentId: t
    .int()
    .nullable()
    .references(
      () => Replies,
      (r: any) => r.parent,
      { onDelete: 'cascade' },
    ),
}));

describeEachDriver(
  'a role with few rights',
  (driver) => {
    const isPostgres = driver.dialect === 'postgres';
    const name = `app_${randomUUID().slice(0, 8)}`;
    const role = isPostgres ? name : `${name}@'127.0.0.1'`;
    let app: Database;
    // This must come before the database is dropped.
    afterEach(async () => {
      await app?.close();
      await run(...(isPostgres ? [`drop owned by ${role}`] : []), `drop user ${role}`);
    });
    const h = useDatabase(driver, [Posts, Tags, Links, Replies], async (db) => {
      await db.insert(Posts, { id: 1 });
      await db.batchInsert(
        Tags,
        [1, 2, 3, 4].map((id) => ({ id })),
      );
      await db.batchInsert(
        Links,
        [1, 2, 3].map((tagId) => ({ postId: 1, tagId })),
      );
      await db.batchInsert(
        Replies,
        [null, 1, 2].map((parentId, i) => ({ id: i + 1, parentId })),
      );
    });

    async function run(...statements: string[]) {
      for (const sql of statements) await h.raw.query(sql);
    }
    async function connectWith(...grants: string[]) {
      await run(`create user ${role} ${isPostgres ? 'password' : 'identified by'} 'secret'`);
      // PostgreSQL keeps such a plan from the sixth run of a statement on. It checks more rights than one for given values.
      if (isPostgres) await run(`alter role ${role} set plan_cache_mode = force_generic_plan`);
      await run(...grants.map((grant) => `grant ${grant} to ${role}`));
      app = await Database.connect(Object.assign(new URL(h.raw.url), { username: name, password: 'secret' }).href);
    }
    const policies = (on: string, ...commands: string[]) =>
      run(
        `alter table ${on} enable row level security`,
        ...commands.map((command, i) => `create policy p${i} on ${on} for ${command}`),
      );
    const column = async (sql: string) => (await h.raw.query(`${sql} order by 1`)).flatMap(Object.values);
    const editTags = (edit: (tags: any[]) => unknown) =>
      app.unitOfWork(async () => {
        const post: any = await app.sequenceOf(Posts).include('tags').first();
        post.tags.sort((a: any, b: any) => a.id - b.id);
        await edit(post.tags);
      });
    const READ = ['select on post', 'select on tag'];

    test('adds and removes links without the right to update them', async () => {
      await connectWith(...READ, 'select, insert, delete on link');
      await editTags(async (tags) => tags.splice(0, 2, await app.sequenceOf(Tags).findById(4)));
      expect(await column('select tag_id from link')).toEqual([3, 4]);
    });

    test('deletes rows that a cascade would also take, without the right to update them', async () => {
      await connectWith('select, delete on reply');
      await app.unitOfWork(async (uow) => (await app.sequenceOf(Replies).toList()).forEach((r) => uow.delete(r)));
      expect(await column('select id from reply')).toEqual([]);
    });

    test('inserts a batch without the right to read', async () => {
      await connectWith('insert on tag');
      await app.batchInsert(Tags, [{ id: 5 }, { id: 6 }]);
      await app.sequenceOf(Tags).addAll([7, 8].map((id) => Tag({ id, name: 'given' })));
      await app.sequenceOf(Tags).add(Tag({ id: 9, name: 'given' }));
      expect(await column('select id from tag where id > 4')).toEqual([5, 6, 7, 8, 9]);
    });

    test('updates a batch of a column that it may not read', async () => {
      await connectWith('select (id), update (name) on tag');
      const rows = [1, 2].map((id) => ({ id, name: `no. ${id}` }));
      expect(await app.batchUpdate(Tags, rows)).toBe(2);
      expect(await column('select name from tag where id < 3')).toEqual(['no. 1', 'no. 2']);
    });

    testIf(isPostgres)('upserts an entity with update: nothing, without the right to update', async () => {
      await connectWith('select, insert on tag');
      const tag: any = await app.sequenceOf(Tags).upsert(Tag({ id: 1, name: 'other' }), { update: 'nothing' });
      expect(tag.name).toBe('none');
    });

    test("has guard: 'reads' check a table that it may only read", async () => {
      await connectWith('select, update on post', 'select on tag');
      const copyName = (meanwhile: () => unknown) =>
        app.unitOfWork(
          async () => {
            const [post, tag]: any[] = [await app.sequenceOf(Posts).first(), await app.sequenceOf(Tags).findById(1)];
            post.title = `${post.title} ${tag.name}`;
            await meanwhile();
          },
          { guard: 'reads' },
        );
      await copyName(() => undefined);
      await expect(copyName(() => run("update tag set name = 'new'"))).rejects.toThrow(StaleEntityError);
      expect(await column('select title from post')).toEqual(['none none']);
    });

    testIf(!isPostgres)('gives a batch its own keys or none, under a trigger that the role cannot see', async () => {
      await run(
        'create table item (id int auto_increment primary key, n int not null)',
        'create trigger own before insert on item for each row set new.id = new.n * 10',
      );
      await connectWith('select, insert on item');
      const Item = entity<any>('Item');
      const items = app.sequenceOf(table('item', Item, (t) => ({ id: t.int().primaryKey().generated(), n: t.int() })));
      const adding = items.addAll([Item({ n: 1 }), Item({ n: 2 })]);
      if (driver.database === 'mariadb') expect((await adding).map(({ id }) => id)).toEqual([10, 20]);
      else await expect(adding).rejects.toThrow('A trigger sets Item.id');
      expect((await items.add(Item({ n: 3 }))).id).toBe(30);
    });

    if (!isPostgres) return;

    test('adds through a routing trigger without the right to read', async () => {
      await run(
        'create table part () inherits (tag)',
        'create function route() returns trigger language plpgsql as $$ begin insert into part values (new.*); return null; end $$',
        'create trigger route before insert on tag for each row execute function route()',
      );
      await connectWith('insert on tag, part');
      await app.sequenceOf(Tags).add(Tag({ id: 9, name: 'given' }));
      expect(await column('select id from part')).toEqual([9]);
    });

    test('deletes under row-level security without a policy for updates', async () => {
      await connectWith(...READ, 'all on link, reply');
      for (const on of ['link', 'reply']) await policies(on, 'select using (true)', 'delete using (true)');
      await editTags((tags) => tags.splice(0, 2));
      await app.unitOfWork(async (uow) => (await app.sequenceOf(Replies).toList()).forEach((r) => uow.delete(r)));
      expect([await column('select tag_id from link'), await column('select id from reply')]).toEqual([[3], []]);
    });

    test('is told when a policy keeps a link, and then removes none', async () => {
      await connectWith(...READ, 'all on link');
      await policies('link', 'select using (true)', 'delete using (tag_id <> 2)');
      for (const [start, count] of [
        [0, 2],
        [1, 1],
      ])
        await expect(editTags((tags) => tags.splice(start, count))).rejects.toThrow(
          'of link kept rows from being deleted',
        );
      expect(await column('select tag_id from link')).toEqual([1, 2, 3]);
    });

    test('does not mind a link that somebody else has removed first', async () => {
      await connectWith(...READ, 'all on link');
      await editTags(async (tags) => {
        await run('delete from link where tag_id = 1');
        tags.splice(0, 2);
      });
      expect(await column('select tag_id from link')).toEqual([3]);
    });

    test('is taken with SET ROLE by a session that has deleted with all rights before', async () => {
      await connectWith('select, delete on link', ...READ);
      await app.close();
      app = await Database.connect(h.raw.url);
      await run('insert into link values (1, 4)');
      await editTags((tags) => tags.splice(0, 2));
      await app.useTransaction(async () => {
        await app.knex.raw(`set local role ${role}`);
        await editTags((tags) => tags.splice(0, 2));
      });
      expect(await column('select tag_id from link')).toEqual([]);
    });
  },
  { only: ['pg', 'mysql2'] },
);
