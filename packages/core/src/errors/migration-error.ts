import { keepClassNames } from '../support/class-names';
import { SluiceError } from './errors';

/** A migration failed, or a command was refused. The message says what state the database is in and what to do next. */
export class MigrationError extends SluiceError {}

keepClassNames({ MigrationError });

export const listed = (lines: readonly string[]): string => lines.map((line) => `\n  ${line}`).join('');

/** An error from another realm, such as a native driver's, fails `instanceof Error`. */
export const messageOf = (error: unknown): string => (error as Partial<Error> | undefined)?.message ?? String(error);
