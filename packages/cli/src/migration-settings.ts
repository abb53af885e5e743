import { resolve } from 'node:path';
import type { Command } from 'commander';
import { type ConnectTarget, UsageError } from 'sluice-orm';
import { type Inflection, loadConfig, loadModule } from 'sluice-orm/codegen';
import type { NewMigrationOptions } from 'sluice-orm/migrations';

/** What the migration commands work on. A flag wins over the configuration file, and that over the defaults. */
export interface MigrationSettings {
  readonly folder: string;
  readonly inflection: Inflection | undefined;
  database(): ConnectTarget;
  tables(): Promise<NewMigrationOptions['tables']>;
}

export const URL_OPTION = ['--url <url>', 'the database (default: migrations.database, then DATABASE_URL)'] as const;

export async function migrationSettings(command: Command): Promise<MigrationSettings> {
  const flags = command.optsWithGlobals<Partial<Record<'config' | 'url' | 'folder' | 'tables', string>>>();
  const { config, root } = await loadConfig(flags.config);
  const { migrations = {} } = config;
  return {
    folder: flags.folder === undefined ? resolve(root, migrations.folder ?? 'migrations') : resolve(flags.folder),
    inflection: migrations.inflection,
    database() {
      // A setting whose own variable is unset must not lead to another database.
      const isConfigured = 'database' in migrations;
      const target = flags.url ?? (isConfigured ? migrations.database : process.env.DATABASE_URL);
      if (target !== undefined) return target;
      throw new UsageError(
        isConfigured
          ? 'migrations.database is undefined. Set the variable that it reads, or name the database with --url.'
          : 'Name the database with --url or DATABASE_URL, or set migrations.database in sluice.config.ts.',
      );
    },
    async tables() {
      const tables = flags.tables === undefined ? migrations.tables : resolve(flags.tables);
      if (tables === undefined)
        throw new UsageError(
          'Name the module of your tables with --tables, or set migrations.tables in sluice.config.ts.',
        );
      return typeof tables === 'string' ? loadModule(resolve(root, tables)) : tables;
    },
  };
}
