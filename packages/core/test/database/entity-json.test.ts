import { describeEachDriver } from '@sluice-orm/testkit';
import { table, toJson, validatorForPatch } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

class User {
  id?: number;
  password = 'secret';
  credit = 2n ** 60n;
  mentor: User | null = null;
  pupils?: User[];
}
const Users = table('users', User, (t) => ({
  id: t.int().primaryKey().generated(),
  password: t.varchar().hidden(),
  credit: t.long(),
  mentorId: t
    .int()
    .nullable()
    .references(
      () => Users,
      (u) => u.mentor,
    ),
  pupils: t.hasMany(() => Users.mentorId),
}));

describeEachDriver('a class instance as JSON', (driver) => {
  const h = useDatabase(driver, [Users]);
  const credit = String(2n ** 60n);

  test('has no hidden column at any level, and no cycle', async () => {
    const users = h.db.sequenceOf(Users);
    const mentor = await users.add(new User());
    await users.add(Object.assign(new User(), { mentor }));
    const loaded = await users.include('pupils').first((u) => u.id.eq(1));
    expect(toJson(loaded)).toEqual({ id: 1, credit, mentor: null, pupils: [{ id: 2, credit, mentor: { id: 1 } }] });
  });

  test('shows pending changes, and is taken back by a validator', async () => {
    const user = await h.db.sequenceOf(Users).add(new User());
    const before = toJson(user);
    user.credit = 1n;
    expect(toJson(user).credit).toBe('1');
    expect(validatorForPatch(Users, ['credit']).apply(user, before).credit).toBe(2n ** 60n);
  });

  test('must have been loaded or added, since only its table knows what is hidden', () => {
    expect(() => toJson(new User())).toThrow('Expected an entity that was loaded or added');
  });
});
