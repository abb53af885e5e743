import { QueryAbortedError } from '../../errors/errors';

const LOOK_INTERVAL_MS = 200;

/**
 * Watches whoever pulls from a stream, and closes the stream's source for a reader that never will. `readable.pipe(res)`
 * is such a reader: when the client leaves it just stops pulling.
 */
export class Reader {
  /** Counts each row that is handed over, and each request for the next. While it is odd, the reader has the turn. */
  moves = 0;
  wasDismissed = false;
  signal: AbortSignal | undefined;
  private source: AsyncGenerator<unknown, void> | undefined;

  get isStopped(): boolean {
    return this.wasDismissed || this.signal?.aborted === true;
  }

  /** `left` resolves if the reader may have gone. */
  open(source: AsyncGenerator<unknown, void>, signal: AbortSignal | undefined, left: Promise<void> | undefined): void {
    this.source = source;
    this.signal = signal;
    void left?.then(() => this.dismissOnceIdle(-1));
  }

  /** The stream has ended, and has closed its source by itself. */
  close(): void {
    this.source = undefined;
  }

  /** Closes the source, which gives back its connection or file. */
  dismiss(): void {
    this.wasDismissed = true;
    this.source?.return().catch(() => undefined);
  }

  /** A reader that comes back after all must not take the closed source for the end of the rows. */
  dismissal(): QueryAbortedError {
    return new QueryAbortedError('The stream was closed, as the client that it was sent to has left.');
  }

  /** A reader that is waiting for a row is not failed, since nobody may be listening for its errors. */
  private dismissOnceIdle(movesBefore: number): void {
    const { moves } = this;
    if (!this.source) return;
    if (moves === movesBefore && moves % 2 === 1) this.dismiss();
    else setTimeout(() => this.dismissOnceIdle(moves), LOOK_INTERVAL_MS);
  }
}

const unreachable = new FinalizationRegistry<Reader>((reader) => reader.dismiss());

/** Dismisses the reader when the program has dropped the stream without ending it. */
export function dismissedWhenDropped<T extends object>(stream: T, reader: Reader): T {
  unreachable.register(stream, reader);
  return stream;
}
