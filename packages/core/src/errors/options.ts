import { UsageError } from './errors';
import { kindOf } from './misfit';

const hint = (options: unknown): string => (typeof options === 'function' ? ' Check the order of the arguments.' : '');

const listed = (names: readonly string[]): string =>
  names.length > 0 ? `Its options are ${names.join(', ')}.` : 'It has none.';

/** The default of an options parameter, which needs no check. */
export const NO_OPTIONS = Object.freeze({});

/**
 * Makes a check that refuses an option which `owner` does not have, since a misspelt one would silently do nothing.
 * The compiler holds `names` to the keys of `Options`.
 */
export function optionsCheck<Options>(
  owner: string,
  names: Readonly<Record<keyof Options, true>>,
): (options: Options) => void {
  return (options) => {
    if (options === NO_OPTIONS) return;
    if (typeof options !== 'object' || options === null)
      throw new UsageError(`Expected the options of ${owner} as an object, got ${kindOf(options)}.${hint(options)}`);
    for (const name of Object.keys(options)) {
      if (Object.hasOwn(names, name)) continue;
      throw new UsageError(`${JSON.stringify(name)} is not an option of ${owner}. ${listed(Object.keys(names))}`);
    }
  };
}
