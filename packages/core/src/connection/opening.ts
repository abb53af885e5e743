import { ConnectionError } from '../errors/errors';
import type { Dialect } from '../ports/dialect';
import type { Driver } from '../ports/driver';
import { aborted, onAbort } from './abort';
import { narrowed } from './limits';

function noAnswerWithin(ms: number): ConnectionError {
  return new ConnectionError(
    `Cannot connect to the database: no connection answered within ${ms} ms. Check the server's address, and that the pool is not full.`,
  );
}

/** Tries the driver's first connection. It gives up when the signal aborts, or when a server takes too long. */
export async function openInTime(driver: Driver, given: AbortSignal | undefined): Promise<Dialect> {
  const signal = narrowed(undefined, { signal: given })?.signal;
  if (signal?.aborted) throw aborted(signal);
  const { openTimeoutMs } = driver;
  return new Promise((resolve, reject) => {
    const stopWatching = (): void => {
      clearTimeout(timer);
      stopListening();
    };
    const giveUp = (error: Error): void => {
      stopWatching();
      reject(error);
      driver.severAll?.();
    };
    const timer =
      openTimeoutMs === undefined ? undefined : setTimeout(() => giveUp(noAnswerWithin(openTimeoutMs)), openTimeoutMs);
    const stopListening = onAbort(signal, () => giveUp(aborted(signal!)));
    driver.openDialect().finally(stopWatching).then(resolve, reject);
  });
}
