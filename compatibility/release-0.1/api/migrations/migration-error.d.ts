import { SluiceError } from 'sluice-orm';
/** A migration failed, or a command was refused. The message says what state the database is in and what to do next. */
export declare class MigrationError extends SluiceError {
}
export declare const listed: (lines: readonly string[]) => string;
/** An error from another realm, such as a native driver's, fails `instanceof Error`. */
export declare const messageOf: (error: unknown) => string;
