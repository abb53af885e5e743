import { type Actions, type Dice, onlyIf } from '../support/dice';
import { type Attempt, type Column, COLUMNS, KEYS } from './attempt';

function pickLoaded(attempt: Attempt, dice: Dice): number {
  return dice.pick([...attempt.views.keys()]);
}

function pickUnchanged(attempt: Attempt, dice: Dice): number {
  return dice.pick([...attempt.views.keys()], (id) => Object.keys(attempt.views.get(id).assigned).length === 0);
}

export async function find(attempt: Attempt, id: number): Promise<void> {
  await attempt.beforeQuery();
  attempt.say(`find account ${id}`);
  attempt.receive(id, await attempt.accounts.findById(id));
}

async function findFee(attempt: Attempt, id: number): Promise<void> {
  await attempt.beforeQuery();
  attempt.say(`find the fee that joins account ${id}`);
  const fee = await attempt.bank.db.sequenceOf(attempt.bank.schema.Fees).findById(id);
  attempt.receive(id, fee.account);
}

function readAndAssign(attempt: Attempt, id: number, column: Column): void {
  attempt.bank.lastNumber++;
  const value = attempt.bank.lastNumber;
  attempt.say(`read account ${id}.${column}, and assign ${value}`);
  attempt.read(id, column);
  const view = attempt.views.get(id);
  view.entity[column] = value;
  view.assigned[column] = value;
  view.shown[column] = value;
}

export const actions: Actions<Attempt> = {
  findAccount: { weight: 2, run: (attempt, dice) => find(attempt, dice.pick(KEYS)) },
  findFee: { weight: 2, run: (attempt, dice) => findFee(attempt, dice.pick(KEYS)) },
  readColumn: {
    weight: 3,
    run(attempt, dice) {
      const id = pickLoaded(attempt, dice);
      const column = dice.pick(COLUMNS);
      attempt.say(`read account ${id}.${column}`);
      attempt.read(id, column);
    },
  },
  readAndAssign: {
    weight: 4,
    run(attempt, dice) {
      readAndAssign(attempt, pickLoaded(attempt, dice), dice.pick(COLUMNS));
    },
  },
  chargeFee: {
    weight: 3,
    async run(attempt, dice) {
      // This is `account.balance -= await fee()`, during which other units may commit.
      const id = pickLoaded(attempt, dice);
      attempt.say(`read account ${id}.balance`);
      attempt.read(id, 'balance');
      await attempt.bank.turns.pause();
      await findFee(attempt, id);
      readAndAssign(attempt, id, 'balance');
    },
  },
  refresh: {
    weight: 1,
    async run(attempt, dice) {
      onlyIf(attempt.bank.kind === 'proxies');
      const id = pickUnchanged(attempt, dice);
      await attempt.beforeQuery();
      attempt.say(`refresh account ${id}`);
      const { entity } = attempt.views.get(id);
      await entity.refresh();
      attempt.receive(id, entity);
      attempt.moveBasisOn(id);
    },
  },
  lockAccount: {
    weight: 1,
    async run(attempt, dice) {
      const id = pickUnchanged(attempt, dice);
      await attempt.bank.lock.acquire(attempt.name);
      attempt.say(`find account ${id} with a lock`);
      attempt.receive(id, await attempt.accounts.locking().findById(id));
      attempt.moveBasisOn(id);
    },
  },
  auditWithoutEntities: {
    weight: 1,
    async run(attempt, dice) {
      onlyIf(attempt.bank.protection === 'version');
      const id = pickLoaded(attempt, dice);
      await attempt.bank.lock.acquire(attempt.name);
      attempt.say(`count an audit of account ${id} without entities, and find it`);
      const sameRow = attempt.accounts.filter((account) => account.id.eq(id));
      await sameRow.updateColumns(({ audits }) => ({ audits: audits.plus(1) }));
      attempt.views.get(id).audits++;
      attempt.receive(id, await sameRow.first());
    },
  },
  flush: {
    weight: 1,
    async run(attempt) {
      await attempt.bank.lock.acquire(attempt.name);
      attempt.say('flush');
      await attempt.uow.flushChanges();
    },
  },
};
