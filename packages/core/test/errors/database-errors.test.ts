import { describeEachDriver } from '@sluice-orm/testkit';
import {
  CheckError,
  DatabaseError,
  DuplicateKeyError,
  ExclusionError,
  ForeignKeyError,
  InvalidValueError,
  NotNullError,
  SluiceError,
  table,
} from 'sluice-orm';
import { Accounts, bankTables, Payments, seedBank } from '../fixtures/bank';
import { failureOf } from '../fixtures/coordination';
import { useSharedDatabase } from '../fixtures/harness';

/** Looks like the parts of a driver's message that names are read from. */
const SECRET = "s3cret' for key 'x)=(y";

const Seats = table(
  'odd "seat`, list',
  (t) => ({ row: t.varchar('the "row`, a', { length: 40 }), place: t.int('Place') }),
  { indexes: (s) => [{ on: [s.row, s.place], unique: true, name: 'one per seat' }] },
);

/** The accounts as a program that is out of step with the schema sees them. */
const LooseAccounts = table('account', (t) => ({
  id: t.long().primaryKey(),
  owner: t.text().nullable(),
  balance: t.int().nullable(),
  absent: t.text().nullable(),
}));

describeEachDriver('errors of the database', (driver) => {
  const h = useSharedDatabase(driver, [...bankTables, Seats], async (db) => {
    await seedBank(db);
    await db.insert(Payments, { reference: SECRET, accountId: 1 });
    await db.insert(Seats, { row: SECRET, place: 4242 });
  });

  async function details(work: Promise<unknown>, Class: new (message: string) => SluiceError): Promise<unknown> {
    const error = await failureOf(work);
    expect(error.constructor).toBe(Class);
    expect(error).toBeInstanceOf(SluiceError);
    expect(error.name).toBe(Class.name);
    expect(error.cause.code ?? error.cause.errno).toBeDefined();
    expect(error.stack + JSON.stringify(error)).not.toMatch(/s3cret|4242/);
    expect(h.events.at(-1)!.error).toBe(error);
    const { table, constraint, columns } = error;
    for (const name of [table, constraint, ...(columns ?? [])]) if (name) expect(error.message).toContain(name);
    return { table, constraint, columns };
  }

  test('a unique value that is taken', async () => {
    const constraint = expect.stringContaining('reference');
    expect(await details(h.db.insert(Payments, { reference: SECRET, accountId: 1 }), DuplicateKeyError)).toEqual(
      {
        postgres: { table: 'payment', constraint, columns: ['reference'] },
        mysql: { table: 'payment', constraint },
        sqlite: { table: 'payment', columns: ['reference'] },
      }[driver.dialect],
    );
  });

  test('a primary key that is taken', async () => {
    const taken = h.db.insert(Accounts, { id: 1, owner: SECRET, balance: 4242 });
    expect(await details(taken, DuplicateKeyError)).toMatchObject({
      table: 'account',
      ...(driver.dialect === 'mysql' ? { constraint: 'PRIMARY' } : { columns: ['id'] }),
    });
  });

  test('a composite index with awkward names', async () => {
    expect(await details(h.db.insert(Seats, { row: SECRET, place: 4242 }), DuplicateKeyError)).toEqual({
      table: 'odd "seat`, list',
      constraint: driver.dialect === 'sqlite' ? undefined : 'one per seat',
      columns: driver.dialect === 'mysql' ? undefined : ['the "row`, a', 'Place'],
    });
  });

  test('a foreign key, from either side', async () => {
    const key =
      driver.dialect === 'sqlite' ? {} : { table: 'payment', constraint: expect.stringContaining('account_id') };
    expect(await details(h.db.insert(Payments, { reference: 's3cret', accountId: 4242 }), ForeignKeyError)).toEqual({
      ...key,
      columns: driver.dialect === 'sqlite' ? undefined : ['account_id'],
    });
    expect(await details(h.db.deleteAll(Accounts), ForeignKeyError)).toEqual({
      ...key,
      columns: driver.dialect === 'mysql' ? ['account_id'] : undefined,
    });
  });

  test('a NOT NULL column that is null or left out', async () => {
    for (const values of [{ balance: null }, {}]) {
      const work = h.db.insert(LooseAccounts, { id: 4242n, owner: SECRET, ...values });
      expect(await details(work, NotNullError)).toEqual({ table: 'account', columns: ['balance'] });
    }
  });

  test('a check', async () => {
    expect(await details(h.db.insert(Accounts, { id: 3, owner: SECRET, balance: -4242 }), CheckError)).toEqual({
      table: driver.dialect === 'sqlite' ? undefined : 'account',
      constraint: 'no_debt',
    });
  });

  test('a fault in the schema is explained in the words of the database', async () => {
    const work = h.db.insert(LooseAccounts, { id: 4242n, absent: SECRET });
    await details(work, DatabaseError);
    await expect(work).rejects.toThrow(/absent/);
  });

  if (driver.dialect !== 'sqlite') {
    test('a value that only the database refuses', async () => {
      await details(h.db.insert(LooseAccounts, { id: 4242424242424n, owner: 'cy', balance: 0 }), InvalidValueError);
      await details(h.db.insert(LooseAccounts, { id: 3n, owner: SECRET.repeat(9), balance: 0 }), InvalidValueError);
    });
  }

  if (driver.dialect === 'postgres') {
    test('an exclusion constraint', async () => {
      await h.raw.query(
        'create table stay (since int, till int, constraint apart exclude using gist (int4range(since, till) with &&))',
      );
      const Stays = table('stay', (t) => ({ since: t.int(), till: t.int() }));
      await h.db.insert(Stays, { since: 1, till: 4242 });
      expect(await details(h.db.insert(Stays, { since: 2, till: 3 }), ExclusionError)).toEqual({
        table: 'stay',
        constraint: 'apart',
        columns: ['int4range(since, till)'],
      });
    });
  }

  if (driver.dialect === 'mysql') {
    test("JSON that is nested past the server's limit", async () => {
      const Documents = table('document', (t) => ({ body: t.json() }));
      await h.db.createTables(Documents);
      const body = JSON.parse(`${'['.repeat(101)}4242${']'.repeat(101)}`);
      // On MariaDB, JSON is text with a check.
      await details(h.db.insert(Documents, { body }), driver.database === 'mariadb' ? CheckError : InvalidValueError);
    });
  }

  test('the stack leads to the caller', async () => {
    async function registerPayment(): Promise<void> {
      await h.db.insert(Payments, { reference: SECRET, accountId: 1 });
    }
    expect((await failureOf(registerPayment())).stack).toContain('registerPayment');
    expect((await failureOf(h.db.useTransaction(registerPayment))).stack).toContain('registerPayment');
  });
});
