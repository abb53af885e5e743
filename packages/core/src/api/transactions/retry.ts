import { setTimeout as sleep } from 'node:timers/promises';
import type { DriverError } from '../../errors/driver-errors';
import {
  DeadlockError,
  LockTimeoutError,
  SerializationError,
  SluiceError,
  StaleEntityError,
  TransactionError,
} from '../../errors/errors';
import { wholeNumber } from '../../errors/misfit';
import { optionsCheck } from '../../errors/options';
import type { Dialect } from '../../ports/dialect';

/** When and how often a transaction is run again. */
export interface RetryOptions {
  /** How many times in all. 5 unless given. */
  readonly attempts?: number | undefined;
  /** The longest wait before the second attempt. It doubles for each further one, up to a second. 10 unless given. */
  readonly delayMs?: number | undefined;
  /** Also after a `StaleEntityError`. For callbacks that load what they change. */
  readonly onStale?: boolean | undefined;
}

const checkOptions = optionsCheck<RetryOptions>('retry', { attempts: true, delayMs: true, onStale: true });

const LONGEST_DELAY_MS = 1000;

function isTransient(error: unknown, onStale: boolean, dialect: Dialect): boolean {
  if (error instanceof TransactionError) return isTransient(error.cause, onStale, dialect);
  if (error instanceof DeadlockError || error instanceof SerializationError) return true;
  // SQLite keeps no queue of writers, so a busy process can keep another out for longer than that one waits.
  if (error instanceof LockTimeoutError) return !dialect.locksRows;
  if (error instanceof StaleEntityError) return onStale;
  if (error instanceof SluiceError) return false;
  // A query through db.knex fails with the driver's own error.
  const { code, message } = (error ?? {}) as Partial<DriverError>;
  if (typeof code !== 'string' || typeof message !== 'string') return false;
  return isTransient(dialect.translateError(error as DriverError, ''), false, dialect);
}

export async function retrying<T>(retry: true | RetryOptions, dialect: Dialect, attempt: () => Promise<T>): Promise<T> {
  if (retry !== true) checkOptions(retry);
  const { attempts = 5, delayMs = 10, onStale = false } = retry === true ? {} : retry;
  wholeNumber('retry.attempts', attempts, 1);
  wholeNumber('retry.delayMs', delayMs);
  for (let made = 1; ; made++) {
    try {
      return await attempt();
    } catch (error) {
      if (made >= attempts || !isTransient(error, onStale, dialect)) throw error;
      // A random share of the delay keeps the same two transactions from meeting again.
      await sleep(Math.random() * Math.min(LONGEST_DELAY_MS, delayMs * 2 ** (made - 1)));
    }
  }
}
