import { UsageError } from './errors';
import { kindOf } from './misfit';

/** The default of an options parameter, which needs no check. */
export const NO_OPTIONS = Object.freeze({});

interface OptionRules {
  /** The class of the error. It is `UsageError` unless given. */
  readonly errorClass?: new (message: string) => Error;
  /** Names that are accepted although they do nothing. The message does not list them. */
  readonly ignored?: readonly string[];
}

export function assertOptionsObject(owner: string, options: unknown): asserts options is object {
  if (typeof options === 'object' && options !== null) return;
  const hint = typeof options === 'function' ? ' Check the order of the arguments.' : '';
  throw new UsageError(`Expected the options of ${owner} as an object, got ${kindOf(options)}.${hint}`);
}

/** Throws for an option that `owner` does not have, since a misspelt one would silently do nothing. */
export function refuseUnknownOptions(
  owner: string,
  options: object,
  names: readonly string[],
  rules: OptionRules = NO_OPTIONS,
): void {
  for (const name of Object.keys(options)) {
    if (names.includes(name) || rules.ignored?.includes(name)) continue;
    const ErrorClass = rules.errorClass ?? UsageError;
    const known = names.length > 0 ? `Its options are ${names.join(', ')}.` : 'It has none.';
    throw new ErrorClass(`${JSON.stringify(name)} is not an option of ${owner}. ${known}`);
  }
}

/**
 * Returns a function that checks that its argument is an object with no other options than `names`. The compiler
 * holds `names` to the keys of `Options`.
 */
export function optionsCheck<Options>(
  owner: string,
  names: Readonly<Record<keyof Options, true>>,
): (options: Options) => void {
  const known = Object.keys(names);
  return (options) => {
    if (options === NO_OPTIONS) return;
    assertOptionsObject(owner, options);
    refuseUnknownOptions(owner, options, known);
  };
}
