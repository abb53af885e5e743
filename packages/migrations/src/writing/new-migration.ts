import { mkdir, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { type Database, UsageError } from 'sluice-orm';
import { listed, MigrationError } from 'sluice-orm/internal';
import type { Tables } from '../diff/declared-tables';
import { describePlan, type SchemaDifference } from '../diff/descriptions';
import { planWithoutRenames } from '../diff/diff-schema';
import { planFor, type PlanOptions } from '../diff/plan';
import { checkOptions } from '../option-names';
import { readFiles } from '../runner/files';
import { baselineMigrations } from '../runner/marking';
import { type FolderOptions, migrationStatus } from '../runner/status';
import { EMPTY_MIGRATION, migrationSource } from './migration-source';
import { withFolderSession } from '../runner/folder-session';

/** Options of `newMigration`. */
export interface NewMigrationOptions extends FolderOptions, PlanOptions {
  /** A few words for the file's name. */
  readonly name: string;
  readonly tables: Tables;
  /** Consents to drops and narrowings. */
  readonly allowDestructive?: boolean | undefined;
  /** Writes a first migration that creates all the tables, and records that this database, which has them, needs none. */
  readonly baseline?: boolean | undefined;
}

/** A migration that has been written. */
export interface NewMigration {
  readonly name: string;
  readonly file: string;
  readonly differences: readonly SchemaDifference[];
  /** What to look at before running it. */
  readonly warnings: readonly string[];
}

function slugOf(words: unknown): string {
  const slug =
    typeof words === 'string'
      ? (words
          .toLowerCase()
          .match(/[\p{L}\p{M}\p{N}]+/gu)
          ?.join('_') ?? '')
      : '';
  if (slug === '' || Buffer.byteLength(slug) > 200)
    throw new UsageError('A migration needs a name of letters or digits, at most 200 bytes long.');
  return slug;
}

/** The time in UTC, or one more than the last migration's number, so that the new one sorts last. */
async function write(folder: string, slug: string, source: string): Promise<Pick<NewMigration, 'name' | 'file'>> {
  await mkdir(folder, { recursive: true });
  const numbers = (await readFiles(folder)).map(({ name }) => Number(/^\d{14}(?!\d)/.exec(name)?.[0] ?? 0) + 1);
  const now = Number(new Date().toISOString().replace(/\D/g, '').slice(0, 14));
  const name = `${Math.max(now, ...numbers)}_${slug}`;
  const file = resolve(join(folder, `${name}.ts`));
  await writeFile(file, source, { flag: 'wx' });
  return { name, file };
}

const refusal = (reason: string, differences: readonly SchemaDifference[]): MigrationError =>
  new MigrationError(reason + listed(differences.map(({ description }) => description)));

/** Compares the tables with the database, and writes the migration between them. Gives `undefined` if they agree. */
export async function newMigration(db: Database, options: NewMigrationOptions): Promise<NewMigration | undefined> {
  checkOptions('newMigration', options, [
    'folder',
    'name',
    'tables',
    'renames',
    'confirmRename',
    'dropTables',
    'allowDestructive',
    'baseline',
  ]);
  const { folder, tables, baseline = false } = options;
  const slug = slugOf(options.name);
  const existing = await migrationStatus(db, { folder });
  if (baseline && existing.length > 0) throw new MigrationError('A baseline must be the first migration.');
  const open = existing.filter(({ state }) => state === 'pending' || state === 'unfinished');
  if (open.length > 0) {
    throw new MigrationError(
      `A new migration would repeat these, which this database has not had. Run \`sluice migrate up\` first:${listed(open.map(({ name }) => name))}`,
    );
  }
  const draft = await withFolderSession(db, folder, async (session) => {
    const drift = baseline ? describePlan(await planWithoutRenames(session, tables), session.migrator) : [];
    if (drift.length > 0) throw refusal('The database cannot be a baseline, as it differs from the tables:', drift);
    const plan = await planFor(session, tables, options, { fromNothing: baseline });
    const differences = describePlan(plan, session.migrator);
    return { differences, ...migrationSource(plan, differences, session) };
  });
  const { differences, source, warnings } = draft;
  if (differences.length === 0) return undefined;
  const destructive = options.allowDestructive ? [] : differences.filter((difference) => difference.destructive);
  if (destructive.length > 0)
    throw refusal('These steps drop or narrow something. If they are meant, pass --allow-destructive:', destructive);
  const written = await write(folder, slug, source);
  if (baseline) await baselineMigrations(db, { folder });
  return { ...written, differences, warnings };
}

/** Writes a migration to fill in by hand. */
export async function newEmptyMigration(options: FolderOptions & { readonly name: string }): Promise<NewMigration> {
  checkOptions('newEmptyMigration', options, ['folder', 'name']);
  return { ...(await write(options.folder, slugOf(options.name), EMPTY_MIGRATION)), differences: [], warnings: [] };
}
