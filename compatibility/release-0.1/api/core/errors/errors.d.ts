/** What the database or Sluice knows about where an error arose. */
export interface ErrorDetails {
    readonly cause?: unknown;
    readonly table?: string | undefined;
    readonly constraint?: string | undefined;
    readonly columns?: readonly string[] | undefined;
}
/** The base of every error that Sluice throws. Messages hold no bound values; the driver's error is the `cause`. */
export declare class SluiceError extends Error {
    constructor(message: string, details?: ErrorDetails);
}
/** The program used Sluice in a way that cannot work, such as flushing an entity that was never added. */
export declare class UsageError extends SluiceError {
}
/** This database lacks the feature. No SQL was sent. */
export declare class UnsupportedError extends SluiceError {
}
/** A property was read whose column was not loaded. */
export declare class NotLoadedError extends SluiceError {
}
/** A query that must yield a row yielded none. */
export declare class NotFoundError extends SluiceError {
}
/** Work was sent to a transaction that has ended, or that an earlier error has spoiled. */
export declare class TransactionError extends SluiceError {
}
/** A value does not fit its column or parameter. */
export declare class InvalidValueError extends SluiceError {
    /** The property or parameter that the value was meant for. */
    readonly property: string | undefined;
    /** In a batch, the position of the row, counted from 0. */
    readonly position: number | undefined;
    constructor(message: string, details?: {
        cause?: unknown;
        property?: string | undefined;
        position?: number;
    });
}
/** The database holds a value that its column's type cannot represent. The fault is in the data, not in a request. */
export declare class StoredValueError extends InvalidValueError {
}
/** An entity's row is gone, or its version is no longer the stored one. */
export declare class StaleEntityError extends SluiceError {
    readonly table: string | undefined;
    constructor(message: string, details?: ErrorDetails);
}
/** The database or its driver reported a failure. Table, constraint and columns are set where it names them. */
export declare class DatabaseError extends SluiceError {
    readonly table: string | undefined;
    readonly constraint: string | undefined;
    readonly columns: readonly string[] | undefined;
    constructor(message: string, details?: ErrorDetails);
}
/** A primary key or unique value is taken. */
export declare class DuplicateKeyError extends DatabaseError {
}
/** A row refers to one that does not exist, or a row that is referred to was deleted. */
export declare class ForeignKeyError extends DatabaseError {
}
/** A NOT NULL column was left without a value. */
export declare class NotNullError extends DatabaseError {
}
/** A check constraint refused a row. */
export declare class CheckError extends DatabaseError {
}
/** The database ended this transaction to break a deadlock. Running it again is safe. */
export declare class DeadlockError extends DatabaseError {
}
/** This transaction conflicts with a concurrent one. Running it again is safe. */
export declare class SerializationError extends DatabaseError {
}
/** A lock was not granted in time, or at once under `nowait`. */
export declare class LockTimeoutError extends DatabaseError {
}
/** A statement ran past its time limit and was cancelled. */
export declare class QueryTimeoutError extends DatabaseError {
}
/** An `AbortSignal` stopped the work. The signal's reason is the `cause`. */
export declare class QueryAbortedError extends DatabaseError {
}
/** No connection could be had, or it was lost. */
export declare class ConnectionError extends DatabaseError {
}
/** The connection was lost while committing, so the work may or may not be stored. It is never retried. */
export declare class CommitUnknownError extends ConnectionError {
}
