import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, type Entity, table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

interface Club extends Entity {
  id: number;
  hosted?: Game[];
  visited?: Game[];
}
interface Game extends Entity {
  id: number;
  host: Club;
  guest: Club;
}
const Clubs = table('club', entity<Club>('Club'), (t) => ({
  id: t.int().primaryKey(),
  hosted: t.hasMany(() => Games.hostId),
  visited: t.hasMany(() => Games.guestId),
}));
const Games = table('game', entity<Game>('Game'), (t) => ({
  id: t.int().primaryKey(),
  hostId: t.int().references(
    () => Clubs,
    (game) => game.host,
  ),
  guestId: t.int().references(
    () => Clubs,
    (game) => game.guest,
  ),
}));

describeEachDriver('a member of two collections', (driver) => {
  const h = useDatabase(driver, [Clubs, Games]);

  test('keeps the move into one when it is reassigned out of the other', async () => {
    await h.db.batchInsert(Clubs, [{ id: 1 }, { id: 2 }]);
    await h.db.insert(Games, { id: 1, hostId: 1, guestId: 2 });
    const clubs = h.db.sequenceOf(Clubs);
    const club = await clubs
      .include('hosted')
      .include('visited')
      .first(({ id }) => id.eq(1));
    const game = club.hosted.pop()!;
    game.host = clubs.reference(2);
    club.visited.push(game);
    await club.flushChanges();
    expect(await h.db.from(Games).toList()).toEqual([{ id: 1, hostId: 2, guestId: 1 }]);
  });
});
