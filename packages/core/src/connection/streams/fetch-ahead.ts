import type { Result } from '../../ports/driver';
import { type Statement, unbound } from '../../sql/compiler/compiler';
import { onAbort } from '../abort';
import type { Context } from '../context';

/** Cancelling takes a new connection, so a fetch that nobody needs first gets this long to end by itself. */
const PATIENCE_MS = 100;

/** A fetch that the server works on while the program is busy with the chunk before. */
export class FetchAhead {
  readonly result: Promise<Result>;
  private readonly cancelling = new AbortController();
  private readonly ended: Promise<void>;

  constructor(fetch: Statement, context: Context) {
    const { signal } = this.cancelling;
    const outer = context.limits?.signal;
    const stopListening = onAbort(outer, () => this.cancelling.abort(outer!.reason));
    const run = async (): Promise<Result> => context.executor.run(unbound(fetch), { ...context, limits: { signal } });
    this.result = run();
    // Its failure is reported when its rows are asked for, if ever.
    this.ended = this.result.then(stopListening, stopListening);
  }

  /** Resolves when the connection is free again. */
  async abandon(): Promise<void> {
    const timer = setTimeout(() => this.cancelling.abort(), PATIENCE_MS);
    await this.ended;
    clearTimeout(timer);
  }
}
