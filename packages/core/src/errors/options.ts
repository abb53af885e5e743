import { UsageError } from './errors';
import { kindOf } from './misfit';

const hint = (options: unknown): string => (typeof options === 'function' ? ' Check the order of the arguments.' : '');

/**
 * Makes a check that refuses an option which `owner` does not have, since a misspelt one would silently do nothing.
 * The compiler holds `names` to the keys of `Options`.
 */
export function optionsCheck<Options>(
  owner: string,
  names: Readonly<Record<keyof Options, true>>,
): (options: Options) => void {
  return (options) => {
    if (typeof options !== 'object' || options === null)
      throw new UsageError(`Expected the options of ${owner} as an object, got ${kindOf(options)}.${hint(options)}`);
    for (const name of Object.keys(options)) {
      if (Object.hasOwn(names, name)) continue;
      throw new UsageError(
        `${JSON.stringify(name)} is not an option of ${owner}. Its options are ${Object.keys(names).join(', ')}.`,
      );
    }
  };
}
