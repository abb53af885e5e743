import type { UnitOfWork } from 'sluice-orm';
import { albumsOf } from '../fixtures/albums';
import { describeEachKind, errorOf, rolledBack } from '../fixtures/entity-kinds';

describeEachKind('a child that has left its parent', albumsOf, (setting) => {
  const { h, rows, Albums, Songs, Verses, Reviews, newAlbum, newSong } = setting;
  const albums = () => h.db.sequenceOf(Albums);
  const songs = () => h.db.sequenceOf(Songs);
  const album = async (id: number) => (await albums().include('songs').include('reviews').findById(id))!;
  const takeSong = async () => (await album(1)).songs.pop()!;
  const storedSongs = () => rows('select title, album_id from song order by title');

  test.each<[string, () => unknown]>([
    ['a query of its table', () => songs().toList()],
    ['an add', () => albums().add(newAlbum({ id: 4, title: 'night' }))],
    ['a savepoint', () => h.db.unitOfWork(() => songs().count())],
    ['a savepoint that fails', () => rolledBack(h.db, (uow) => uow.flushChanges())],
    ['a write to another table', () => h.db.deleteAll(Reviews)],
    ['plain SQL on another table', () => h.db.knex.raw('delete from review')],
  ])('joins the next with %s in between, and keeps its own children', async (_, between) => {
    await h.db.unitOfWork(async () => {
      const song = await takeSong();
      await between();
      (await album(2)).songs.push(song);
    });
    expect([await storedSongs(), await rows('select text from verse')]).toEqual([[['lark', 2]], [['la']]]);
  });

  test('is put back by add', async () => {
    await h.db.unitOfWork(async (uow) => {
      const song = await takeSong();
      await songs().toList();
      uow.add(Songs, song);
    });
    expect(await storedSongs()).toEqual([['lark', 1]]);
  });

  // A class instance cannot report an assignment of the value that it has.
  if (!setting.kind.isClass)
    test.each([false, true])('is put back by assigning its old parent (query in between: %s)', async (queries) => {
      await h.db.unitOfWork(async () => {
        const first = await album(1);
        const song = first.songs.pop()!;
        if (queries) await songs().toList();
        song.album = first;
      });
      expect(await storedSongs()).toEqual([['lark', 1]]);
    });

  test('gives up its unique value to another child that has left', async () => {
    await rows("insert into song (id, title, album_id) values (902, 'wren', 1)");
    await h.db.unitOfWork(async () => {
      const left = (await album(1)).songs.splice(0);
      const wren = left.find(({ title }) => title === 'wren')!;
      wren.title = 'lark';
      await songs().toList();
      (await album(2)).songs.push(wren);
    });
    expect(await storedSongs()).toEqual([['lark', 2]]);
  });

  test('is moved by an assignment to its reference', async () => {
    await h.db.unitOfWork(async () => {
      const song = await takeSong();
      song.album = await album(2);
    });
    expect(await storedSongs()).toEqual([['lark', 2]]);
  });

  test('joins a new parent', async () => {
    await h.db.unitOfWork(async (uow) => {
      const song = await takeSong();
      await songs().count();
      uow.add(Albums, newAlbum({ id: 4, title: 'night', songs: [song] }));
    });
    expect(await storedSongs()).toEqual([['lark', 4]]);
  });

  test('may come back, and nothing is written', async () => {
    await h.db.unitOfWork(async () => {
      const dawn = await album(1);
      const song = dawn.songs.pop()!;
      expect(await songs().count()).toBe(0);
      dawn.songs.push(song);
      expect(await songs().count()).toBe(1);
    });
    expect(new Set(h.verbs())).toEqual(new Set(['select']));
  });

  test('is left out of queries with the loaded children that it owns, and deleted at the end', async () => {
    await h.db.unitOfWork(async () => {
      const dawn = await albums()
        .include('songs', (s) => s.include('verses'))
        .first((a) => a.id.eq(1));
      dawn.songs.pop();
      expect([
        await songs().findById(901),
        await h.db.from(Songs).count(),
        await h.db.sequenceOf(Verses).count(),
      ]).toEqual([undefined, 0, 0]);
      expect((await album(1)).songs).toEqual([]);
      expect(h.verbs()).not.toContain('delete');
    });
    expect(await storedSongs()).toEqual([]);
  });

  test('is back after the savepoint that removed it fails', async () => {
    await h.db.unitOfWork(async () => {
      const dawn = await album(1);
      await rolledBack(h.db, async () => {
        dawn.songs.pop();
        await songs().count();
      });
      expect([dawn.songs.length, await songs().count()]).toEqual([1, 1]);
    });
    expect(await storedSongs()).toEqual([['lark', 1]]);
  });

  test('is only moved by an update of its old parent, if the next already holds it', async () => {
    await h.db.unitOfWork(async () => {
      const [dawn, dusk] = [await album(1), await album(2)];
      dusk.songs.push(dawn.songs.pop()!);
      await albums().update(dawn);
    });
    expect(await storedSongs()).toEqual([['lark', 2]]);
  });

  describe.each<[string, (uow: UnitOfWork) => unknown]>([
    ['flushChanges()', (uow) => uow.flushChanges()],
    ['an update of its parent', async () => albums().update(await album(1))],
    ['the delete of its parent', async () => albums().delete(await album(1))],
    [
      'another row that takes its unique value',
      async () => songs().add(newSong({ title: 'lark', album: await album(3) })),
    ],
    ['plain SQL that names its table', () => h.db.knex.raw('select count(*) from song')],
    ['a write without entities to its table', () => h.db.update(Songs, { seconds: 1 }, (s) => s.id.gt(0))],
  ])('after %s', (_, makeFinal) => {
    test('is deleted, so that giving it a parent is refused', async () => {
      const unit = h.db.unitOfWork(async (uow) => {
        const song = await takeSong();
        await makeFinal(uow);
        expect(h.sql()).toContainEqual(expect.stringMatching(/^delete from song/));
        (await album(2)).songs.push(song);
      });
      await expect(unit).rejects.toEqual(errorOf('UsageError', 'but it has been deleted. Add it again'));
      expect(await storedSongs()).toEqual([['lark', 1]]);
    });
  });

  test('is deleted at the end of the savepoint that removed it, so that assigning a parent is refused', async () => {
    const unit = h.db.unitOfWork(async () => {
      const song = await h.db.unitOfWork(takeSong);
      song.album = await album(2);
    });
    await expect(unit).rejects.toEqual(errorOf('UsageError', 'was changed after its row was deleted'));
  });

  test('moves with a query in between although it is not owned and its key cannot be NULL', async () => {
    await h.db.unitOfWork(async () => {
      const review = (await album(3)).reviews.pop()!;
      (await album(2)).reviews.push(review);
    });
    expect(await rows('select album_id from review')).toEqual([[2]]);
  });

  test('is refused only at the end if it is not owned and finds no parent', async () => {
    let count: number | undefined;
    const unit = h.db.unitOfWork(async () => {
      (await album(3)).reviews.pop();
      count = await h.db.sequenceOf(Reviews).count();
    });
    await expect(unit).rejects.toEqual(errorOf('UsageError', 'cannot be NULL. Give it another parent'));
    expect(count).toBe(1);
  });

  test('is deleted before a write without entities deletes its parent', async () => {
    await rows('delete from album_mood');
    await h.db.unitOfWork(async () => {
      await takeSong();
      await albums().removeIf((a) => a.id.eq(1));
    });
    expect([await storedSongs(), await rows('select id from album where id = 1')]).toEqual([[], []]);
  });

  test('is not refused by a write without entities while it is on its way, if it is not owned', async () => {
    await h.db.unitOfWork(async () => {
      const review = (await album(3)).reviews.pop()!;
      await h.db.insert(Reviews, { id: 2, albumId: 1 });
      review.album = await album(2);
    });
    expect(await rows('select album_id from review order by id')).toEqual([[2], [1]]);
  });

  test('is deleted by an update of its parent while another collection has an edit pending', async () => {
    await h.db.unitOfWork(async () => {
      const [dawn, dusk] = [await album(1), await album(2)];
      dusk.songs.push(newSong({ title: 'wren' }));
      dawn.songs.pop();
      await albums().update(dawn);
    });
    expect(await storedSongs()).toEqual([['wren', 2]]);
  });
});
