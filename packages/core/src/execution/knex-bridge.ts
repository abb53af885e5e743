import { EventEmitter } from 'node:events';
import knex, { type Knex } from 'knex';
import { UsageError } from '../errors/errors';
import type { Context } from './context';
import type { Executor } from './executor';
import { clientOf, type KnexClient } from './pool';
import { Session } from './session';
import { Transaction } from './transaction';

type Route = Pick<KnexClient, 'acquireConnection' | 'releaseConnection' | 'query'>;

/** A knex instance like the application's, whose connections are inside a transaction and come by `route`. */
function rerouted(instance: Knex, route: Route): Knex {
  const client = Object.assign(Object.create(clientOf(instance)) as KnexClient, route, {
    transacting: true,
    destroy: () => Promise.reject(new UsageError('The pool cannot be destroyed from inside a transaction.')),
  });
  // Listeners that knex adds to this client must not pile up on the application's.
  Reflect.apply(EventEmitter, client, []);
  // knex builds its client with `new`, and takes the object that the constructor returns.
  const Client = function () {
    return client;
  } as unknown as typeof Knex.Client;
  return knex({ client: Client });
}

/** A knex instance whose queries run in Sluice's transaction, which begins when the first of them needs it. */
export function knexInside(context: Context, transaction: Transaction): Knex {
  const base = clientOf(context.executor.knex);
  const inside = rerouted(context.executor.knex, {
    async acquireConnection() {
      if (!context.flush) await context.unit?.flushBefore(undefined, context);
      return transaction.use((connection) => connection);
    },
    releaseConnection: () => Promise.resolve(),
    query: (connection, query) => transaction.use(() => base.query(connection, query)),
  });
  return Object.assign(inside, { isTransaction: true, isCompleted: () => !transaction.live.isOpen });
}

/** A knex instance whose queries run in the test's transaction. */
export function knexInSandbox({ knex: instance, pool }: Executor): Knex {
  const base = clientOf(instance);
  return rerouted(instance, {
    acquireConnection: () => pool.acquire(),
    releaseConnection: (connection) => Promise.resolve(pool.release(connection)),
    query: (connection, query) => base.query(connection, query),
  });
}

/**
 * Tells whether the work of a knex transaction or savepoint was kept, before its owner hears of its end. Its promise
 * cannot tell: that also resolves after `rollback()`, and after PostgreSQL has answered COMMIT with a rollback.
 */
function onEnd(owner: Knex.Transaction, listener: (isKept: boolean) => void): void {
  const client = clientOf(owner);
  const send = client.query.bind(client);
  client.query = async (connection, query) => {
    if (typeof query !== 'string' || !/^(COMMIT|RELEASE|ROLLBACK)/.test(query)) return send(connection, query);
    let isKept = false;
    try {
      const answer = (await send(connection, query)) as { response?: { command?: string } } | undefined;
      isKept = !query.startsWith('ROLLBACK') && answer?.response?.command !== 'ROLLBACK';
      return answer;
    } finally {
      listener(isKept);
    }
  };
}

const joined = new WeakMap<Knex.Transaction, Transaction>();

/** The application's transaction as one of Sluice's. Entities are restored if its owner rolls it back. */
export function transactionOwnedBy(owner: Knex.Transaction, executor: Executor): Transaction {
  if (typeof owner?.isCompleted !== 'function' || !('executionPromise' in owner))
    throw new UsageError('Expected a transaction made by knex.transaction().');
  if (clientOf(owner).driverName !== clientOf(executor.knex).driverName)
    throw new UsageError('That knex transaction uses another driver than this Database.');
  const known = joined.get(owner);
  if (known) return known;
  const transaction = new Transaction(new Session(executor, {}, true, owner));
  joined.set(owner, transaction);
  for (let level: Knex.Transaction | undefined = owner; level; level = level.parentTransaction) {
    const isOutermost = !level.parentTransaction;
    onEnd(level, (isKept) => {
      if (transaction.isOpen && (isOutermost || !isKept)) void transaction.settle(isKept);
    });
  }
  return transaction;
}
