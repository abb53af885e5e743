import type { TransactionMode } from '../dialects/dialect';
import { type Context, enter } from './context';
import { Session } from './session';
import { Transaction } from './transaction';

export type Work<T> = (context: Context & { readonly transaction: Transaction }) => Promise<T>;

function inside<T>(context: Context, work: Work<T>): (transaction: Transaction) => Promise<T> {
  return (transaction) => {
    const inner = { ...context, transaction };
    return enter(inner, () => work(inner));
  };
}

/** Runs `work` in a transaction of its own, whatever is ambient. */
export async function inNewTransaction<T>(
  context: Context,
  mode: TransactionMode,
  eager: boolean,
  work: Work<T>,
): Promise<T> {
  const { executor } = context;
  if (context.after) await context.after;
  const transaction = new Transaction(new Session(executor, mode, eager));
  if (!context.transaction) executor.pool.assertOpen();
  executor.pool.hold();
  try {
    const value = await transaction.run(inside(context, work));
    await transaction.settle(true);
    return value;
  } finally {
    executor.pool.letGo();
  }
}

/** Stores all of `work` or none of it. After a failure, a transaction around it goes on. */
export function atomically<T>(context: Context, work: Work<T>): Promise<T> {
  return context.transaction?.nest('savepoint', inside(context, work)) ?? inNewTransaction(context, {}, true, work);
}

/** Runs `work` in the ambient transaction with no other statement in between. */
export function exclusively<T>(context: Context, transaction: Transaction, work: Work<T>): Promise<T> {
  return transaction.nest('section', inside(context, work));
}
