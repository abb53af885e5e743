import { assertOptionsObject, refuseUnknownOptions } from 'sluice-orm/internal';

/** These change nothing where they are not needed, so one object of settings can serve every function. */
const SHARED = ['folder', 'tables', 'lockTimeoutMs'];

/** Refuses an option that `owner` does not have. With a misspelt `dryRun`, the migrations would really run. */
export function checkOptions<Options extends object>(
  owner: string,
  options: Options,
  own: readonly (keyof Options & string)[],
): void {
  assertOptionsObject(owner, options);
  refuseUnknownOptions(owner, options, own, { ignored: SHARED });
}
