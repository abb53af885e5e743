import type { DriverError } from '../errors/driver-errors';
import { ConnectionError, QueryTimeoutError, type SluiceError } from '../errors/errors';
import { expected, invalidValue, wholeNumber } from '../errors/misfit';
import type { Connection } from '../ports/driver';
import { aborted, onAbort } from './abort';
import type { Limits } from './context';
import { CANCEL_TIMEOUT_MS } from './driver-support';
import type { Executor } from './executor';

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Inner limits add to outer ones: either signal aborts, and the inner timeout replaces the outer. */
export function narrowed(outer: Limits | undefined, { statementTimeoutMs, signal }: Limits): Limits | undefined {
  if (statementTimeoutMs === undefined && signal === undefined) return outer;
  if (signal !== undefined && typeof signal?.addEventListener !== 'function')
    throw invalidValue('signal', expected('an AbortSignal', signal));
  return {
    statementTimeoutMs:
      statementTimeoutMs === undefined
        ? outer?.statementTimeoutMs
        : Math.min(wholeNumber('statementTimeoutMs', statementTimeoutMs, 1), LONGEST_TIMER_MS),
    signal: signal && outer?.signal ? AbortSignal.any([signal, outer.signal]) : (signal ?? outer?.signal),
  };
}

/** How often a cancellation is sent again, in case it arrived before the statement did. */
const RECANCEL_MS = 200;

/**
 * Cancels the statement on the server when a limit is passed, and waits for its answer: if it finished first, its
 * result stands. Waiting for the cancellation too keeps it from hitting the connection's next statement.
 */
export async function underLimits<T>(
  { statementTimeoutMs, signal }: Limits,
  { driver, dialect }: Executor,
  connection: Connection,
  attempt: () => T | Promise<T>,
  { isSent = false }: { readonly isSent?: boolean } = {},
): Promise<T> {
  if (signal?.aborted && !isSent) throw aborted(signal);
  let reason: ((cause: unknown) => SluiceError) | undefined;
  let cancelling: Promise<unknown> | undefined;
  let finished = false;
  let timer: NodeJS.Timeout | undefined;
  let lastChance: NodeJS.Timeout | undefined;
  let givenUp: Promise<void> | undefined;
  const cancel = async (): Promise<void> => {
    try {
      await driver.cancel?.(connection);
    } catch {
      // The next request may get through, and if none does the connection is severed.
    }
    if (!finished) timer = setTimeout(startCancelling, RECANCEL_MS);
  };
  const startCancelling = (): void => {
    cancelling = cancel();
  };
  const stop = (why: typeof reason): void => {
    if (reason) return;
    reason = why;
    clearTimeout(timer);
    startCancelling();
    givenUp = new Promise((resolve) => {
      lastChance = setTimeout(() => resolve(driver.sever?.(connection)), CANCEL_TIMEOUT_MS);
    });
  };
  const stopListening = onAbort(signal, () => stop(() => aborted(signal!)));
  if (statementTimeoutMs !== undefined && !reason) {
    const message = `The statement was cancelled after ${statementTimeoutMs} ms.`;
    timer = setTimeout(() => stop((cause) => new QueryTimeoutError(message, { cause })), statementTimeoutMs);
  }
  try {
    return await (driver.retryWhileBusy ? driver.retryWhileBusy(attempt, () => reason !== undefined) : attempt());
  } catch (error) {
    // A statement whose connection was lost may have run, so it must not be reported as cancelled.
    if (!reason || dialect.translateError(error as DriverError, '') instanceof ConnectionError) throw error;
    throw reason(error);
  } finally {
    finished = true;
    clearTimeout(timer);
    stopListening();
    if (cancelling) await Promise.race([cancelling, givenUp]);
    clearTimeout(lastChance);
  }
}

/**
 * For a statement that must not be cancelled, such as COMMIT. It has as long to answer after a limit is passed as a
 * cancelled one has, and then its connection counts as lost.
 */
export async function unlessSilent<T>(
  { statementTimeoutMs, signal }: Limits,
  sever: () => void,
  attempt: () => T | Promise<T>,
): Promise<T> {
  const timers: NodeJS.Timeout[] = [];
  const severAfter = (ms: number): void => void timers.push(setTimeout(sever, Math.min(ms, LONGEST_TIMER_MS)));
  if (statementTimeoutMs !== undefined) severAfter(statementTimeoutMs + CANCEL_TIMEOUT_MS);
  const stopListening = onAbort(signal, () => severAfter(CANCEL_TIMEOUT_MS));
  try {
    return await attempt();
  } finally {
    stopListening();
    for (const timer of timers) clearTimeout(timer);
  }
}
