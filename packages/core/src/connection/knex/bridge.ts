import { EventEmitter } from 'node:events';
import knex, { type Knex } from 'knex';
import { UsageError } from '../../errors/errors';
import type { Connection, Result } from '../../ports/driver';
import { mayWrite } from '../../sql/compiler/compiler';
import { type Context, pendingWorkOf } from '../context';
import type { Executor } from '../executor';
import { underLimits } from '../limits';
import { clientOf, type KnexClient } from '../pool';
import { PhysicalTransaction } from '../transactions/physical-transaction';
import { Transaction } from '../transactions/transaction';

type Route = Pick<KnexClient, 'acquireConnection' | 'releaseConnection' | 'query'> & { readonly transacting: boolean };

/** A knex instance like the application's, whose queries go by `route`. */
function rerouted(instance: Knex, route: Route): Knex {
  const client = Object.assign(Object.create(clientOf(instance)) as KnexClient, route, {
    destroy: () => Promise.reject(new UsageError('The pool cannot be destroyed from here. Use db.close().')),
  });
  // Listeners that knex adds to this client must not pile up on the application's.
  Reflect.apply(EventEmitter, client, []);
  // knex builds its client with `new`, and takes the object that the constructor returns.
  const Client = function () {
    return client;
  } as unknown as typeof Knex.Client;
  return knex({ client: Client });
}

function limited({ executor, limits }: Context, connection: Connection, query: unknown): Promise<unknown> {
  const send = (): Promise<unknown> => clientOf(executor.knex).query(connection, query);
  // The answer is only passed through.
  return limits ? underLimits(limits, executor, connection, send as () => Promise<Result>) : send();
}

/** Its queries run in Sluice's transaction, which begins when the first of them needs it. */
function knexInside(context: Context, transaction: Transaction): Knex {
  const inside = rerouted(context.executor.knex, {
    transacting: true,
    async acquireConnection() {
      await pendingWorkOf(context)?.flushBefore(undefined, context);
      return transaction.use((connection) => connection);
    },
    releaseConnection: () => Promise.resolve(),
    async query(connection, query) {
      // Only now is the SQL known, and with it the tables that it names.
      const sql = typeof query === 'string' ? query : String((query as { sql?: unknown }).sql);
      const flushing = context.unit?.beforePlainSql(sql, context);
      if (flushing) await flushing;
      transaction.physical.hasWritten ||= mayWrite(sql);
      return transaction.use(() => limited(context, connection, query));
    },
  });
  return Object.assign(inside, { isTransaction: true, isCompleted: () => !transaction.live.isOpen });
}

function knexOutside(context: Context): Knex {
  const { knex: instance, pool } = context.executor;
  const base = clientOf(instance);
  return rerouted(instance, {
    transacting: pool.isSandbox,
    async acquireConnection() {
      await context.after;
      return pool.isSandbox ? pool.acquire() : base.acquireConnection();
    },
    releaseConnection: (connection) =>
      pool.isSandbox ? Promise.resolve(pool.release(connection)) : base.releaseConnection(connection),
    query: (connection, query) => limited(context, connection, query),
  });
}

const transactors = new WeakMap<Context, Knex>();

/** Plain knex, with the ambient transaction and limits. */
export function knexFor(context: Context): Knex {
  const { executor, transaction } = context;
  if (!transaction)
    return context.after || context.limits || executor.pool.isSandbox ? knexOutside(context) : executor.knex;
  if (!transactors.has(context)) transactors.set(context, knexInside(context, transaction));
  return transactors.get(context)!;
}

/**
 * Tells whether the work of a knex transaction or savepoint was kept, before its owner hears of its end. Its promise
 * cannot tell: that also resolves after `rollback()`, and after PostgreSQL has answered COMMIT with a rollback.
 */
function onEnd(owner: Knex.Transaction, listener: (isKept: boolean, ending: string) => void): void {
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
      listener(isKept, query);
    }
  };
}

const joined = new WeakMap<Knex.Transaction, Transaction>();

/** The application's transaction as one of Sluice's. Entities are restored if its owner rolls it back. */
export function transactionOwnedBy(owner: Knex.Transaction, executor: Executor, ambient?: Transaction): Transaction {
  if (typeof owner?.isCompleted !== 'function' || !('executionPromise' in owner))
    throw new UsageError('Expected a transaction made by knex.transaction().');
  if (clientOf(owner).driverName !== clientOf(executor.knex).driverName)
    throw new UsageError('That knex transaction uses another driver than this Database.');
  const known = joined.get(owner);
  if (known) return known;
  const transaction = new Transaction(new PhysicalTransaction(executor, {}, true, owner));
  joined.set(owner, transaction);
  for (let level: Knex.Transaction | undefined = owner; level; level = level.parentTransaction) {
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
