import { Router } from 'express';
import { type Database, validatorForCreate, validatorForPatch } from 'sluice-orm';
import { signedIn, tokenFor } from './authentication';
import { HttpError } from './errors';
import { emailAddress, notBlank, payload } from './input';
import { hashPassword, isPassword } from './passwords';
import { User, Users } from './tables';

const rules = { username: notBlank, email: emailAddress };
const Login = validatorForCreate(Users, ['email']);
const NewUser = validatorForCreate(Users, ['username', 'email'], rules);
const UserPatch = validatorForPatch(Users, ['username', 'email', 'bio', 'image'], rules);

function passwordIn({ password }: Record<string, unknown>): string {
  if (typeof password !== 'string' || password === '') throw new HttpError(422, 'password: expected text');
  return password;
}

export function userRoutes(db: Database, secret: string): Router {
  const users = db.sequenceOf(Users);
  const router = Router();

  function userBody(user: User): object {
    const { email, username, bio, image } = user;
    return { user: { email, username, bio, image, token: tokenFor(user, secret) } };
  }

  router.post('/users', async (req, res) => {
    const fields = payload(req, 'user');
    const user = User({ ...NewUser.parse(fields), passwordHash: await hashPassword(passwordIn(fields)) });
    res.status(201).json(userBody(await users.add(user)));
  });

  router.post('/users/login', async (req, res) => {
    const fields = payload(req, 'user');
    const { email } = Login.parse(fields);
    const user = await users.find((u) => u.email.eq(email));
    const matches = await isPassword(passwordIn(fields), user?.passwordHash);
    if (!user || !matches) throw new HttpError(401, 'the email or the password is wrong');
    res.json(userBody(user));
  });

  router.get('/user', (req, res) => {
    res.json(userBody(signedIn(req)));
  });

  // Nothing is saved here: the unit of work writes the changed columns before the response leaves.
  router.put('/user', async (req, res) => {
    const user = signedIn(req);
    const fields = payload(req, 'user');
    if (fields.password === undefined && Object.keys(UserPatch.parse(fields)).length === 0)
      throw new HttpError(422, 'user: expected at least one field');
    UserPatch.apply(user, fields);
    if (fields.password !== undefined) user.passwordHash = await hashPassword(passwordIn(fields));
    res.json(userBody(user));
  });

  return router;
}
