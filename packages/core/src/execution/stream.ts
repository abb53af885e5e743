import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Bound, driverValues, plainStatement, type Statement } from '../dialects/compiler';
import { wholeNumber } from '../errors/misfit';
import { type Context, type Limits } from './context';
import type { Row } from './driver';
import { aborted, narrowed } from './limits';
import { Session } from './session';
import { Spool } from './spool';
import { Transaction } from './transaction';

/** Options of `stream()`. */
export interface StreamOptions extends Limits {
  /** How many rows are in memory at once. 1,000 unless given. */
  readonly chunkSize?: number;
}

type Chunks = AsyncGenerator<readonly Row[], void>;

let lastCursor = 0;

/**
 * Sets the rows aside first. SQLite and MySQL can do nothing else on a connection that is reading, and on PostgreSQL a
 * cursor would end with the ambient transaction or savepoint.
 */
async function* spooled({ statement, values }: Bound, context: Context, chunkSize: number): Chunks {
  const { executor } = context;
  const encoded = driverValues(statement, values, context.scopes);
  const spool = new Spool(chunkSize);
  try {
    if (executor.driver.scan)
      await executor.dispatch(statement, encoded, context, (connection) =>
        executor.driver.scan!(connection, statement, encoded, spool.add),
      );
    else for await (const rows of fetched({ statement, values }, context, chunkSize)) rows.forEach(spool.add);
    for (const chunk of spool.chunks()) {
      yield chunk;
      await nextTurn();
    }
  } finally {
    spool.close();
  }
}

/** A cursor lives in a transaction: the ambient one if that has begun, or else one of its own. */
async function* fetched({ statement, values }: Bound, outer: Context, chunkSize: number): Chunks {
  const { executor } = outer;
  const own =
    statement.locks || outer.transaction?.carries(statement)
      ? undefined
      : new Session(executor, { readOnly: true }, true);
  if (own && !outer.transaction) executor.pool.assertOpen();
  const context = { ...outer, unit: undefined, transaction: own ? new Transaction(own) : outer.transaction };
  const cursor = `sluice_cursor_${++lastCursor}`;
  const fetch: Statement = { ...plainStatement(`fetch ${chunkSize} from ${cursor}`), outputs: statement.outputs };
  let declared = false;
  try {
    await executor.run(
      { ...statement, reusable: false, sql: `declare ${cursor} no scroll cursor for ${statement.sql}` },
      values,
      context,
    );
    declared = true;
    for (let more = true; more;) {
      const { rows } = await executor.run(fetch, [], context);
      more = rows.length === chunkSize;
      if (rows.length > 0) yield rows;
    }
  } finally {
    if (own) await own.rollback();
    // In a transaction that has failed or ended, the cursor has gone with it.
    else if (declared)
      await (async () =>
        executor.run(plainStatement(`close ${cursor}`), [], { ...context, limits: undefined }))().catch(
        () => undefined,
      );
  }
}

/** The rows of one snapshot, in chunks. Other statements may run between two chunks. */
export async function* streamChunks(bound: Bound, outer: Context, options: StreamOptions): Chunks {
  const chunkSize = wholeNumber('chunkSize', options.chunkSize ?? 1000, 1);
  const context = { ...outer, limits: narrowed(outer.limits, options) };
  if (context.after) await context.after;
  const signal = context.limits?.signal;
  if (!context.flush) await context.unit?.flushBefore(bound.statement, context);
  const spools =
    context.executor.driver.scan !== undefined ||
    bound.statement.locks ||
    context.transaction?.carries(bound.statement);
  for await (const chunk of (spools ? spooled : fetched)(bound, context, chunkSize)) {
    if (signal?.aborted) throw aborted(signal);
    yield chunk;
  }
}
