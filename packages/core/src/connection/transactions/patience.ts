import { ambientContext, type Limits } from '../context';
import { CANCEL_TIMEOUT_MS } from '../driver-support';
import type { Transaction } from './transaction';
import type { Patience } from './turns';

/** As long as the pool waits for a connection, unless that is set to longer. */
const USUAL_MS = 30_000;
/** For work that the savepoint itself has sent to its parent, and so nearly always awaits. */
const FROM_INSIDE_MS = 1000;

/** How long work may wait for its turn in `transaction`, behind a savepoint or hook that does not use the database. */
export function patienceIn(transaction: Transaction, { signal, statementTimeoutMs }: Limits = {}): Patience {
  const { child, physical } = transaction;
  if (child && ambientContext(physical.executor)?.transaction?.isWithin(child))
    return { signal, idleMs: FROM_INSIDE_MS };
  const usualMs = Math.max(USUAL_MS, physical.executor.driver.acquireTimeoutMs ?? 0);
  return { signal, idleMs: Math.min(usualMs, (statementTimeoutMs ?? Infinity) + CANCEL_TIMEOUT_MS) };
}
