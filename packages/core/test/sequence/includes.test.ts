import { describeEachDriver } from '@sluice-orm/testkit';
import { type EntitySequence, InvalidValueError, NotLoadedError, UsageError } from 'sluice-orm';
import { companyTables, Departments, Employees, seedCompany } from '../fixtures/company';
import { undone, useSharedDatabase } from '../fixtures/harness';
import {
  Authors,
  Books,
  BookTags,
  Editions,
  libraryTables,
  Printings,
  Profiles,
  seedLibrary,
  Tags,
} from '../fixtures/library';
import { ids } from '../fixtures/properties';

describeEachDriver('relations', (driver) => {
  const h = useSharedDatabase(driver, [...companyTables, ...libraryTables], async (db) => {
    await seedCompany(db);
    await seedLibrary(db);
  });
  const authors = (): EntitySequence<typeof Authors> => h.db.sequenceOf(Authors).sortedBy((a) => a.id);
  const books = (): EntitySequence<typeof Books> => h.db.sequenceOf(Books).sortedBy((b) => b.id);
  const editions = (): EntitySequence<typeof Editions> =>
    h.db.sequenceOf(Editions).sortedBy((e) => [e.bookId, e.number]);

  describe('include', () => {
    test('loads a hasMany with one more query, and its members lead back to their parent', async () => {
      const found = await authors().include('books').toList();
      expect(h.sql()).toEqual([
        expect.not.stringContaining('book'),
        expect.stringMatching(/ from book where book.author_id (in|= any)/),
      ]);
      expect(found.map((a) => ids(a.books))).toEqual([[1, 2, 3], [4, 5], []]);
      expect(found[0]!.books[0]!.author).toBe(found[0]);
      expect(found[0]!.changedProperties).toEqual({});
      expect((await authors().first()).books).toBeUndefined();
    });

    test('finds one parent and its members without a table of values, or a new plan for each key', async () => {
      const printings = h.db.sequenceOf(Editions).include('printings');
      expect(ids((await printings.findById({ bookId: 1, number: 2 }))!.printings)).toEqual([2, 6]);
      if (driver.dialect !== 'sqlite') return;
      expect(h.events.map(({ sql }) => sql.replaceAll(/["`]/g, ''))).toEqual([
        expect.stringContaining('where edition.book_id = +? and edition.number = +?'),
        expect.stringContaining('where printing.book_id in (?) and printing.edition_number in (?)'),
      ]);
      expect(await printings.filter((e) => e.bookId.eq(1)).explain()).toContain('SEARCH edition');
    });

    test('limits parents, not joined rows, and asks nothing for no parents', async () => {
      expect((await authors().include('books').take(2).toList()).map((a) => a.books.length)).toEqual([3, 2]);
      h.forget();
      expect(
        await authors()
          .include('books')
          .find((a) => a.id.eq(9)),
      ).toBeUndefined();
      expect(await authors().include('books').count()).toBe(3);
      expect(h.events).toHaveLength(2);
    });

    test('filters, sorts and limits for each parent', async () => {
      const longest = await authors()
        .include('books', (s) =>
          s
            .filter((b) => b.pages.isNotNull())
            .sortedByDescending((b) => b.pages)
            .take(2),
        )
        .toList();
      expect(h.sql()[1]).toContain(
        'row_number() over (partition by book.author_id order by book.pages desc, book.id desc)',
      );
      expect(longest.map((a) => ids(a.books))).toEqual([[2, 3], [4], []]);

      const chains = [
        authors().include('books', (s) => s.drop(1)),
        authors().include('books', (s) => s.take(0)),
        authors().include('books', (s) =>
          s
            .take(2)
            .filter((b) => b.pages.gt(60))
            .sortedByDescending((b) => b.id)
            .take(1),
        ),
        authors().include('books', (s) => s.filter((b) => b.author.name.eq('bo').or(b.tags.none())).take(1)),
        authors()
          .include('books', (s) => s.take(1))
          .include('books', (s) => s.drop(2)),
      ];
      const loaded = await Promise.all(chains.map((chain) => chain.take(2).map((a) => ids(a.books))));
      expect(loaded).toEqual([
        [[2, 3], [5]],
        [[], []],
        [[2], []],
        [[3], [4]],
        [[3], []],
      ]);
    });

    test('loads a hasOne, or null', async () => {
      expect(
        await authors()
          .include('profile')
          .map((a) => a.profile && a.profile.bio),
      ).toEqual(['poet', null, null]);
      await undone(h.db, async () => {
        await h.db.insert(Profiles, { id: 2, bio: 'novelist', authorId: 1 });
        await expect(authors().include('profile').toList()).rejects.toThrow('is a hasOne, but a row has 2');
        const latest = await authors()
          .include('profile', (s) => s.sortedByDescending((p) => p.id).take(1))
          .first();
        expect(latest.profile!.bio).toBe('novelist');
      });
    });

    test('loads a manyToMany from both sides, with one object for a shared member', async () => {
      const found = await books().include('tags').toList();
      expect(h.sql()[1]).toContain(
        'from tag inner join book_tag on book_tag.tag_code = tag.code where book_tag.book_id',
      );
      expect(found.map((b) => ids(b.tags))).toEqual([[1, 2], [1], [], [1], []]);
      expect(found[0]!.tags[0]).toBe(found[1]!.tags[0]);

      const tags = h.db.sequenceOf(Tags).sortedBy((t) => t.id);
      expect(await tags.include('books', (s) => s.sortedBy((b) => b.pages).take(2)).map((t) => ids(t.books))).toEqual([
        [4, 1],
        [1],
        [],
      ]);
      expect(
        await tags
          .filterColumns(() => [])
          .include('books')
          .map((t) => ids(t.books)),
      ).toEqual([[1, 2, 4], [1], []]);
    });

    test('finds the parent of a member that spells its key as the collation allows', async () => {
      await undone(h.db, async () => {
        await h.db.insert(BookTags, { bookId: 5, tagCode: driver.dialect === 'mysql' ? 'RARE' : 'rare' });
        expect(
          ids(
            (
              await h.db
                .sequenceOf(Tags)
                .include('books')
                .first((t) => t.id.eq(3))
            ).books,
          ),
        ).toEqual([5]);
      });
    });

    test('loads relations of a table to itself', async () => {
      const ann = await authors()
        .include('follows', (s) => s.include('follows'))
        .first();
      expect(ann.follows.map((a) => [a.id, ids(a.follows)])).toEqual([
        [2, [1]],
        [3, []],
      ]);
      expect(
        await h.db
          .sequenceOf(Employees)
          .sortedBy((e) => e.id)
          .include('reports')
          .map((e) => ids(e.reports)),
      ).toEqual([[2], [], [4], []]);
    });

    test('matches a composite key in all its columns', async () => {
      const crossed = editions().filter((e) => e.bookId.neq(e.number));
      expect(await crossed.include('printings').map((e) => ids(e.printings))).toEqual([[2, 6], [3]]);
      expect(
        await editions()
          .include('printings', (s) => s.sortedByDescending((p) => p.copies).take(1))
          .map((e) => ids(e.printings)),
      ).toEqual([[5], [6], [3], [4]]);
      expect((await editions().findById({ bookId: 2, number: 1 }))!.book.title).toBe('b2');
      await expect(editions().findById({ bookId: 2 } as never)).rejects.toThrow(InvalidValueError);
      expect(await editions().count((e) => e.printings.count().eq(2))).toBe(2);

      const printings = h.db
        .sequenceOf(Printings, { withReferences: false })
        .filter((p) => p.id.inList([2, 3]))
        .sortedBy((p) => p.id);
      expect(await printings.include('edition').map((p) => [p.edition.book.title, p.edition.number])).toEqual([
        ['b1', 2],
        ['b2', 1],
      ]);
      await undone(h.db, async () => {
        await h.db.deleteAll(Printings);
        expect(await crossed.take(1).clear()).toBe(1);
        expect(await editions().mapColumns((e) => [e.bookId, e.number])).toEqual([
          [1, 1],
          [2, 1],
          [2, 2],
        ]);
      });
    });

    test('nests, with one query for each relation', async () => {
      const [ann] = await authors()
        .include('profile')
        .include('books', (s) =>
          s
            .take(2)
            .include('tags')
            .include('editions', (e) => e.drop(1).include('printings')),
        )
        .toList();
      expect(h.events).toHaveLength(6);
      expect(ann!.books.map((b) => [ids(b.tags), b.editions.map((e) => ids(e.printings))])).toEqual([
        [[1, 2], [[2, 6]]],
        [[1], [[4]]],
      ]);

      const tech = await h.db
        .sequenceOf(Departments)
        .include('employees', (s) =>
          s
            .sortedByDescending((e) => e.salary)
            .take(1)
            .include('reports'),
        )
        .first((d) => d.name.eq('tech'));
      expect(tech.employees.map((e) => [e.name, e.reports.map((r) => r.department.name)])).toEqual([['ada', ['tech']]]);
    });

    test('loads a reference that is key-only, and asks nothing for one that is joined', async () => {
      const bare = await books().first();
      expect(() => bare.author.name).toThrow(NotLoadedError);
      h.forget();
      expect(
        await books()
          .include('author', (s) => s.include('profile'))
          .map((b) => b.author.name + (b.author.profile?.bio ?? '')),
      ).toEqual(['annpoet', 'annpoet', 'annpoet', 'bo', 'bo']);
      expect(h.events).toHaveLength(3);

      h.forget();
      const employees = h.db.sequenceOf(Employees).sortedBy((e) => e.id);
      expect(
        await employees
          .include('department')
          .include('manager')
          .map((e) => e.manager?.department.name),
      ).toEqual([undefined, 'tech', undefined, 'finance']);
      expect(h.events).toHaveLength(2);
    });

    test('in a unit of work gives one object for a row, and sees pending changes', async () => {
      await undone(h.db, () =>
        h.db.unitOfWork(async () => {
          const [book, cy] = [await books().first(), await authors().last()];
          book.author = cy;
          const found = await authors().include('books').toList();
          expect(found.map((a) => ids(a.books))).toEqual([[2, 3], [4, 5], [1]]);
          expect(found[2]).toBe(cy);
          expect(found[2]!.books[0]).toBe(book);
          expect(
            await authors()
              .include('books', (s) => s.locking())
              .map((a) => a.books.length),
          ).toEqual([2, 2, 1]);
        }),
      );
    });

    test('cannot lock members and limit them too', async () => {
      const both = authors().include('books', (s) => s.locking().take(1));
      await expect(h.db.useTransaction(() => both.toList())).rejects.toThrow('cannot both lock');
    });

    test('says what cannot be included', () => {
      expect(() => authors().include('name' as never)).toThrow('neither a reference nor a relation');
      expect(() => authors().include(((a: any) => a.books) as never)).toThrow('give its name, not a function');
      expect(() => authors().include(['books'] as never)).toThrow('give its name, not an array');
      expect(() => authors().include('books', () => undefined as never)).toThrow(UsageError);
      expect(() => authors().include('books', () => authors())).toThrow(UsageError);
      expect(() => books().include('author', (s) => s.take(1))).toThrow('single entity');
      expect(() => books().include('author', (s) => s.filter((a) => a.id.eq(1)))).toThrow('single entity');
    });
  });

  describe('in a condition', () => {
    const matching = (predicate: Parameters<EntitySequence<typeof Authors>['filter']>[0]): Promise<number[]> =>
      authors()
        .filter(predicate)
        .mapColumns((a) => a.id);

    test('a collection is a subquery', async () => {
      expect(await matching((a) => a.books.any((b) => b.pages.gt(150)))).toEqual([1]);
      expect(h.sql()).toEqual([
        'select author.id from author where exists (select 1 from book as books where books.author_id = author.id and books.pages > ?) order by author.id asc',
      ]);
      expect(await matching((a) => a.books.any())).toEqual([1, 2]);
      expect(await matching((a) => a.books.none((b) => b.pages.lt(60)))).toEqual([1, 3]);
      expect(await matching((a) => a.books.all((b) => b.pages.gt(0)))).toEqual([1, 3]);
      expect(await matching((a) => a.books.count().between(1, 2))).toEqual([2]);
      expect(await authors().mapColumns((a) => a.books.count((b) => b.tags.any()))).toEqual([2, 1, 0]);
      expect(() => authors().filter((a) => a.books.any(undefined))).toThrow('A condition is undefined');
    });

    test('nested subqueries keep their tables apart', async () => {
      expect(await matching((a) => a.follows.any((b) => b.follows.any((c) => c.id.eq(a.id))))).toEqual([1, 2]);
      expect(await matching((a) => a.books.any((b) => a.books.any((other) => other.pages.gt(b.pages))))).toEqual([1]);
      expect(
        await matching((a) => a.books.any((b) => b.editions.any((e) => e.printings.any((p) => p.copies.eq(30))))),
      ).toEqual([1]);
      expect(await books().count((b) => b.author.books.count().eq(2))).toBe(2);
    });

    test('a hasOne is a join, and a part is its columns', async () => {
      expect(await matching((a) => a.profile.bio.eq('poet'))).toEqual([1]);
      expect(await matching((a) => a.profile.isNull())).toEqual([2, 3]);
      const profile = await h.db.sequenceOf(Profiles).first();
      expect(await matching((a) => a.profile.eq(profile))).toEqual([1]);
      expect(await matching((a) => a.address.city.eq('Oslo'))).toEqual([1]);
      expect(await matching((a) => a.address.isNull())).toEqual([2, 3]);
    });
  });

  describe('db.load', () => {
    test('loads later, for one entity or a list', async () => {
      const [ann, ...others] = await authors().toList();
      expect(await h.db.load(ann!, 'books', (s) => s.take(1).include('tags'))).toBe(ann);
      expect(ids(ann!.books![0]!.tags!)).toEqual([1, 2]);
      expect((await h.db.load(others, 'books')).map((a) => ids(a.books))).toEqual([[4, 5], []]);
      expect((await h.db.load(await books().last(), 'author')).author.name).toBe('bo');
      expect(ids((await h.db.load(authors().reference(2), 'books')).books)).toEqual([4, 5]);
      expect(await h.db.load(others.slice(9), 'books')).toEqual([]);
      await expect(h.db.load({ ...ann! }, 'books')).rejects.toThrow(UsageError);
    });

    test('makes one query of the calls of one tick, level by level', async () => {
      const found = await authors().toList();
      h.forget();
      const resolved = await Promise.all(
        found.map(async (author, i) => {
          for (let hops = 0; hops < 5 * i; hops++) await Promise.resolve();
          const loaded = await h.db.load(author, 'books', (s) => s.take(2));
          return Promise.all(loaded.books.map(async (book) => ids((await h.db.load(book, 'tags')).tags)));
        }),
      );
      expect(resolved).toEqual([[[1, 2], [1]], [[1], []], []]);
      expect(h.events).toHaveLength(2);
    });

    test('keeps calls apart that ask for different members', async () => {
      const copies = await Promise.all([60, 150, 150].map(async (pages) => ({ pages, ann: await authors().first() })));
      h.forget();
      const loaded = await Promise.all(
        copies.map(({ pages, ann }) => h.db.load(ann, 'books', (s) => s.filter((b) => b.pages.gt(pages)))),
      );
      expect(loaded.map((ann) => ids(ann.books))).toEqual([
        [1, 2, 3],
        [2, 3],
        [2, 3],
      ]);
      expect(loaded[1]!.books).not.toBe(loaded[2]!.books);
      expect(h.events).toHaveLength(2);
    });

    test('does not fail one call for the entity of another', async () => {
      const [whole, keyOnly] = [await books().first(), books().reference(4)];
      const [good, bad] = await Promise.allSettled([h.db.load(whole, 'author'), h.db.load(keyOnly, 'author')]);
      expect(good).toMatchObject({ value: { author: { name: 'ann' } } });
      expect((bad as PromiseRejectedResult).reason).toBeInstanceOf(NotLoadedError);
    });

    test('never mixes a transaction with the work outside it', async () => {
      const [inner, outer] = [await authors().last(), await authors().last()];
      let outside!: Promise<unknown>;
      await undone(h.db, async () => {
        await h.db.insert(Books, { id: 9, title: 'draft', authorId: 3 });
        const inside = h.db.load(inner, 'books');
        outside = h.db.outsideTransaction(() => h.db.load(outer, 'books'));
        expect(ids((await inside).books)).toEqual([9]);
      });
      await outside;
      expect(outer.books).toEqual([]);
    });
  });
});
