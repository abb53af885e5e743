import { setTimeout as sleep } from 'node:timers/promises';
import type { DriverError } from '../errors/driver-errors';
import { ConnectionError, QueryAbortedError, QueryTimeoutError, type SluiceError } from '../errors/errors';
import { expected, invalidValue, wholeNumber } from '../errors/misfit';
import type { Connection, Driver, Result } from '../ports/driver';
import type { Limits } from './context';
import { BUSY_TIMEOUT_MS, CANCEL_TIMEOUT_MS } from './driver-support';
import type { Executor } from './executor';

type Attempt = () => Result | Promise<Result>;

export function aborted(signal: AbortSignal): QueryAbortedError {
  return new QueryAbortedError('The work was aborted.', { cause: signal.reason });
}

/** Inner limits add to outer ones: either signal aborts, and the inner timeout replaces the outer. */
export function narrowed(outer: Limits | undefined, { statementTimeoutMs, signal }: Limits): Limits | undefined {
  if (statementTimeoutMs === undefined && signal === undefined) return outer;
  if (signal !== undefined && typeof signal?.addEventListener !== 'function')
    throw invalidValue('signal', expected('an AbortSignal', signal));
  return {
    statementTimeoutMs:
      statementTimeoutMs === undefined
        ? outer?.statementTimeoutMs
        : Math.min(wholeNumber('statementTimeoutMs', statementTimeoutMs, 1), 2 ** 31 - 1),
    signal: signal && outer?.signal ? AbortSignal.any([signal, outer.signal]) : (signal ?? outer?.signal),
  };
}

async function whenFree(driver: Driver, attempt: Attempt, isStopped?: () => boolean): Promise<Result> {
  const deadline = performance.now() + BUSY_TIMEOUT_MS;
  for (;;) {
    await sleep(1 + Math.random() * 10);
    try {
      return await attempt();
    } catch (error) {
      if (!driver.isBusy?.(error) || isStopped?.() || performance.now() > deadline) throw error;
    }
  }
}

/** Waits for a busy SQLite file without blocking the event loop. */
export function patiently(driver: Driver, attempt: Attempt, isStopped?: () => boolean): Result | Promise<Result> {
  if (!driver.isBusy) return attempt();
  const wait = (error: unknown): Promise<Result> => {
    if (!driver.isBusy!(error)) throw error;
    return whenFree(driver, attempt, isStopped);
  };
  try {
    const result = attempt();
    return 'then' in result ? result.catch(wait) : result;
  } catch (error) {
    return wait(error);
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
  { driver, pool, dialect }: Executor,
  connection: Connection,
  attempt: Attempt,
): Promise<Result> {
  if (signal?.aborted) throw aborted(signal);
  let reason: ((cause: unknown) => SluiceError) | undefined;
  let cancelling: Promise<unknown> | undefined;
  let finished = false;
  let timer: NodeJS.Timeout | undefined;
  let lastChance: NodeJS.Timeout | undefined;
  let givenUp: Promise<void> | undefined;
  const cancel = async (): Promise<void> => {
    try {
      await driver.cancel?.(connection, (use) => pool.withExtraConnection(use));
    } catch {
      // The next request may get through, and if none does the connection is severed.
    }
    if (!finished) timer = setTimeout(() => void (cancelling = cancel()), RECANCEL_MS);
  };
  const stop = (why: typeof reason): void => {
    if (reason) return;
    reason = why;
    clearTimeout(timer);
    cancelling = cancel();
    givenUp = new Promise((resolve) => {
      lastChance = setTimeout(() => resolve(driver.sever?.(connection)), CANCEL_TIMEOUT_MS);
    });
  };
  const onAbort = (): void => stop(() => aborted(signal!));
  signal?.addEventListener('abort', onAbort);
  if (statementTimeoutMs !== undefined) {
    const message = `The statement was cancelled after ${statementTimeoutMs} ms.`;
    timer = setTimeout(() => stop((cause) => new QueryTimeoutError(message, { cause })), statementTimeoutMs);
  }
  try {
    return await patiently(driver, attempt, () => reason !== undefined);
  } catch (error) {
    // A statement whose connection was lost may have run, so it must not be reported as cancelled.
    if (!reason || dialect.translateError(error as DriverError, '') instanceof ConnectionError) throw error;
    throw reason(error);
  } finally {
    finished = true;
    clearTimeout(timer);
    signal?.removeEventListener('abort', onAbort);
    if (cancelling) await Promise.race([cancelling, givenUp]);
    clearTimeout(lastChance);
  }
}
