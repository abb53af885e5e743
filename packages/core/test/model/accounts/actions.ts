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

function fresh({ bank }: Attempt): number {
  bank.lastNumber++;
  return bank.lastNumber;
}

function read(attempt: Attempt, id: number, column: Column): void {
  attempt.say(`read account ${id}.${column}`);
  attempt.read(id, column);
}

/** Has another transaction commit a change right now, which the scheduler alone would seldom arrange. */
async function interfere(attempt: Attempt, id: number, column: Column): Promise<number> {
  const { bank } = attempt;
  await bank.lock.waitUntilFree(attempt.name);
  const values = { [column]: fresh(attempt) };
  attempt.say(`another transaction stores ${values[column]} in account ${id}.${column}`);
  const sameRow = attempt.accounts.filter((account) => account.id.eq(id));
  await bank.db.useTransaction(() => sameRow.updateColumns(() => values), { independent: true });
  bank.committed = bank.committed.map((row) => (row.id === id ? { ...row, ...values } : row));
  return values[column];
}

async function lock(attempt: Attempt, id: number): Promise<void> {
  await attempt.bank.lock.acquire(attempt.name);
  attempt.say(`find account ${id} with a lock`);
  attempt.receive(id, await attempt.accounts.locking().findById(id));
  attempt.moveBasisOn(id);
}

function readAndAssign(attempt: Attempt, id: number, column: Column, value = fresh(attempt)): void {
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
      read(attempt, pickLoaded(attempt, dice), dice.pick(COLUMNS));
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
      read(attempt, id, 'balance');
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
      await lock(attempt, pickUnchanged(attempt, dice));
    },
  },
  lockOutdatedAccount: {
    weight: 1,
    async run(attempt, dice) {
      onlyIf(!attempt.holdsLock);
      const id = pickUnchanged(attempt, dice);
      await interfere(attempt, id, 'balance');
      await find(attempt, id);
      await lock(attempt, id);
      readAndAssign(attempt, id, 'balance');
    },
  },
  actOnOutdatedCredit: {
    weight: 1,
    async run(attempt, dice) {
      onlyIf(!attempt.holdsLock);
      const id = pickUnchanged(attempt, dice);
      read(attempt, id, 'credit');
      await interfere(attempt, id, 'credit');
      readAndAssign(attempt, pickLoaded(attempt, dice), 'balance');
    },
  },
  assignCoincidingValue: {
    weight: 2,
    async run(attempt, dice) {
      // Two units that each add 1 arrive at the same value, and one of the two would still be lost.
      onlyIf(!attempt.holdsLock);
      const id = pickUnchanged(attempt, dice);
      const column = dice.pick(COLUMNS);
      const view = attempt.views.get(id);
      const earlier = view.shown[column];
      read(attempt, id, column);
      const stored = await interfere(attempt, id, column);
      if (dice.flip()) return readAndAssign(attempt, id, column, stored);
      await findFee(attempt, id);
      readAndAssign(attempt, id, column, dice.pick([view.shown[column], view.shown[column], earlier]));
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
