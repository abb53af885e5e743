import { type Database, UsageError } from 'sluice-orm';
import { MigrationError, named } from 'sluice-orm/internal';
import { checkOptions } from '../option-names';
import { type MigrationFile, readFiles } from './files';
import { isUnfinished } from './history';
import { type MigrationLockOptions, withLock } from './lock';

export function upTo(files: readonly MigrationFile[], last: string | undefined): readonly MigrationFile[] {
  if (last === undefined) return files;
  const position = files.findIndex(({ name }) => name === last);
  if (position < 0) throw new MigrationError(`There is no migration named ${last}.`);
  return files.slice(0, position + 1);
}

/** Records that an existing database needs none of the migrations, or none up to `to`, and gives their names. */
export async function baselineMigrations(
  db: Database,
  options: MigrationLockOptions & { readonly to?: string | undefined },
): Promise<string[]> {
  checkOptions('baselineMigrations', options, ['folder', 'to', 'lockTimeoutMs']);
  const files = upTo(await readFiles(options.folder, { required: true }), options.to);
  return withLock(db, options, (session, history) =>
    session.migrator.transaction(session, async () => {
      if ((await history.entries()).length > 0)
        throw new MigrationError('This database has had migrations already, so it cannot become a baseline.');
      for (const file of files) await history.add(file, 'baseline');
      return files.map(({ name }) => name);
    }),
  );
}

/** Corrects the history by hand, and runs nothing: the migration, as it is written now, counts as applied, or as not. */
export async function resolveMigration(
  db: Database,
  options: MigrationLockOptions & { readonly name: string; readonly as: 'applied' | 'reverted' },
): Promise<void> {
  checkOptions('resolveMigration', options, ['folder', 'name', 'as', 'lockTimeoutMs']);
  const { name, as } = options;
  if (as !== 'applied' && as !== 'reverted') throw new UsageError("`as` must be 'applied' or 'reverted'.");
  const file = named(await readFiles(options.folder, { required: true }), name);
  await withLock(db, options, async (_, history) => {
    const entry = await history.find(name);
    if (as === 'reverted') {
      if (!entry) throw new MigrationError(`The history has no migration named ${name}.`);
      return history.remove(name);
    }
    if (!file) throw new MigrationError(`There is no migration named ${name}.`);
    if (!entry) return history.add(file, 'applied');
    return history.mark(name, isUnfinished(entry) ? 'applied' : entry.state, file.checksum);
  });
}
