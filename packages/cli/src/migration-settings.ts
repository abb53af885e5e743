import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { Database, UsageError } from 'sluice-orm';
import { loadConfig, type MigrationsConfig } from 'sluice-orm/codegen';

type Tables = NonNullable<MigrationsConfig['tables']>;

/** What the migration commands work on. A flag wins over the configuration file, and that over the defaults. */
export interface MigrationSettings {
  readonly folder: string;
  tables(): Promise<Tables>;
  /** Opening a SQLite file creates it, which only a command that `mayCreate` should do. */
  withDatabase<T>(work: (db: Database) => Promise<T>, options?: { mayCreate: boolean }): Promise<T>;
}

async function loadTables(file: string): Promise<Tables> {
  if (!existsSync(file)) throw new UsageError(`There is no file ${file}.`);
  const { createJiti } = await import('jiti');
  return createJiti(file).import<Tables>(file);
}

export async function migrationSettings(command: Command): Promise<MigrationSettings> {
  const flags = command.optsWithGlobals<Partial<Record<'config' | 'url' | 'folder' | 'tables', string>>>();
  const { config, folder: root } = await loadConfig(flags.config);
  const { database, tables, folder = 'migrations' } = config.migrations ?? {};
  return {
    folder: flags.folder === undefined ? resolve(root, folder) : resolve(flags.folder),
    async tables() {
      if (flags.tables !== undefined) return loadTables(resolve(flags.tables));
      if (!tables)
        throw new UsageError(
          'Name the module of your tables with --tables, or set migrations.tables in sluice.config.ts.',
        );
      return tables;
    },
    async withDatabase(work, { mayCreate } = { mayCreate: false }) {
      const target = flags.url ?? database ?? process.env.DATABASE_URL;
      if (target === undefined)
        throw new UsageError(
          'Name the database with --url or DATABASE_URL, or set migrations.database in sluice.config.ts.',
        );
      const file = typeof target === 'string' ? /^sqlite:(?:\/\/)?(?!:memory:$)(.+)/is.exec(target)?.[1] : undefined;
      if (file !== undefined && !mayCreate && !existsSync(file))
        throw new UsageError(`There is no SQLite file ${resolve(file)}.`);
      const db = await Database.connect(target);
      try {
        return await work(db);
      } finally {
        await db.close();
        // Sluice leaves the configuration's own knex instance open, and that would keep the process alive.
        if (typeof target === 'function') await target.destroy();
      }
    },
  };
}
