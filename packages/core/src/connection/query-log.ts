import type { SluiceError } from '../errors/errors';
import { queryChannel, type QueryEvent, warn } from './events';
import type { Request } from './requests';

export interface Logging {
  /** Hears of each statement once it has run. An error that it throws becomes a process warning. */
  readonly onQuery?: ((event: QueryEvent) => void) | undefined;
  /** Gives `onQuery` the bound values, which may be personal data. */
  readonly logValues?: boolean | undefined;
}

/** The start time of a statement that is not logged. */
export const NOT_LOGGED = 0;

/** The statement has run. Failing its caller now would report a stored change as lost. */
const reportListenerError = (error: unknown): void => warn('onQuery threw', error);

/** Tells `onQuery` and the diagnostics channel of each statement. */
export class QueryLog {
  constructor(
    private readonly logging: Logging,
    private readonly replicaIndex: number | undefined,
  ) {}

  get hasListeners(): boolean {
    return this.logging.onQuery !== undefined || queryChannel.hasSubscribers;
  }

  /** The clock is read only if somebody listens. */
  startTime(): number {
    return this.hasListeners ? performance.now() : NOT_LOGGED;
  }

  record(request: Request, startTime: number, rowCount: number, error?: SluiceError): void {
    if (startTime === NOT_LOGGED) return;
    const { onQuery, logValues } = this.logging;
    const event: QueryEvent = {
      sql: request.bound.statement.sql,
      durationMs: performance.now() - startTime,
      rowCount,
      ...(logValues && { values: valuesOf(request) }),
      ...(error && { error }),
      ...(this.replicaIndex !== undefined && { replica: this.replicaIndex }),
    };
    if (queryChannel.hasSubscribers) queryChannel.publish(event);
    try {
      const answer = onQuery?.(event) as PromiseLike<unknown> | undefined;
      if (typeof answer?.then === 'function') answer.then(undefined, reportListenerError);
    } catch (thrown) {
      reportListenerError(thrown);
    }
  }
}

/** A batch that failed because a value could not be encoded has no values to show. */
function valuesOf(request: Request): readonly unknown[] {
  try {
    return request.loggedValues();
  } catch {
    return [];
  }
}
