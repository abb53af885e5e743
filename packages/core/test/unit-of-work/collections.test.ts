import { describeEachDriver } from '@sluice-orm/testkit';
import {
  blogTables,
  Comment,
  Comments,
  Cover,
  Post,
  Posts,
  PostTags,
  seedBlog,
  Tag,
  Tags,
  waysToAddComment,
} from '../fixtures/blog';
import { companyTables, Department, Departments, Employee, Employees, seedCompany } from '../fixtures/company';
import { useDatabase } from '../fixtures/harness';
import { names } from '../fixtures/properties';

async function seed(db) {
  await seedCompany(db);
  await seedBlog(db);
}

describeEachDriver('saving collections', (driver) => {
  const h = useDatabase(driver, [...companyTables, ...blogTables], seed);
  const rows = async (sql) => (await h.raw.query(sql)).map((row) => Object.values(row).join(':'));
  const comments = () => rows('select post_id, text from comment order by text');
  const links = () => rows('select post_id, tag_id from post_tag order by 1, 2');
  const posts = () => h.db.sequenceOf(Posts).sortedBy((p) => p.id);
  const departments = () =>
    h.db
      .sequenceOf(Departments)
      .sortedBy((d) => d.id)
      .include('employees');

  test.each(waysToAddComment(h))('a rollback takes back many %s, as far as its savepoint', async (_, way) => {
    const post = await posts().include('comments').first();
    const add = (text) => way(post, Comment({ postId: post.id, text }));
    const texts = () => post.comments.map(({ text }) => text).join('');
    const failure = new Error('undo');
    const seen = [];
    const outer = h.db.unitOfWork(async (uow) => {
      uow.attach(post);
      for (const text of 'de') await add(text);
      const inner = h.db.useTransaction(async () => {
        for (const text of 'fg') await add(text);
        seen.push(texts());
        throw failure;
      });
      await expect(inner).rejects.toBe(failure);
      seen.push(texts());
      for (const text of 'hi') await add(text);
      seen.push(texts());
      throw failure;
    });
    await expect(outer).rejects.toBe(failure);
    expect([...seen, texts()]).toEqual(['abdefg', 'abde', 'abdehi', 'ab']);
    expect(post.changedProperties).toEqual({});
  });

  test('a new graph is saved with one insert for each table', async () => {
    await h.db.deleteAll(PostTags);
    await h.db.deleteAll(Tags);
    const tag = Tag({ name: 'new' });
    const made = [1, 2, 3].map((n) => Post({ tags: [tag], comments: [Comment({ text: `x${n}` })] }));
    h.forget();
    await h.db.unitOfWork((uow) => uow.add(Posts, ...made));
    expect(
      h
        .sql()
        .flatMap((sql) => /^insert into (\w+)/.exec(sql)?.[1] ?? [])
        .sort(),
    ).toEqual(['comment', 'post', 'post_tag', 'tag']);
    expect(await comments()).toEqual(['1:a', '1:b', '2:c', '3:x1', '4:x2', '5:x3']);
    expect(await links()).toEqual(['3:new', '4:new', '5:new']);
    expect(made.map((post) => [post.comments[0].postId, post.changedProperties])).toEqual([
      [3, {}],
      [4, {}],
      [5, {}],
    ]);
  });

  test('push, splice and assignment move children, and both sides follow', async () => {
    await h.db.unitOfWork(async (uow) => {
      const [tech, finance] = await departments().toList();
      const [ada, ben] = tech.employees;
      expect(Array.isArray(tech.employees)).toBe(true);
      finance.employees.push(ben);
      await uow.flushChanges();
      expect([names(tech.employees), ben.department]).toEqual([['ada'], finance]);

      tech.employees = [
        ada,
        ...finance.employees.splice(0, 1),
        Employee({ name: 'eve', job: 'x', hireDate: '2026-01-01', salary: 1n }),
      ];
      ben.department = tech;
      await uow.flushChanges();
      expect([tech, finance].map((d) => names(d.employees))).toEqual([['ada', 'cleo', 'eve', 'ben'], ['dan']]);
      expect(tech.employees.map((e) => e.department === tech)).toEqual([true, true, true, true]);

      uow.delete(tech.employees[2]);
      tech.employees.reverse();
      expect(await uow.flushChanges()).toBe(1);
      expect(names(tech.employees)).toEqual(['ben', 'cleo', 'ada']);
    });
    expect(await rows('select name, department_id from t_employee order by id')).toEqual([
      'ada:1',
      'ben:1',
      'cleo:1',
      'dan:2',
    ]);
  });

  test('a removed child is set loose where its key is nullable, and otherwise refused', async () => {
    const ada = await h.db.sequenceOf(Employees).include('reports').findById(1);
    const ben = ada.reports.pop();
    expect(await ada.flushChanges()).toBe(1);
    expect(ben.manager).toBeNull();
    expect(await rows('select id from t_employee where manager_id is null order by id')).toEqual(['1', '2', '3']);

    const [tech] = await departments().toList();
    tech.employees.pop();
    await expect(tech.flushChanges()).rejects.toThrow(
      /removed from Department.employees, but Employee.department cannot be NULL/,
    );
    tech.discardChanges();
    expect(names(tech.employees)).toEqual(['ada', 'ben']);
  });

  test('a child that is given to two parents is refused', async () => {
    const [tech, finance] = await departments().toList();
    const twice = h.db.unitOfWork(() => {
      finance.employees.push(tech.employees[0]);
      tech.employees[0].department = Department({ name: 'third', location: 'x' });
    });
    await expect(twice).rejects.toThrow(/also given to another/);
  });

  test('an owned child is deleted when it is removed, but not when it moves', async () => {
    await h.db.unitOfWork(async () => {
      const [first, second] = await posts().include('comments').include('cover').toList();
      const [, b] = first.comments.splice(0);
      second.comments.push(b);
      first.cover = Cover();
      second.cover = null;
    });
    expect(await comments()).toEqual(['2:b', '2:c']);
    expect(await rows('select id, post_id from cover')).toEqual(['3:1']);
  });

  test('deleting a parent takes its loaded owned children and its join rows', async () => {
    const [first] = await posts().include('comments').include('cover').toList();
    expect(await first.delete()).toBe(1);
    expect([await comments(), await links(), await rows('select post_id from cover')]).toEqual([
      ['2:c'],
      ['2:red'],
      ['2'],
    ]);
  });

  test('children that were not loaded, or were filtered out, are never touched', async () => {
    await h.db.unitOfWork(async () => {
      const [first] = await posts()
        .take(1)
        .include('comments', (s) => s.filter((c) => c.text.eq('a')))
        .include('tags', (s) => s.take(0))
        .toList();
      first.comments = [];
      first.tags = [await h.db.sequenceOf(Tags).findById('red')];
      (await posts().findById(2)).comments = [Comment({ text: 'd' })];
    });
    expect(await comments()).toEqual(['1:b', '2:c', '2:d']);
    expect(await links()).toEqual(['1:blue', '1:red', '2:red']);
  });

  test('many-to-many edits become join rows, once, whichever side makes them', async () => {
    await h.db.unitOfWork(async (uow) => {
      const [first, second] = await posts().include('tags').toList();
      const [blue, red] = await h.db
        .sequenceOf(Tags)
        .sortedBy((t) => t.name)
        .include('posts')
        .toList();
      second.tags.push(blue);
      blue.posts.push(second);
      first.tags.splice(first.tags.indexOf(red), 1);
      await uow.flushChanges();
      expect([red, blue].map((tag) => tag.posts.map(({ id }) => id))).toEqual([[2], [1, 2]]);
      expect(await uow.flushChanges()).toBe(0);
    });
    expect(await links()).toEqual(['1:blue', '2:blue', '2:red']);
  });

  test('pending edits survive loading the collection again', async () => {
    const [first] = await posts().include('comments').toList();
    const held = first.comments;
    held.shift();
    held.push(Comment({ text: 'mine' }));
    await h.db.insert(Comments, { postId: 1, text: 'theirs' });
    await h.db.load(first, 'comments');
    expect(held.map(({ text }) => text)).toEqual(['b', 'theirs', 'mine']);
    await first.flushChanges();
    expect(await comments()).toEqual(['1:b', '2:c', '1:mine', '1:theirs']);
  });
});
