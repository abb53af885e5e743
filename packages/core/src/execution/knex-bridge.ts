import { EventEmitter } from 'node:events';
import knex, { type Knex } from 'knex';
import { UsageError } from '../errors/errors';
import type { Context } from './context';
import type { Connection } from './driver';
import type { Executor } from './executor';
import { clientOf, type KnexClient } from './pool';
import { Session } from './session';
import { Transaction } from './transaction';

/** A knex instance whose queries run in Sluice's transaction, which begins when the first of them needs it. */
export function knexInside(context: Context, transaction: Transaction): Knex {
  const base = clientOf(context.executor.knex);
  const client = Object.assign(Object.create(base) as KnexClient, {
    transacting: true,
    async acquireConnection(): Promise<Connection> {
      if (!context.flush) await context.unit?.flushBefore(undefined, context);
      return transaction.use((connection) => connection);
    },
    releaseConnection: () => Promise.resolve(),
    query: (connection: Connection, query: unknown) => transaction.use(() => base.query(connection, query)),
    destroy: () => Promise.reject(new UsageError('The pool cannot be destroyed from inside a transaction.')),
  });
  // Listeners that knex adds to this client must not pile up on the application's.
  Reflect.apply(EventEmitter, client, []);
  // knex builds its client with `new`, and takes the object that the constructor returns.
  const Client = function () {
    return client;
  } as unknown as typeof Knex.Client;
  return Object.assign(knex({ client: Client }), { isTransaction: true, isCompleted: () => !transaction.live.isOpen });
}

/** knex resolves a transaction that was rolled back without an error, so its last statement tells the outcome. */
async function outcomeOf(owner: Knex.Transaction): Promise<boolean> {
  let last = '';
  clientOf(owner).on('query', ({ sql }) => (last = sql));
  const outer = owner.parentTransaction && outcomeOf(owner.parentTransaction);
  const resolved = await owner.executionPromise.then(
    () => true,
    () => false,
  );
  return resolved && !last.startsWith('ROLLBACK') && (await (outer ?? true));
}

const joined = new WeakMap<Knex.Transaction, Transaction>();

/** The application's transaction as one of Sluice's. Entities are restored if its owner rolls it back. */
export function transactionOwnedBy(owner: Knex.Transaction, executor: Executor): Transaction {
  if (typeof owner?.isCompleted !== 'function' || !('executionPromise' in owner))
    throw new UsageError('Expected a transaction made by knex.transaction().');
  const known = joined.get(owner);
  if (known) return known;
  const transaction = new Transaction(new Session(executor, {}, true, owner));
  joined.set(owner, transaction);
  void outcomeOf(owner).then((committed) => transaction.settle(committed));
  return transaction;
}
