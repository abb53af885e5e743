import { ConnectionError, UsageError } from '../errors/errors';
import type { Result } from '../ports/driver';
import type { Context } from './context';
import type { Executor } from './executor';
import { Pipelined } from './pipelined';
import type { Request } from './requests';
import { outcomeUnknown, send, sendIfIdle } from './send';
import { afterHandover } from './transactions/handover';
import type { Transaction } from './transactions/transaction';

/** Picks where a statement runs: in the ambient transaction, on a replica, or on a connection of its own. */
export function route(executor: Executor, request: Request, given: Context): Result | Promise<Result> {
  // A call of several statements may have begun before its transaction ended.
  const context = afterHandover(given);
  const { transaction, after } = context;
  const { statement } = request.bound;
  if (statement.locks && !transaction)
    throw new UsageError('A lock lasts until its transaction ends, so take it inside useTransaction or unitOfWork.');
  if (after) return after.then(() => route(executor, request, { ...context, after: undefined }));

  if (transaction && statement.writes) transaction.physical.hasWritten = true;
  const isCarried = transaction?.carries(statement) === true;
  const queued = context.pipelineTask?.queue(request, context);
  if (queued) return queued;
  if (isCarried) return sendInTransaction(executor, transaction, request, context);

  const { replicas } = executor;
  const replica = replicas?.pick(statement, context);
  const result =
    replicas && replica
      ? replicas.read(replica, (server) => sendAlone(server, request, context))
      : sendAlone(executor, request, context);
  return transaction && 'then' in result ? transaction.physical.noteEarlyRead(result) : result;
}

function sendInTransaction(
  executor: Executor,
  transaction: Transaction,
  request: Request,
  context: Context,
): Promise<Result> {
  const { limits } = context;
  const takesBeginAlong = executor.driver.pipelining !== undefined && !transaction.hasBegun;
  const first = takesBeginAlong ? new Pipelined(request, undefined, limits, executor.log.hasListeners) : undefined;
  return transaction.use(({ connection }) => send(executor, connection, first ?? request, context), limits, first);
}

/** Runs a statement outside any transaction. */
function sendAlone(executor: Executor, request: Request, context: Context): Result | Promise<Result> {
  const result = context.limits || context.isLogged === false ? undefined : sendIfIdle(executor, request);
  return result ?? sendOnBorrowed(executor, request, context);
}

async function sendOnBorrowed(executor: Executor, request: Request, context: Context): Promise<Result> {
  const { pool } = executor;
  const connection = await pool.acquire({ isAdmitted: context.isAdmitted, limits: context.limits });
  try {
    return await send(executor, connection, request, context);
  } catch (error) {
    throw request.bound.statement.writes && error instanceof ConnectionError ? outcomeUnknown(error) : error;
  } finally {
    pool.release(connection);
  }
}
