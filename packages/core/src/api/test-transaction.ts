import { Sandbox } from '../connection/transactions/sandbox';
import { UsageError } from '../errors/errors';
import type { Database } from './database';

/** The transaction that one test runs in. */
export interface TestTransaction {
  /** Waits for work in flight, then undoes all that the test stored. */
  readonly rollback: () => Promise<void>;
}

/**
 * Runs everything on `db`, from any async context, in one transaction that is never committed. Code under test behaves
 * as it does outside one: its transactions commit and roll back, and a statement that fails spoils nothing else.
 *
 * ```ts
 * beforeEach(async () => (transaction = await beginTestTransaction(db)));
 * afterEach(() => transaction.rollback());
 * ```
 */
export async function beginTestTransaction(db: Database): Promise<TestTransaction> {
  const executor = db.executor;
  if (executor.context().transaction?.live.isOpen)
    throw new UsageError('A test transaction cannot begin inside another transaction.');
  const sandbox = await Sandbox.open(executor);
  return { rollback: () => sandbox.rollback() };
}
