import fc from 'fast-check';
import { StaleEntityError, type TransactionOptions } from 'sluice-orm';
import { errorOf, expectSame, expectThat, UNDO } from '../support/checks';
import { listOf, onceIn, type Step, stepsOf, take, tasksOf, variantOf } from '../support/dice';
import { kinds } from '../support/kinds';
import type { Model } from '../support/search';
import { Turns, WriteLock } from '../support/turns';
import { actions, find } from './actions';
import { Attempt, type Bank, KEYS } from './attempt';
import { schemaOf } from './schema';

interface Plan {
  firstKey: number;
  steps: Step[];
  retries: boolean;
  fails: boolean;
}

const ATTEMPTS = 3;
const GUARDS = { version: {}, guardWrites: { guard: 'writes' }, guardReads: { guard: 'reads' } };

function expectRightlyStale(attempt: Attempt): void {
  attempt.say('is stale');
  expectThat(attempt.mayBeStale(), `${attempt.name} is stale only if another unit has changed what it depends on`);
}

async function runUnit(bank: Bank, name: string, plan: Plan): Promise<void> {
  const retry = plan.retries && { onStale: true, attempts: ATTEMPTS, delayMs: 0 };
  const options = { ...GUARDS[bank.protection], retry } as TransactionOptions;
  let attempt: Attempt;
  let attempts = 0;
  const error = await errorOf(
    bank.db.unitOfWork(async (uow) => {
      if (attempt) expectRightlyStale(attempt);
      bank.lock.release(name);
      attempt = new Attempt(bank, name, uow);
      attempts++;
      await find(attempt, plan.firstKey);
      for (const step of plan.steps) {
        await bank.turns.pause();
        if (await take(actions, attempt, step)) bank.trace.steps++;
      }
      await bank.turns.pause();
      if (!plan.fails) await attempt.beforeQuery();
      attempt.say(plan.fails ? 'throw' : 'return');
      if (plan.fails) throw UNDO;
    }, options),
  );
  bank.lock.release(name);
  if (error instanceof StaleEntityError) {
    expectRightlyStale(attempt);
    expectSame(`the attempts of ${name}`, attempts, plan.retries ? ATTEMPTS : 1);
  } else if (error === undefined) {
    expectThat(!attempt.mustBeStale(), `${name} does not commit after another unit has changed what it depends on`);
    attempt.commit();
  } else if (error !== UNDO) {
    throw error;
  }
}

async function runTask(bank: Bank, task: number, plans: Plan[]): Promise<void> {
  for (const [at, plan] of plans.entries()) {
    await runUnit(bank, `unit ${task}.${at}`, plan);
    await bank.turns.pause();
  }
}

const plans = fc.record({
  // Most units start with the same row, so that they meet.
  firstKey: fc.constantFrom(1, 1, 1, 2),
  steps: listOf(stepsOf(actions), 0, 6),
  retries: fc.boolean(),
  fails: onceIn(8),
});

/** Concurrent units read, change and write the same rows, under a version or a `guard`, with and without retry. */
export const accounts: Model = {
  name: 'accounts',
  tablesFor: () => Object.values(schemaOf('proxies', 'guardWrites')),
  programs: fc.record({
    kind: kinds,
    protection: variantOf('version', 'guardWrites', 'guardReads'),
    tasks: tasksOf(listOf(plans, 1, 5)),
    scheduler: fc.scheduler(),
  }),
  async run(db, { kind, protection, tasks, scheduler }, trace) {
    trace.add(`With ${kind}, ${protection}:`);
    const schema = schemaOf(kind, protection);
    const committed = KEYS.map((id) => ({ id, balance: 0, credit: 0, audits: 0 }));
    await db.useTransaction(async () => {
      await db.deleteAll(schema.Fees);
      await db.deleteAll(schema.Accounts);
      for (const row of committed) await db.insert(schema.Accounts, row);
      for (const id of KEYS) await db.insert(schema.Fees, { id, accountId: id });
    });

    const turns = new Turns(scheduler);
    const lock = new WriteLock(turns);
    const readersWait = db.knex.client.pool.max === 1;
    const bank: Bank = { db, trace, turns, lock, kind, protection, schema, committed, lastNumber: 0, readersWait };
    await turns.run(tasks.map((plans, task) => () => runTask(bank, task, plans)));

    const sorted = db.sequenceOf(schema.Accounts).sortedBy(({ id }) => id);
    const rows = await sorted.mapColumns(({ id, balance, credit, audits }) => ({ id, balance, credit, audits }));
    expectSame('the rows', rows, bank.committed);
  },
};
