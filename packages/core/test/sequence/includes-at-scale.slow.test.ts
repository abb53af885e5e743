import { describeEachDriver, hasPublicData, loadChinook } from '@sluice-orm/testkit';
import { Database } from 'sluice-orm';
import { chinookSql, chinookTables } from '../fixtures/chinook';
import { useSharedDatabase } from '../fixtures/harness';
import { Authors, Books, Editions, libraryTables } from '../fixtures/library';

const PARENTS = 100_000;

describeEachDriver('an include for 100,000 parents', (driver) => {
  const h = useSharedDatabase(driver, libraryTables, async (db) => {
    await db.batchInsert(
      Authors,
      Array.from({ length: PARENTS }, (_, i) => ({ id: i + 1, name: 'a' })),
    );
    await db.knex.raw("insert into book (id, title, author_id) select id, 'b', id from author");
    await db.knex.raw('insert into edition (book_id, number) select id, id from book');
    await db.knex.raw('insert into printing (id, copies, book_id, edition_number) select id, 1, id, id from book');
  });

  test('is one query, with a limit for each parent too', async () => {
    const authors = await h.db
      .sequenceOf(Authors)
      .include('books', (s) => s.take(1))
      .toList();
    expect(h.events).toHaveLength(2);
    expect(authors.filter(({ id, books }) => books.length === 1 && books[0]!.id === id).length).toBe(PARENTS);
  });

  test('is one query for a key-only reference', async () => {
    const books = await h.db.sequenceOf(Books).include('author').toList();
    expect(h.events).toHaveLength(2);
    expect(books.filter(({ author }) => author.name === 'a').length).toBe(PARENTS);
  });

  test('is one query for a composite key whose columns all differ', async () => {
    const editions = await h.db.sequenceOf(Editions, { withReferences: false }).include('printings').toList();
    expect(h.events).toHaveLength(2);
    expect(
      editions.filter(({ number, printings }) => printings.length === 1 && printings[0]!.id === number).length,
    ).toBe(PARENTS);
  });
});

describeEachDriver('Chinook (skipped without the public data)', (driver) => {
  (hasPublicData ? test : test.skip)('loads all artists with their albums and tracks in three queries', async () => {
    const raw = await loadChinook(driver);
    let queries = 0;
    const db = await Database.connect(raw.target, { onQuery: () => queries++ });
    try {
      queries = 0;
      const artists = await db
        .sequenceOf(chinookTables(driver.dialect).Artists)
        .sortedBy((a) => a.id)
        .include('albums', (albums) => albums.include('tracks'))
        .toList();
      expect(queries).toBe(3);

      const expected = await raw.query(
        chinookSql(
          driver.dialect,
          `select a.ArtistId as artist, a.AlbumId as album, t.TrackId as track, g.Name as genre
           from Album a join Track t on t.AlbumId = a.AlbumId join Genre g on g.GenreId = t.GenreId order by 1, 2, 3`,
        ),
      );
      const loaded = artists.flatMap(({ id, albums }) =>
        albums.flatMap((album) =>
          album.tracks.map((track) => ({ artist: id, album: album.id, track: track.id, genre: track.genre!.name })),
        ),
      );
      expect([artists.length, loaded.length]).toEqual([275, 3503]);
      expect(JSON.stringify(loaded)).toBe(JSON.stringify(expected));
    } finally {
      await db.close();
      await raw.drop();
    }
  });
});
