import type { Database } from 'sluice-orm';
import { named } from 'sluice-orm/internal';
import type { Tables } from '../diff/declared-tables';
import type { SchemaDifference } from '../diff/descriptions';
import { differencesIn } from '../diff/diff-schema';
import { byName, type MigrationFile, readFiles } from './files';
import { type Entry, History, isUnfinished } from './history';
import { withFolderSession } from './folder-session';

/** Where the migrations are. */
export interface FolderOptions {
  readonly folder: string;
}

/** How a migration stands in one database. */
export interface MigrationStatus {
  readonly name: string;
  /** `edited` and `missing` tell of the file of an applied migration. An `unfinished` one is running, or stopped halfway. */
  readonly state: 'applied' | 'baseline' | 'pending' | 'edited' | 'missing' | 'unfinished';
  readonly appliedAt: Date | undefined;
  /** What more there is to say: that it is older than an applied one, or where it stopped. */
  readonly note: string | undefined;
}

/** The result of `checkMigrations`. */
export interface MigrationCheck {
  readonly ok: boolean;
  /** The migrations that are neither `applied` nor `baseline`. */
  readonly migrations: readonly MigrationStatus[];
  readonly differences: readonly SchemaDifference[];
}

function progressOf({ state, statements, last_statement }: Entry): string {
  const step = state === 'applying' ? 'up' : 'down';
  return statements
    ? `its ${step} got as far as statement ${statements}: ${last_statement}`
    : `its ${step} began, and no statement is known to have run`;
}

export function statusOf(files: readonly MigrationFile[], entries: readonly Entry[]): MigrationStatus[] {
  const recorded = entries.map((entry): MigrationStatus => {
    const file = named(files, entry.name);
    const common = { name: entry.name, appliedAt: new Date(entry.applied_at), note: undefined };
    if (isUnfinished(entry)) return { ...common, state: 'unfinished', note: progressOf(entry) };
    if (!file) return { ...common, state: 'missing' };
    if (file.checksum !== entry.checksum) return { ...common, state: 'edited' };
    return { ...common, state: entry.state === 'baseline' ? 'baseline' : 'applied' };
  });
  const newest = entries.toSorted(byName).at(-1);
  const pending = files
    .filter(({ name }) => !named(entries, name))
    .map((file): MigrationStatus => {
      const note = newest && byName(file, newest) < 0 ? `older than ${newest.name}, which is applied` : undefined;
      return { name: file.name, state: 'pending', appliedAt: undefined, note };
    });
  return [...recorded, ...pending];
}

/** The migrations that the database has had, in that order, and then the pending ones. It changes nothing. */
export async function migrationStatus(db: Database, { folder }: FolderOptions): Promise<MigrationStatus[]> {
  const files = await readFiles(folder);
  return statusOf(files, await withFolderSession(db, folder, (session) => new History(session).entries()));
}

/** Whether the database has had every migration as it is written now, and agrees with the tables. It changes nothing. */
export async function checkMigrations(
  db: Database,
  options: FolderOptions & { readonly tables: Tables },
): Promise<MigrationCheck> {
  const migrations = (await migrationStatus(db, options)).filter(
    ({ state }) => !['applied', 'baseline'].includes(state),
  );
  const differences = await withFolderSession(db, options.folder, (session) => differencesIn(session, options.tables));
  return { ok: migrations.length + differences.length === 0, migrations, differences };
}
