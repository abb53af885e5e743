import { CheckError, ConnectionError, DeadlockError, DuplicateKeyError, type ErrorDetails, ForeignKeyError, InvalidValueError, LockTimeoutError, NotNullError, QueryTimeoutError, SerializationError, type SluiceError } from '../errors/errors';
/** The fields that the four drivers put on their errors. */
export interface DriverError {
    readonly message: string;
    readonly code?: string;
    readonly errno?: number;
    readonly fatal?: boolean;
    readonly table?: string;
    readonly constraint?: string;
    readonly column?: string;
    readonly detail?: string;
    readonly severity?: string;
    readonly routine?: string;
    readonly where?: string;
}
declare const FAULTS: {
    readonly duplicate: readonly [typeof DuplicateKeyError, "A row with this key or unique value exists"];
    readonly foreignKey: readonly [typeof ForeignKeyError, "A foreign key would refer to a row that does not exist"];
    readonly notNull: readonly [typeof NotNullError, "A NOT NULL column has no value"];
    readonly check: readonly [typeof CheckError, "A check constraint refused the row"];
    readonly deadlock: readonly [typeof DeadlockError, "The transaction was ended to break a deadlock; run it again, or pass { retry }"];
    readonly serialization: readonly [typeof SerializationError, "The transaction conflicts with a concurrent one; run it again, or pass { retry }"];
    readonly lockTimeout: readonly [typeof LockTimeoutError, "Another transaction holds a lock that this statement needs"];
    readonly timeout: readonly [typeof QueryTimeoutError, "The statement was cancelled"];
    readonly connection: readonly [typeof ConnectionError, "The connection to the database was lost"];
    readonly value: readonly [typeof InvalidValueError, "The database refused a value"];
};
export type Fault = keyof typeof FAULTS;
/**
 * Drivers quote values in their messages, so the message is written anew.
 * `explanation` is the driver's own text, given only for errors that speak of names and syntax.
 */
export declare function databaseError(fault: Fault | undefined, cause: DriverError, where?: ErrorDetails, explanation?: string): SluiceError;
/** SQLite ends a transaction by itself after some errors, and then refuses ROLLBACK. */
export declare const isAlreadyRolledBack: ({ message }: DriverError) => boolean;
export declare function isSocketError({ code }: DriverError): boolean;
export {};
