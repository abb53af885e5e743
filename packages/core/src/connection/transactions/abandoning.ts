import { setImmediate as nextTurn } from 'node:timers/promises';
import { aborted, onAbort } from '../abort';
import type { Transaction } from './transaction';

/**
 * Waits for the program's code that runs in a transaction, savepoint or flush, until the transaction's signal aborts.
 * Code that ends because its statement was cancelled keeps its own error. Any other is left behind: it goes on running,
 * and the transaction refuses whatever it still tries.
 */
export function unlessAbandoned<T>(
  transaction: Transaction,
  work: T | Promise<T>,
  signal = transaction.limits?.signal,
): T | Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    let hasEnded = false;
    const leaveBehind = async (): Promise<void> => {
      await transaction.whenIdle();
      await nextTurn();
      if (hasEnded) return;
      const error = aborted(signal);
      transaction.abandon(error, ending);
      reject(error);
    };
    const stopListening = onAbort(signal, () => void leaveBehind());
    const noteEnd = (): void => {
      hasEnded = true;
      stopListening();
    };
    const ending = Promise.resolve(work).finally(noteEnd).then(resolve, reject);
  });
}
