import { UsageError } from 'sluice-orm';

/** These change nothing where they are not needed, so one object of settings can serve every function. */
const SHARED = ['folder', 'tables', 'lockTimeoutMs'];

/** Refuses an option that `owner` does not have. With a misspelt `dryRun`, the migrations would really run. */
export function checkOptions<Options extends object>(
  owner: string,
  options: Options,
  own: readonly (keyof Options & string)[],
): void {
  if (typeof options !== 'object' || options === null)
    throw new UsageError(`Expected the options of ${owner} as an object.`);
  const unknown = Object.keys(options).find((name) => ![...own, ...SHARED].includes(name));
  if (unknown === undefined) return;
  throw new UsageError(`${JSON.stringify(unknown)} is not an option of ${owner}. Its options are ${own.join(', ')}.`);
}
