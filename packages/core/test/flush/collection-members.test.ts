import { albumsOf } from '../fixtures/albums';
import { describeEachKind, errorOf, rolledBack } from '../fixtures/entity-kinds';

describeEachKind('a member that is put into a collection', albumsOf, (setting) => {
  const { h, rows, Albums, Songs, Moods, newAlbum, newSong, newVerse, newMood, newReview } = setting;
  const albums = () => h.db.sequenceOf(Albums);
  const songs = () => h.db.sequenceOf(Songs);
  const album = async (id: number) => (await albums().include('songs').include('moods').findById(id))!;
  const storedSongs = () => rows('select title, seconds, album_id from song order by title');
  const storedLinks = () => rows('select album_id, mood_id from album_mood order by album_id');

  test('with the generated key of the one that it replaces updates that row, and the rest stays', async () => {
    await h.db.unitOfWork(async () => ((await album(1)).songs[0] = newSong({ id: 901, title: 'wren' })));
    expect([await storedSongs(), await rows('select text from verse')]).toEqual([[['wren', 180, 1]], [['la']]]);
  });

  test('replaces it outside a unit too', async () => {
    const dawn = await album(1);
    dawn.songs = [newSong({ id: 901, seconds: 5 }), newSong({ title: 'wren' })];
    await albums().update(dawn);
    expect(await storedSongs()).toEqual([
      ['lark', 5, 1],
      ['wren', null, 1],
    ]);
  });

  test('replaces it with a query in between, and under another parent', async () => {
    await h.db.unitOfWork(async () => {
      (await album(1)).songs.pop();
      (await album(2)).songs.push(newSong({ id: 901, title: 'wren' }));
    });
    expect([await storedSongs(), await rows('select text from verse')]).toEqual([[['wren', 180, 2]], [['la']]]);
  });

  test('replaces it again after a rollback', async () => {
    const dawn = await album(1);
    const [lark, wren] = [dawn.songs[0], newSong({ id: 901, title: 'wren' })];
    await rolledBack(h.db, (uow) => {
      uow.attach(dawn);
      dawn.songs = [wren];
      return uow.flushChanges();
    });
    expect(dawn.songs.map(({ title }) => title)).toEqual(['lark']);
    expect([dawn.songs[0] === lark, wren.title]).toEqual([true, 'wren']);
    dawn.songs = [wren];
    await albums().update(dawn);
    expect(await storedSongs()).toEqual([['wren', 180, 1]]);
  });

  test('keeps the join row of the one that it replaces', async () => {
    await h.db.unitOfWork(async () => ((await album(1)).moods = [newMood({ id: 901, name: 'wild' })]));
    expect([await rows('select id from album_mood'), await rows('select name from mood')]).toEqual([
      [[901]],
      [['wild']],
    ]);
  });

  test('with a key that is not generated is inserted after the old row is deleted', async () => {
    await h.db.unitOfWork(async () => {
      (await songs().include('verses').first()).verses = [newVerse({ id: 1, text: 'lo' })];
      h.forget();
    });
    expect(h.verbs()).toEqual(['begin', 'delete', 'insert', 'commit']);
    expect(await rows('select text from verse')).toEqual([['lo']]);
  });

  test('is refused if it has been deleted, and stored if it is added again first', async () => {
    const [lark, dusk] = [await songs().first(), await album(2)];
    await songs().delete(lark);
    dusk.songs.push(lark);
    await expect(albums().update(dusk)).rejects.toEqual(errorOf('UsageError', 'has been deleted. Add it again first'));
    lark.album = dusk;
    await songs().add(lark);
    await albums().update(dusk);
    expect(await storedSongs()).toEqual([['lark', 180, 2]]);
  });

  test('is deleted and leaves again if it is also passed to uow.delete', async () => {
    const dusk = await h.db.unitOfWork(async (uow) => {
      const [lark, wren, dusk] = [await songs().first(), newSong({ title: 'wren' }), await album(2)];
      dusk.songs.push(lark, wren);
      uow.add(Songs, wren);
      uow.delete(lark, wren);
      return dusk;
    });
    expect([dusk.songs, await storedSongs()]).toEqual([[], []]);
  });

  test('is refused if another parent is given it too', async () => {
    const unit = h.db.unitOfWork(async () => {
      const [lark, dusk, noon] = [await songs().first(), await album(2), await album(3)];
      dusk.songs.push(lark);
      noon.songs.push(lark);
    });
    await expect(unit).rejects.toEqual(errorOf('UsageError', 'it is also given to another'));
  });

  test('of a deleted parent goes with it if it is owned', async () => {
    await h.db.unitOfWork(async (uow) => {
      const [lark, dusk] = [await songs().first(), await album(2)];
      dusk.songs.push(lark, newSong({ title: 'wren' }));
      dusk.moods.push(h.db.sequenceOf(Moods).reference(901));
      uow.delete(dusk);
    });
    expect([await storedSongs(), await storedLinks()]).toEqual([[], [[1, 901]]]);
  });

  test('of a deleted parent is refused if it is not owned', async () => {
    const unit = h.db.unitOfWork(async (uow) => {
      const dusk = await albums()
        .include('reviews')
        .first((a) => a.id.eq(2));
      dusk.reviews.push(newReview({ id: 2 }));
      uow.delete(dusk);
    });
    await expect(unit).rejects.toEqual(errorOf('UsageError', 'of an entity that is deleted'));
  });

  test('of an upserted entity is refused', async () => {
    await expect(albums().upsert(newAlbum({ id: 1, title: 'x', songs: [newSong({ title: 'wren' })] }))).rejects.toEqual(
      errorOf('UsageError', 'An upsert writes only the rows of album'),
    );
  });

  test.each([
    ['loaded', () => album(1)],
    ['not loaded', () => albums().first((a) => a.id.eq(1))],
  ])('is not linked a second time when the collection is %s', async (_, load) => {
    await h.db.unitOfWork(async () => {
      const dawn = await load();
      dawn.moods = [h.db.sequenceOf(Moods).reference(901), await h.db.sequenceOf(Moods).first()];
    });
    expect(await storedLinks()).toEqual([[1, 901]]);
  });

  test('is not linked a second time when another transaction has linked it since the load', async () => {
    await h.db.unitOfWork(async () => {
      const dusk = await album(2);
      await rows('insert into album_mood (album_id, mood_id) values (2, 901)');
      dusk.moods.push(h.db.sequenceOf(Moods).reference(901));
    });
    expect(await storedLinks()).toEqual([
      [1, 901],
      [2, 901],
    ]);
  });
});
