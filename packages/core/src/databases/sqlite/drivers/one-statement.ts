import { UsageError } from '../../../errors/errors';

const NO_STATEMENT = /^(?:[\s;]|--[^\n]*(?:\n|$)|\/\*(?:(?!\*\/)[^])*\*\/)*$/;

/** `rest` is the text that SQLite left over when it prepared a statement. */
export function refuseFurtherStatements(rest: string): void {
  if (NO_STATEMENT.test(rest)) return;
  throw new UsageError('The SQL holds more than one statement, and SQLite runs one at a time. Send each by itself.');
}
