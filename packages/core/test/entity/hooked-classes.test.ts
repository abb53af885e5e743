import { describeEachDriver } from '@sluice-orm/testkit';
import { DuplicateKeyError, table } from 'sluice-orm';
import { undone, useDatabase } from '../fixtures/harness';

class Login {
  id?: number;
  password = 'secret';
  edits = 0;
  name = 'ann';
}
const Logins = table(
  'login',
  Login,
  (t) => ({ id: t.int().primaryKey().generated(), name: t.varchar().unique(), password: t.varchar(), edits: t.int() }),
  {
    hooks: {
      beforeInsert(login) {
        login.password = `hash(${login.password})`;
        if (login.name === '') throw new Error('No name.');
      },
      afterUpdate(login) {
        if (login.name === 'eve') throw new Error(`No ${(login.password = 'entry')}.`);
      },
      beforeUpdate(login) {
        login.edits++;
      },
    },
  },
);

describeEachDriver('what a hook assigns to a class instance from outside the unit', (driver) => {
  const h = useDatabase(driver, [Logins]);
  const logins = () => h.db.sequenceOf(Logins);

  test('is undone when the insert fails, so that a second try does it once', async () => {
    await logins().add(new Login());
    const login = new Login();
    await expect(logins().add(login)).rejects.toThrow(DuplicateKeyError);
    login.name = 'bob';
    await logins().add(login);
    expect(await h.db.from(Logins).selectDistinct(Logins.password).toList()).toEqual(['hash(secret)']);
  });

  test('is undone when the hook itself throws, before or after the write', async () => {
    const login = Object.assign(new Login(), { name: '' });
    await expect(logins().add(login)).rejects.toThrow('No name.');
    expect(login.password).toBe('secret');
    login.name = 'ann';
    await logins().add(login);
    login.name = 'eve';
    await expect(logins().update(login)).rejects.toThrow('No entry.');
    expect(login).toMatchObject({ name: 'eve', password: 'hash(secret)', edits: 0 });
  });

  test('is undone with the transaction or savepoint around it', async () => {
    const login = new Login();
    await undone(h.db, () => logins().add(login));
    expect(login).toEqual(new Login());
    await h.db.unitOfWork(() => undone(h.db, () => logins().add(login)));
    expect(login).toEqual(new Login());
  });

  test('is undone in an update, whose earlier change stays pending', async () => {
    const login = await logins().add(new Login());
    login.name = 'bob';
    await undone(h.db, () => logins().update(login));
    expect([login.name, login.edits]).toEqual(['bob', 0]);
    await logins().update(login);
    expect(await h.db.from(Logins).select([Logins.name, Logins.edits]).toList()).toEqual([['bob', 1]]);
  });
});
