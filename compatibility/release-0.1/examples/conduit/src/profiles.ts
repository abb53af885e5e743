import { Router } from 'express';
import type { Database } from 'sluice-orm';
import { signedIn } from './authentication';
import { HttpError } from './errors';
import { Follows, type User, Users } from './tables';

export interface Profile {
  username: string;
  bio: string;
  image: string;
  following: boolean;
}

/** Shows any of these users as the viewer sees them, after one query for them all. */
export async function profilesOf(
  db: Database,
  users: readonly User[],
  viewer: User | undefined,
): Promise<(user: User) => Profile> {
  const ids = users.map((user) => user.id);
  const followed = new Set(
    viewer &&
      (await db
        .sequenceOf(Follows)
        .filter((f) => f.followerId.eq(viewer.id).and(f.followedId.inList(ids)))
        .mapColumns((f) => f.followedId)),
  );
  return ({ id, username, bio, image }) => ({ username, bio, image, following: followed.has(id) });
}

export function profileRoutes(db: Database): Router {
  const router = Router();
  const named = (username: string): Promise<User> => db.sequenceOf(Users).first((u) => u.username.eq(username));

  async function profileBody(user: User, viewer: User | undefined): Promise<object> {
    const profileOf = await profilesOf(db, [user], viewer);
    return { profile: profileOf(user) };
  }

  router.get('/profiles/:username', async (req, res) => {
    res.json(await profileBody(await named(req.params.username), req.viewer));
  });

  router.post('/profiles/:username/follow', async (req, res) => {
    const viewer = signedIn(req);
    const user = await named(req.params.username);
    if (user === viewer) throw new HttpError(422, 'username: you cannot follow yourself');
    await db.insertOrUpdate(Follows, { followerId: viewer.id, followedId: user.id }, { update: 'nothing' });
    res.json(await profileBody(user, viewer));
  });

  router.delete('/profiles/:username/follow', async (req, res) => {
    const viewer = signedIn(req);
    const user = await named(req.params.username);
    await db.delete(Follows, (f) => f.followerId.eq(viewer.id).and(f.followedId.eq(user.id)));
    res.json(await profileBody(user, viewer));
  });

  return router;
}
