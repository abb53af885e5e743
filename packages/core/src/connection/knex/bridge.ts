import type { Knex } from 'knex';
import type { Connection } from '../../ports/driver';
import { mayWrite } from '../../sql/compiler/compiler';
import { unlessAborted } from '../abort';
import { type Context, pendingWorkOf } from '../context';
import { underLimits } from '../limits';
import type { Transaction } from '../transactions/transaction';
import { clientOf, type KnexQuery } from './client';
import { derivedKnex, type Route } from './derived';
import { LimitedQueries } from './limited-queries';

function limited<T>({ executor, limits }: Context, connection: Connection, send: () => Promise<T>): Promise<T> {
  return limits ? underLimits(limits, executor, connection, send) : send();
}

/** For the savepoints that knex sets in Sluice's transaction. A query that fails in one does not spoil that transaction. */
function aroundInSavepoint({ executor, limits }: Context, transaction: Transaction): Route['aroundInTransaction'] {
  if (!limits) return undefined;
  const queries = new LimitedQueries(executor, limits);
  return async (query, connection, send) => {
    const run = (): Promise<KnexQuery> =>
      queries.run(query, connection, () => {
        // After an abort, the connection may already serve another transaction.
        transaction.live.assertOpen();
        return send();
      });
    // Waiting for the turn could be forever, as whoever has it may be the one that awaits this query.
    if (!transaction.live.isAtRest) return run();
    // With the turn, a rollback waits until the query and its cancellation have ended.
    const answer = run();
    const ending = Promise.allSettled([answer]);
    await transaction.use(() => ending, limits);
    return answer;
  };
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
    aroundInTransaction: aroundInSavepoint(context, transaction),
  });
  return Object.assign(inside, { isTransaction: true, isCompleted: () => !transaction.live.isOpen });
}

function knexOutside(context: Context): Knex {
  const { driver, pool } = context.executor;
  const client = clientOf(driver.knex);
  const queries = context.limits && new LimitedQueries(context.executor, context.limits);
  return derivedKnex(driver.knex, {
    isInTransaction: pool.isSandbox,
    async acquire() {
      await context.after;
      const { limits } = context;
      if (pool.isSandbox) return pool.acquire({ limits });
      return unlessAborted(limits?.signal, client.acquireConnection(), (late) => client.releaseConnection(late));
    },
    async release(connection) {
      // knex waits only 5 s for a ROLLBACK, and would then lend the silent connection again.
      if (queries) await queries.whenIdle(connection);
      return pool.isSandbox ? pool.release(connection) : client.releaseConnection(connection);
    },
    aroundInTransaction: queries?.run.bind(queries),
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
