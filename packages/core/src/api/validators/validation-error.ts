import { InvalidValueError } from '../../errors/errors';
import { keepClassNames } from '../../support/class-names';

/** One fault of an input. The path leads from the input's root to the value, and the message does not quote it. */
export interface ValidationIssue {
  readonly path: readonly (string | number)[];
  readonly message: string;
}

const MOST_IN_MESSAGE = 10;

/** An input does not fit its validator. */
export class ValidationError extends InvalidValueError {
  constructor(
    /** The faults that were found. A validator stops at 100. */
    readonly issues: readonly ValidationIssue[],
  ) {
    const shown = issues
      .slice(0, MOST_IN_MESSAGE)
      .map(({ path, message }) => (path.length > 0 ? `${path.join('.')}: ${message}` : message));
    if (issues.length > shown.length) shown.push(`and ${issues.length - shown.length} more`);
    super(`Invalid input: ${shown.join('; ')}.`, { property: issues[0]?.path[0]?.toString() });
  }
}

keepClassNames({ ValidationError });
