import type { ConnectTarget, TableOf } from 'sluice-orm';
import type { Inflection } from '../inflection/inflect';
import type { GenerateConfig } from './generate-config';

/** The settings of `sluice migrate` and `sluice introspect`. */
export interface MigrationsConfig {
  /** `DATABASE_URL` stands in only where this is left out, and not where it is `undefined`. */
  readonly database?: ConnectTarget | undefined;
  /** The path of the module that exports the tables, that module itself, or a list of tables. */
  readonly tables?: string | readonly TableOf[] | Readonly<Record<string, unknown>>;
  /** The folder of the migration files. */
  readonly folder?: string;
  /** `'0.1'` has `sluice introspect` keep the plurals and singulars of release 0.1. */
  readonly inflection?: Inflection | undefined;
}

/** The default export of `sluice.config.ts`. Paths start at that file's folder. */
export interface SluiceConfig {
  readonly generate?: GenerateConfig;
  readonly migrations?: MigrationsConfig;
}

/** Gives `sluice.config.ts` its types: `export default defineConfig({ … })`. */
export function defineConfig(config: SluiceConfig): SluiceConfig {
  return config;
}
