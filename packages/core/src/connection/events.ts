import { channel } from 'node:diagnostics_channel';
import type { SluiceError } from '../errors/errors';

/** One statement that has run, for `onQuery` and the channel `sluice:query`. A batch run row by row is one event. */
export interface QueryEvent {
  readonly sql: string;
  readonly durationMs: number;
  /** The rows read or written. */
  readonly rowCount: number;
  /** The bound values, only under `logValues`. For a batch run row by row, a list for each row. */
  readonly values?: readonly unknown[];
  /** Set when it failed. */
  readonly error?: SluiceError;
  /** Set when it ran on a replica: that one's position in `replicas`. */
  readonly replica?: number;
}

/** The start or the end of a transaction or savepoint, on the channel `sluice:transaction`. */
export interface TransactionEvent {
  readonly phase: 'begin' | 'commit' | 'rollback';
  /** Unique in the process. Each attempt of a retry has its own. */
  readonly id: number;
  /** For a savepoint, the `id` of what it is nested in. */
  readonly parentId: number | undefined;
  /** The time since it began. */
  readonly durationMs: number;
  /** Why it was rolled back. */
  readonly error?: unknown;
}

export const queryChannel = channel('sluice:query');
export const transactionChannel = channel('sluice:transaction');

export function warn(what: string, error: unknown): void {
  process.emitWarning(`${what}: ${String(error)}`, {
    type: 'SluiceWarning',
    detail: (error as Error | undefined)?.stack,
  });
}

const warnings = new Set<string>();

/** For a mistake in the configuration, which every `connect` and every new connection would find again. */
export function warnOnce(message: string): void {
  if (warnings.has(message)) return;
  warnings.add(message);
  process.emitWarning(message, { type: 'SluiceWarning' });
}
