import { setTimeout as sleep } from 'node:timers/promises';
import { QueryAbortedError, QueryTimeoutError, type SluiceError } from '../errors/errors';
import { wholeNumber } from '../errors/misfit';
import type { Limits } from './context';
import { BUSY_TIMEOUT_MS, type Connection, type Driver, type Result } from './driver';
import type { Executor } from './executor';

type Attempt = () => Result | Promise<Result>;

export function aborted(signal: AbortSignal): QueryAbortedError {
  return new QueryAbortedError('The work was aborted.', { cause: signal.reason });
}

/** Inner limits add to outer ones: either signal aborts, and the inner timeout replaces the outer. */
export function narrowed(outer: Limits | undefined, { statementTimeoutMs, signal }: Limits): Limits | undefined {
  if (statementTimeoutMs === undefined && signal === undefined) return outer;
  return {
    statementTimeoutMs:
      statementTimeoutMs === undefined
        ? outer?.statementTimeoutMs
        : Math.min(wholeNumber('statementTimeoutMs', statementTimeoutMs, 1), 2 ** 31 - 1),
    signal: signal && outer?.signal ? AbortSignal.any([signal, outer.signal]) : (signal ?? outer?.signal),
  };
}

async function whenFree(driver: Driver, attempt: Attempt, signal: AbortSignal | undefined): Promise<Result> {
  const deadline = performance.now() + BUSY_TIMEOUT_MS;
  for (;;) {
    await sleep(1 + Math.random() * 10);
    try {
      return await attempt();
    } catch (error) {
      if (!driver.isBusy?.(error) || signal?.aborted || performance.now() > deadline) throw error;
    }
  }
}

/** Waits for a busy SQLite file without blocking the event loop. */
export function patiently(driver: Driver, attempt: Attempt, signal: AbortSignal | undefined): Result | Promise<Result> {
  try {
    return attempt();
  } catch (error) {
    if (driver.isBusy?.(error)) return whenFree(driver, attempt, signal);
    throw error;
  }
}

/** How often a cancellation is sent again, in case it arrived before the statement did. */
const RECANCEL_MS = 200;

/**
 * Cancels the statement on the server when a limit is passed, and waits for its answer: if it finished first, its
 * result stands. Waiting for the cancellation too keeps it from hitting the connection's next statement.
 */
export async function underLimits(
  { statementTimeoutMs, signal }: Limits,
  { driver, pool }: Executor,
  connection: Connection,
  attempt: Attempt,
): Promise<Result> {
  if (signal?.aborted) throw aborted(signal);
  let reason: (() => SluiceError) | undefined;
  let cancelling: Promise<unknown> | undefined;
  let finished = false;
  let timer: NodeJS.Timeout | undefined;
  const cancel = async (): Promise<void> => {
    await Promise.resolve(driver.cancel?.(connection, (use) => pool.withExtraConnection(use))).catch(() => undefined);
    if (!finished) timer = setTimeout(() => void (cancelling = cancel()), RECANCEL_MS);
  };
  const stop = (why: () => SluiceError): void => {
    if (reason) return;
    reason = why;
    clearTimeout(timer);
    cancelling = cancel();
  };
  const onAbort = (): void => stop(() => aborted(signal!));
  signal?.addEventListener('abort', onAbort);
  let cause: unknown;
  if (statementTimeoutMs !== undefined) {
    timer = setTimeout(
      () => stop(() => new QueryTimeoutError(`The statement was cancelled after ${statementTimeoutMs} ms.`, { cause })),
      statementTimeoutMs,
    );
  }
  try {
    return await attempt();
  } catch (error) {
    cause = error;
    throw reason ? reason() : error;
  } finally {
    finished = true;
    clearTimeout(timer);
    signal?.removeEventListener('abort', onAbort);
    await cancelling;
  }
}
