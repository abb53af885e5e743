import type { ConnectTarget, TableOf } from 'sluice-orm';
import type { GenerateConfig } from './generate-config';

/** The settings of `sluice migrate` and `sluice introspect`. */
export interface MigrationsConfig {
  readonly database?: ConnectTarget | undefined;
  /** A list of tables, or a module that exports them: `import * as tables from './src/tables'`. */
  readonly tables?: readonly TableOf[] | Readonly<Record<string, unknown>>;
  /** The folder of the migration files. */
  readonly folder?: string;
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
