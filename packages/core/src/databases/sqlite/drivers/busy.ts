import { setTimeout as sleep } from 'node:timers/promises';
import type { Pause } from '../../../ports/driver';

/** How long a statement waits for a file that another connection has locked. */
export const BUSY_TIMEOUT_MS = 5000;

/** Whether an error only says that another connection has the file. */
export const isBusy = (error: unknown): boolean =>
  /^SQLITE_BUSY(_RECOVERY)?$/.test(String((error as { code?: unknown } | undefined)?.code));

/** Pauses for a moment, and gives up after `BUSY_TIMEOUT_MS`. */
export function briefPauses(isStopped?: () => boolean): Pause {
  let deadline: number | undefined;
  return async (error) => {
    deadline ??= performance.now() + BUSY_TIMEOUT_MS;
    if (isStopped?.() || performance.now() > deadline) throw error;
    await sleep(1 + Math.random() * 10);
  };
}

/** Tries again after `error`, for as long as the file is busy. It does not block the event loop. */
export async function retryAfter<T>(error: unknown, attempt: () => T | Promise<T>, pause: Pause): Promise<T> {
  let failure = error;
  while (isBusy(failure)) {
    await pause(failure);
    try {
      return await attempt();
    } catch (next) {
      failure = next;
    }
  }
  throw failure;
}
