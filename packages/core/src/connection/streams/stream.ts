import { setImmediate as nextTurn } from 'node:timers/promises';
import { wholeNumber } from '../../errors/misfit';
import { optionsCheck } from '../../errors/options';
import type { Row } from '../../ports/driver';
import type { Bound } from '../../sql/compiler/compiler';
import type { StatementNode } from '../../sql/tree/write-node';
import { aborted, onAbort } from '../abort';
import { type Context, type Limits, pendingWorkOf } from '../context';
import type { Executor } from '../executor';
import { narrowed } from '../limits';
import { Scan } from '../requests';
import { exclusively } from '../transactions/atomic';
import { fetchByCursor } from './cursor';
import { Items } from './items';
import { dismissedWhenDropped, Reader } from './reader';
import { SnapshotRead } from './snapshot';
import { Spool } from './spool';

/** Options of `stream()`. */
export interface StreamOptions extends Limits {
  /** How many rows are read at once. 1,000 unless given. */
  readonly chunkSize?: number | undefined;
}

const checkOptions = optionsCheck<StreamOptions>('stream', { chunkSize: true, statementTimeoutMs: true, signal: true });

type Chunks = AsyncGenerator<readonly Row[], void>;

/**
 * Sets the rows aside. SQLite and MySQL can do nothing else on a connection that is reading, and on PostgreSQL a cursor
 * would end with the ambient transaction or savepoint.
 */
async function fill(spool: Spool, bound: Bound, context: Context, chunkSize: number): Promise<void> {
  const { executor, transaction } = context;
  if (!executor.driver.cursor) {
    // The unit has flushed already.
    await executor.execute(new Scan(bound, context.scopes, spool.add), { ...context, unit: undefined });
    return;
  }
  const drain = async (inner: Context): Promise<void> => {
    for await (const rows of fetchByCursor(bound, inner, chunkSize)) rows.forEach(spool.add);
  };
  // A commit must not come between two fetches.
  await (transaction?.carries(bound.statement) ? exclusively(context, transaction, drain) : drain(context));
}

/** Only a query that runs outside every transaction may be read through another connection. */
function mayUseSnapshot({ statement }: Bound, { executor, transaction }: Context): boolean {
  const { driver, pool } = executor;
  return driver.openSnapshot !== undefined && !pool.isSandbox && !statement.locks && !transaction?.carries(statement);
}

/** Reads the rows without keeping a connection of the pool while the loop runs. */
async function* detached(bound: Bound, context: Context, chunkSize: number): Chunks {
  const spool = new Spool(chunkSize);
  const snapshot = mayUseSnapshot(bound, context) ? new SnapshotRead(bound, context, chunkSize, spool) : undefined;
  try {
    const source = snapshot && (await snapshot.open()) ? snapshot : spool;
    if (source === spool) await fill(spool, bound, context, chunkSize);
    for (const chunk of source.chunks()) {
      yield chunk;
      await nextTurn();
    }
  } finally {
    snapshot?.close();
    spool.close();
  }
}

/** How many connections each `Database` has lent to cursors that wait for their readers. */
const cursorsOpen = new WeakMap<Executor, number>();

/** A cursor keeps its connection while the loop runs, so half of the pool is left for the loop's own queries. */
async function* chunksOf(bound: Bound, context: Context, chunkSize: number): Chunks {
  const { executor, transaction } = context;
  const open = cursorsOpen.get(executor) ?? 0;
  const detaches =
    executor.driver.cursor === undefined ||
    bound.statement.locks ||
    transaction?.carries(bound.statement) === true ||
    2 * (open + 1) > (executor.pool.size ?? 0);
  if (detaches) return yield* detached(bound, context, chunkSize);
  cursorsOpen.set(executor, open + 1);
  try {
    yield* fetchByCursor(bound, context, chunkSize);
  } finally {
    cursorsOpen.set(executor, cursorsOpen.get(executor)! - 1);
  }
}

/** The rows of one snapshot, in chunks. Other statements may run between two chunks. */
async function* streamChunks(bound: Bound, outer: Context, options: StreamOptions): Chunks {
  const chunkSize = wholeNumber('chunkSize', options.chunkSize ?? 1000, 1);
  const context = { ...outer, limits: narrowed(outer.limits, options) };
  if (context.after) await context.after;
  const signal = context.limits?.signal;
  const unit = pendingWorkOf(context);
  if (unit) await unit.flushBefore(bound, context);
  const statement = context.executor.withoutExcludedRows(bound, context);
  const executor = context.executor.replicas?.pick(statement, context)?.executor ?? context.executor;
  const chunks = chunksOf({ statement, values: bound.values }, { ...context, executor }, chunkSize);
  // Whoever aborts may never ask for another row, so the connection is given back without waiting for that.
  const release = (): void => void chunks.return().catch(() => undefined);
  const stopListening = onAbort(signal, release);
  try {
    yield* chunks;
  } finally {
    stopListening();
  }
  if (signal?.aborted) throw aborted(signal);
}

/**
 * Streams what `convert` makes of a query's rows. The scope is the one in which the stream was made, since whatever
 * pulls from it, such as a socket, may run in any async context. The transaction is the reader's.
 */
export function streamRows<T>(
  executor: Executor,
  query: StatementNode,
  options: StreamOptions,
  convert: (rows: readonly Row[], context: Context) => readonly T[] | Promise<readonly T[]>,
): AsyncGenerator<T, void> {
  checkOptions(options);
  const { scopes, unscoped, recipient } = executor.context();
  const current = (): Context => {
    const context = executor.context();
    const limits = narrowed(context.limits, options);
    // The reader's unit must not be given the entities of another scope.
    return context.scopes === scopes && context.unscoped === unscoped
      ? { ...context, limits }
      : { ...context, limits, scopes, unscoped, unit: undefined };
  };
  const reader = new Reader();
  async function* batches(): AsyncGenerator<readonly T[], void> {
    const context = current();
    const chunks = streamChunks(executor.compile(query, context), context, { chunkSize: options.chunkSize });
    reader.open(chunks, context.limits?.signal, recipient?.left);
    try {
      for await (const rows of chunks) yield convert(rows, current());
    } catch (error) {
      await recipient?.beforeStreamFails();
      throw error;
    } finally {
      reader.close();
    }
  }
  return dismissedWhenDropped(new Items(batches(), reader), reader);
}
