import { type Context, enter } from '../context';
import type { TransactionMode } from './mode';
import { PhysicalTransaction } from './physical-transaction';
import { Transaction } from './transaction';

export type Work<T> = (context: Context & { readonly transaction: Transaction }) => Promise<T>;

function inside<T>(context: Context, work: Work<T>): (transaction: Transaction) => Promise<T> {
  return (transaction) => {
    const inner = { ...context, transaction };
    return enter(inner, () => work(inner));
  };
}

/** Makes `close` wait for all of `work`, which may go on using the database meanwhile. */
export async function keepingOpen<T>(context: Context, work: (admitted: Context) => Promise<T>): Promise<T> {
  const { pool } = context.executor;
  pool.assertOpen(context.isAdmitted);
  pool.hold();
  try {
    return await work({ ...context, isAdmitted: true });
  } finally {
    pool.letGo();
  }
}

interface NewTransactionOptions {
  readonly mode?: TransactionMode;
  /** It begins at its first write, and the reads before that run outside it. */
  readonly isLazy?: boolean;
  /** `false` keeps BEGIN and its end from `onQuery`. */
  readonly isLogged?: boolean;
}

/** Runs `work` in a transaction of its own, whatever is ambient. */
export async function inNewTransaction<T>(
  context: Context,
  work: Work<T>,
  { mode = {}, isLazy = false, isLogged }: NewTransactionOptions = {},
): Promise<T> {
  if (context.after) await context.after;
  return keepingOpen(context, async (admitted) => {
    const physical = new PhysicalTransaction(context.executor, { mode, isLazy, isLogged, limits: context.limits });
    const transaction = new Transaction(physical);
    // What follows from a transaction that writes, such as an afterCommit hook, must see what it wrote.
    const onPrimary = context.onPrimary || !mode.readOnly;
    const value = await transaction.run(inside({ ...admitted, after: undefined, onPrimary }, work));
    await transaction.settle(true);
    return value;
  });
}

/** Stores all of `work` or none of it. After a failure, a transaction around it goes on. */
export function atomically<T>(context: Context, work: Work<T>): Promise<T> {
  return (
    context.transaction?.nest('savepoint', context.limits, inside(context, work)) ?? inNewTransaction(context, work)
  );
}

/** Runs `work` in the ambient transaction with no other statement in between. */
export function exclusively<T>(context: Context, transaction: Transaction, work: Work<T>): Promise<T> {
  return transaction.nest('section', context.limits, inside(context, work));
}
