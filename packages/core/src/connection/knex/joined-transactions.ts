import type { Knex } from 'knex';
import { UsageError } from '../../errors/errors';
import type { Executor } from '../executor';
import { PhysicalTransaction } from '../transactions/physical-transaction';
import { Transaction } from '../transactions/transaction';
import { clientOf } from './client';

/**
 * Tells whether the work of a knex transaction or savepoint was kept, before its owner hears of its end. Its promise
 * cannot tell: that also resolves after `rollback()`, and after PostgreSQL has answered COMMIT with a rollback.
 */
function onEnd(knexTransaction: Knex.Transaction, listener: (isKept: boolean, ending: string) => void): void {
  const client = clientOf(knexTransaction);
  const send = client.query.bind(client);
  client.query = async (connection, query) => {
    if (typeof query !== 'string' || !/^(COMMIT|RELEASE|ROLLBACK)/.test(query)) return send(connection, query);
    let isKept = false;
    try {
      const answer = await send(connection, query);
      const { command } = (answer.response ?? {}) as { command?: string };
      isKept = !query.startsWith('ROLLBACK') && command !== 'ROLLBACK';
      return answer;
    } finally {
      listener(isKept, query);
    }
  };
}

const joined = new WeakMap<Knex.Transaction, Transaction>();

/** The application's transaction as one of Sluice's. Entities are restored if the application rolls it back. */
export function transactionOwnedBy(
  knexTransaction: Knex.Transaction,
  executor: Executor,
  ambient?: Transaction,
): Transaction {
  if (typeof knexTransaction?.isCompleted !== 'function' || !('executionPromise' in knexTransaction))
    throw new UsageError('Expected a transaction made by knex.transaction().');
  if (clientOf(knexTransaction).driverName !== clientOf(executor.driver.knex).driverName)
    throw new UsageError('That knex transaction uses another driver than this Database.');
  const known = joined.get(knexTransaction);
  if (known) return known;
  const transaction = new Transaction(new PhysicalTransaction(executor, { knexTransaction: knexTransaction }));
  joined.set(knexTransaction, transaction);
  for (let level: Knex.Transaction | undefined = knexTransaction; level; level = level.parentTransaction) {
    const isOutermost = !level.parentTransaction;
    onEnd(level, (isKept, ending) => {
      if (!transaction.isOpen || (isKept && !isOutermost)) return;
      // What db.knex.transaction() makes inside one of Sluice's is a savepoint, so that one has the last word.
      if (!isKept || !ambient || ending.startsWith('COMMIT')) return void transaction.settle(isKept);
      ambient.onCommit(() => transaction.settle(true));
      ambient.onRollback(() => void transaction.settle(false));
    });
  }
  return transaction;
}
