import { TransactionError } from '../../errors/errors';
import { aborted, onAbort } from '../abort';

const LOOK_INTERVAL_MS = 250;

/** What ends a wait for a turn. */
export interface Patience {
  readonly signal: AbortSignal | undefined;
  /** How long the holder of the turn may go without using the database. */
  readonly idleMs: number;
}

/** Tells whether the holder of the turn has used the database since it was last asked. */
export interface Progress {
  hasProgressed(): boolean;
}

interface Waiter {
  readonly proceed: () => void;
  readonly refuse: (error: Error) => void;
  readonly allowedIdleMs: number;
  idleMs: number;
}

function waitsForItself(idleMs: number): TransactionError {
  return new TransactionError(
    `This work waited for a savepoint or hook of its transaction that sent nothing for ${idleMs} ms, and that may be waiting for this work. ` +
      'Inside a nested transaction or a hook, read db.knex anew, and await neither a query that was started outside it nor the end of the transaction.',
  );
}

/**
 * Lets one statement or savepoint of a transaction run at a time. A savepoint that awaits work in this queue would wait
 * forever. Nothing shows what a promise is waiting for, so that is concluded from the savepoint doing nothing for long.
 */
export class Turns {
  isTaken = false;
  /** Work has been refused because of the present holder of the turn. */
  hasStalled = false;
  private readonly waiting: Waiter[] = [];
  private watch: NodeJS.Timeout | undefined;

  constructor(private readonly progress: Progress) {}

  /** Returns a promise only if it has to wait. If that rejects, the turn has not been taken. */
  take(patience?: Patience): Promise<void> | undefined {
    if (this.isTaken) return this.wait(patience);
    this.isTaken = true;
    return undefined;
  }

  pass(): void {
    this.hasStalled = false;
    const next = this.waiting[0];
    if (next) next.proceed();
    else this.isTaken = false;
  }

  private wait({ signal, idleMs }: Patience = { signal: undefined, idleMs: Infinity }): Promise<void> {
    if (signal?.aborted) return Promise.reject(aborted(signal));
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        stopListening();
        this.remove(waiter);
      };
      const proceed = (): void => resolve(leave());
      const refuse = (error: Error): void => {
        leave();
        reject(error);
      };
      const waiter = { proceed, refuse, allowedIdleMs: idleMs, idleMs: 0 };
      const stopListening = onAbort(signal, () => refuse(aborted(signal!)));
      this.waiting.push(waiter);
      if (idleMs !== Infinity) this.watch ??= setInterval(() => this.look(), LOOK_INTERVAL_MS);
    });
  }

  private remove(waiter: Waiter): void {
    if (this.waiting[0] === waiter) this.waiting.shift();
    else this.waiting.splice(this.waiting.indexOf(waiter), 1);
    if (this.waiting.length > 0) return;
    clearInterval(this.watch);
    this.watch = undefined;
  }

  private look(): void {
    const hasProgressed = this.progress.hasProgressed();
    for (const waiter of [...this.waiting]) {
      waiter.idleMs = hasProgressed ? 0 : waiter.idleMs + LOOK_INTERVAL_MS;
      if (waiter.idleMs < waiter.allowedIdleMs) continue;
      this.hasStalled = true;
      waiter.refuse(waitsForItself(waiter.allowedIdleMs));
    }
  }
}
