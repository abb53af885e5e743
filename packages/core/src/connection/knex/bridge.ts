import type { Knex } from 'knex';
import type { Connection } from '../../ports/driver';
import { mayWrite } from '../../sql/compiler/compiler';
import { unlessAborted } from '../abort';
import { type Context, pendingWorkOf } from '../context';
import { underLimits } from '../limits';
import type { Transaction } from '../transactions/transaction';
import { clientOf } from './client';
import { derivedKnex } from './derived';

function limited<T>({ executor, limits }: Context, connection: Connection, send: () => Promise<T>): Promise<T> {
  return limits ? underLimits(limits, executor, connection, send) : send();
}

/** Its queries run in Sluice's transaction, which begins when the first of them needs it. */
function knexInside(context: Context, transaction: Transaction): Knex {
  const inside = derivedKnex(context.executor.driver.knex, {
    isInTransaction: true,
    async acquire() {
      await pendingWorkOf(context)?.flushBefore(undefined, context);
      return transaction.use((session) => session.connection, context.limits);
    },
    async around(sql, connection, send) {
      // Only now is the SQL known, and with it the tables that it names.
      const flushing = context.unit?.beforePlainSql(sql, context);
      if (flushing) await flushing;
      transaction.physical.hasWritten ||= mayWrite(sql);
      return transaction.use(() => limited(context, connection, send), context.limits);
    },
  });
  return Object.assign(inside, { isTransaction: true, isCompleted: () => !transaction.live.isOpen });
}

function knexOutside(context: Context): Knex {
  const { driver, pool } = context.executor;
  const client = clientOf(driver.knex);
  return derivedKnex(driver.knex, {
    isInTransaction: pool.isSandbox,
    async acquire() {
      await context.after;
      const { limits } = context;
      if (pool.isSandbox) return pool.acquire({ limits });
      return unlessAborted(limits?.signal, client.acquireConnection(), (late) => client.releaseConnection(late));
    },
    release: (connection) => (pool.isSandbox ? pool.release(connection) : client.releaseConnection(connection)),
    around: (_sql, connection, send) => limited(context, connection, send),
  });
}

const transactors = new WeakMap<Context, Knex>();

/** Plain knex, with the ambient transaction and limits. */
export function knexFor(context: Context): Knex {
  const { executor, transaction } = context;
  if (!transaction)
    return context.after || context.limits || executor.pool.isSandbox ? knexOutside(context) : executor.driver.knex;
  if (!transactors.has(context)) transactors.set(context, knexInside(context, transaction));
  return transactors.get(context)!;
}
