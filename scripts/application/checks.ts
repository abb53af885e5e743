// What a bundler or another runtime could break.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import * as core from 'sluice-orm';
import { Database, DuplicateKeyError, SluiceError } from 'sluice-orm';
import { Table } from 'sluice-orm/decorators';
import * as express from 'sluice-orm/express';
import * as migrations from 'sluice-orm/migrations';
import { Account, Accounts, Note, Notes } from './schema';

type Check = (db: Database) => Promise<void>;

async function flushesAndStreams(db: Database): Promise<void> {
  const accounts = db.sequenceOf(Accounts);
  await accounts.addAll(['ann', 'bob', 'cy'].map((name) => Account({ name, balance: 1n })));
  const bob = await accounts.first((a) => a.name.eq('bob'));
  bob.balance = 2n;
  assert.equal(await bob.flushChanges(), 1);

  const balances = [];
  for await (const account of accounts.sortedBy((a) => a.name).stream({ chunkSize: 2 })) balances.push(account.balance);
  assert.deepEqual(balances, [1n, 2n, 1n]);
}

async function keepsValues(db: Database): Promise<void> {
  const accounts = db.sequenceOf(Accounts);
  const samples = [
    { name: '\ufeffmarked', balance: 2n ** 63n - 1n, photo: Buffer.alloc(0), openedAt: new Date(1_700_000_000_123) },
    { name: '\ufffe żółw 🐢', balance: -(2n ** 63n), photo: Buffer.from([0, 255]), openedAt: null },
  ];
  for (const sample of samples) {
    const { id } = await accounts.add(Account(sample));
    const { name, balance, photo, openedAt } = await accounts.first((a) => a.id.eq(id));
    assert.deepEqual({ name, balance, photo: photo && Buffer.from(photo), openedAt }, sample);
  }
}

async function runsPlainKnex(db: Database): Promise<void> {
  await db.knex('account').insert({ name: 'ann', balance: 1, photo: Buffer.from('x') });
  assert.equal(await db.knex('account').update({ balance: 2 }), 1);
  assert.deepEqual(await db.knex('account').select('name', 'photo'), [{ name: 'ann', photo: Buffer.from('x') }]);
  if (db.dialect !== 'sqlite') return;
  await assert.rejects(db.knex.raw("select ?, ';'; delete from account", [1]), /more than one statement/);
  assert.deepEqual(await db.knex.raw("select ';' as text; -- and a comment;"), [{ text: ';' }]);
}

/** Only AsyncLocalStorage tells `accounts` which unit it is called in, after a timer and after a query. */
async function keepsUnitsApart(db: Database): Promise<void> {
  const accounts = db.sequenceOf(Accounts);
  const open = (name: string): Promise<void> =>
    db.unitOfWork(async () => {
      await sleep(1);
      const account = await accounts.add(Account({ name, balance: 0n }));
      await sleep(1);
      assert.equal(await accounts.first((a) => a.name.eq(name)), account);
      account.balance = 5n;
      if (name === 'undone') throw new Error('Changed my mind.');
    });
  await Promise.all([open('ann'), assert.rejects(open('undone'), /Changed my mind/), open('bob')]);
  const stored = await accounts.sortedBy((a) => a.name).map(({ name, balance }) => `${name} ${balance}`);
  assert.deepEqual(stored, ['ann 5', 'bob 5']);
}

async function namesErrors(db: Database): Promise<void> {
  const add = (): Promise<Account> => db.sequenceOf(Accounts).add(Account({ name: 'ann', balance: 0n }));
  await add();
  await assert.rejects(add(), DuplicateKeyError);
  await assert.rejects(add(), { name: 'DuplicateKeyError' });
  for (const [name, exported] of Object.entries({ ...core, ...express, ...migrations })) {
    if (typeof exported === 'function' && exported.prototype instanceof SluiceError) assert.equal(exported.name, name);
  }
}

async function tracksDecoratedClasses(db: Database): Promise<void> {
  const notes = db.sequenceOf(Notes);
  await notes.add(new Note());
  await db.unitOfWork(async () => {
    const note = await notes.first();
    assert(note instanceof Note);
    note.text = 'edited';
  });
  assert.deepEqual(await db.knex('note').pluck('text'), ['edited']);
}

async function takesNoMinifiedTableName(): Promise<void> {
  class Student {}
  const declare = (): void => Table()(Student);
  if (Student.name === 'Student') assert.doesNotThrow(declare);
  else assert.throws(declare, /a minifier has renamed/);
}

export const CHECKS = [
  takesNoMinifiedTableName,
  flushesAndStreams,
  keepsValues,
  runsPlainKnex,
  keepsUnitsApart,
  namesErrors,
  tracksDecoratedClasses,
];

/** Runs the checks on the database that the program's argument names, and leaves it without their tables. */
export async function run(checks: readonly Check[]): Promise<void> {
  const db = await Database.connect(process.argv[2]!);
  try {
    await migrations.migrateUp(db, { folder: 'migrations' });
    await db.createTables(Accounts);
    for (const check of checks) {
      await check(db);
      await db.sequenceOf(Accounts).clear();
    }
    await db.knex.schema.dropTable('account');
    await migrations.migrateDown(db, { folder: 'migrations' });
  } finally {
    await db.close();
  }
  console.log('finished');
}
