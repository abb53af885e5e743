import { keepClassNames } from '../support/class-names';
import * as thisModule from './errors';

/** What the database or Sluice knows about where an error arose. */
export interface ErrorDetails {
  readonly cause?: unknown;
  readonly table?: string | undefined;
  readonly constraint?: string | undefined;
  readonly columns?: readonly string[] | undefined;
}

/** The base of every error that Sluice throws. Messages hold no bound values; the driver's error is the `cause`. */
export class SluiceError extends Error {
  constructor(message: string, details: ErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    Object.defineProperty(this, 'name', { value: new.target.name, configurable: true, writable: true });
  }
}

/** The program used Sluice in a way that cannot work, such as flushing an entity that was never added. */
export class UsageError extends SluiceError {}

/** This database lacks the feature. No SQL was sent. */
export class UnsupportedError extends SluiceError {}

/** A property was read whose column was not loaded. */
export class NotLoadedError extends SluiceError {}

/** A query that must yield a row yielded none. */
export class NotFoundError extends SluiceError {}

/** Work was sent to a transaction that has ended, or that an earlier error has spoiled. */
export class TransactionError extends SluiceError {}

/** A value does not fit its column or parameter. */
export class InvalidValueError extends SluiceError {
  /** The property or parameter that the value was meant for. */
  readonly property: string | undefined;
  /** In a batch, the position of the row, counted from 0. */
  readonly position: number | undefined;

  constructor(message: string, details: { cause?: unknown; property?: string | undefined; position?: number } = {}) {
    super(message, details);
    this.property = details.property;
    this.position = details.position;
  }
}

/** The database holds a value that its column's type cannot represent. The fault is in the data, not in a request. */
export class StoredValueError extends InvalidValueError {}

/** An entity's row is gone, or its version is no longer the stored one. */
export class StaleEntityError extends SluiceError {
  readonly table: string | undefined;

  constructor(message: string, details: ErrorDetails = {}) {
    super(message, details);
    this.table = details.table;
  }
}

/** The database or its driver reported a failure. Table, constraint and columns are set where it names them. */
export class DatabaseError extends SluiceError {
  readonly table: string | undefined;
  readonly constraint: string | undefined;
  readonly columns: readonly string[] | undefined;

  constructor(message: string, details: ErrorDetails = {}) {
    super(message, details);
    this.table = details.table;
    this.constraint = details.constraint;
    this.columns = details.columns;
  }
}

/** A primary key or unique value is taken. */
export class DuplicateKeyError extends DatabaseError {}

/** A row refers to one that does not exist, or a row that is referred to was deleted. */
export class ForeignKeyError extends DatabaseError {}

/** A NOT NULL column was left without a value. */
export class NotNullError extends DatabaseError {}

/** A check constraint refused a row. */
export class CheckError extends DatabaseError {}

/** An exclusion constraint of PostgreSQL's refused a row that conflicts with another, such as a booking that overlaps. */
export class ExclusionError extends DatabaseError {}

/** The database ended this transaction to break a deadlock. Running it again is safe. */
export class DeadlockError extends DatabaseError {}

/** This transaction conflicts with a concurrent one. Running it again is safe. */
export class SerializationError extends DatabaseError {}

/** A lock was not granted in time, or at once under `nowait`. */
export class LockTimeoutError extends DatabaseError {}

/** A statement ran past its time limit and was cancelled. */
export class QueryTimeoutError extends DatabaseError {}

/** An `AbortSignal` stopped the work. The signal's reason is the `cause`. */
export class QueryAbortedError extends DatabaseError {}

/** No connection could be had, or it was lost. */
export class ConnectionError extends DatabaseError {}

/** The connection was lost while committing, so the work may or may not be stored. It is never retried. */
export class CommitUnknownError extends ConnectionError {}

// This comes last, so that it finds every class above.
keepClassNames(thisModule);
