import { ambientContext, type Limits } from '../context';
import { CANCEL_TIMEOUT_MS } from '../driver-support';
import type { Transaction } from './transaction';
import type { Patience } from './turns';

/** As long as the pool waits for a connection, unless that is set to longer. */
const USUAL_MS = 30_000;
/** Where it is nearly certain that the savepoint waits for the work. */
const BRIEF_MS = 1000;

/** For the end of a transaction, which has waited long enough if other work has been refused already. */
export function patienceAtEndOf(transaction: Transaction, hasStalled: boolean): Patience {
  return hasStalled ? { signal: undefined, idleMs: BRIEF_MS } : patienceIn(transaction);
}

/** How long work may wait for its turn in `transaction`, behind a savepoint or hook that does not use the database. */
export function patienceIn(transaction: Transaction, { signal, statementTimeoutMs }: Limits = {}): Patience {
  const { child, physical } = transaction;
  // The savepoint itself has sent this work to its parent.
  if (child && ambientContext(physical.executor)?.transaction?.isWithin(child)) return { signal, idleMs: BRIEF_MS };
  const usualMs = Math.max(USUAL_MS, physical.executor.driver.acquireTimeoutMs ?? 0);
  return { signal, idleMs: Math.min(usualMs, (statementTimeoutMs ?? Infinity) + CANCEL_TIMEOUT_MS) };
}
