import { type Database, mapped, table } from 'sluice-orm';

/** Knows nothing of Sluice. */
export class Account {
  #balance: bigint;

  constructor(
    readonly owner: string,
    balance: bigint,
  ) {
    this.#balance = balance;
  }

  get balance(): bigint {
    return this.#balance;
  }

  deposit(amount: bigint): void {
    this.#balance += amount;
  }
}

const AccountRow = mapped<Account>('Account', (row) => new Account(row.owner, row.balance));

export const Accounts = table('account', AccountRow, (t) => ({
  owner: t.varchar().primaryKey(),
  balance: t.long(),
}));

export async function run(db: Database): Promise<string> {
  await db.createTables(Accounts);
  const accounts = db.sequenceOf(Accounts);
  await accounts.add(new Account('Ada', 100n));

  // The unit compares the instance with its snapshot, and updates the balance alone.
  await db.unitOfWork(async () => (await accounts.first()).deposit(50n));

  const { owner, balance } = await accounts.first();
  return `${owner} has ${balance}`;
}
