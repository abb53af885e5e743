import type { DriverError } from '../errors/driver-errors';
import { CommitUnknownError, ConnectionError, SluiceError } from '../errors/errors';
import type { Connection, Result } from '../ports/driver';
import type { Limits } from './context';
import type { Executor } from './executor';
import { underLimits, unlessSilent } from './limits';
import { NOT_LOGGED } from './query-log';
import type { Request } from './requests';

export interface SendOptions {
  readonly limits?: Limits | undefined;
  /** `false` for a statement that the limits must not cancel. They only end the wait for a silent server. */
  readonly isCancellable?: boolean | undefined;
  /** `false` for a statement that is no part of the application's work. */
  readonly isLogged?: boolean | undefined;
}

/** For a COMMIT, or a write outside a transaction, that was sent and got no answer. */
export function outcomeUnknown({ cause }: ConnectionError): CommitUnknownError {
  return new CommitUnknownError('The connection was lost while committing, so the work may or may not be stored.', {
    cause,
  });
}

/** Runs a statement on a connection that the caller holds. It keeps to the limits, logs, and translates errors. */
export function send(
  executor: Executor,
  connection: Connection,
  request: Request,
  { limits, isCancellable = true, isLogged = true }: SendOptions,
): Result | Promise<Result> {
  const { driver, log } = executor;
  const startTime = isLogged ? log.startTime() : NOT_LOGGED;
  const attempt = (): Result | Promise<Result> => request.sendOn(driver, connection);
  const succeed = (result: Result): Result => {
    log.record(request, startTime, result.count);
    return result;
  };
  const fail = (cause: unknown): never => {
    const error = reported(executor, request, startTime, cause);
    if (error instanceof ConnectionError || driver.endsSession?.(cause)) driver.discard(connection, error);
    throw error;
  };
  let result: Result | Promise<Result>;
  try {
    if (limits && isCancellable) result = underLimits(limits, executor, connection, attempt, request);
    else if (limits && driver.sever) result = unlessSilent(limits, driver.sever.bind(driver, connection), attempt);
    else result = driver.retryWhileBusy ? driver.retryWhileBusy(attempt) : attempt();
  } catch (error) {
    return fail(error);
  }
  return 'then' in result ? result.then(succeed, fail) : succeed(result);
}

/** As `send`, where a synchronous driver can answer at once on a connection that nobody holds. */
export function sendIfIdle(executor: Executor, request: Request): Result | undefined {
  const { driver, pool, log } = executor;
  if (!driver.runIfIdle || !pool.lendsFreely) return undefined;
  const startTime = log.startTime();
  let result: Result | undefined;
  try {
    result = driver.runIfIdle((connection) => request.sendOn(driver, connection) as Result);
  } catch (error) {
    throw reported(executor, request, startTime, error);
  }
  if (result) log.record(request, startTime, result.count);
  return result;
}

/** Turns the driver's error into one of Sluice's, and logs it. */
function reported({ dialect, log }: Executor, request: Request, startTime: number, cause: unknown): SluiceError {
  const { sql } = request.bound.statement;
  const error = cause instanceof SluiceError ? cause : dialect.translateError(cause as DriverError, sql);
  log.record(request, startTime, 0, error);
  return error;
}
