import { type Database, UsageError } from 'sluice-orm';
import { MigrationError, type MigrationSession, named } from 'sluice-orm/internal';
import { checkOptions } from '../option-names';
import { Execution, howToResolve, rehearse } from './execution';
import { type Direction, load, type Migration, type MigrationFile, readFiles } from './files';
import { History } from './history';
import { type MigrationLockOptions, withLock } from './lock';
import { upTo } from './marking';
import { type MigrationStatus, statusOf } from './status';
import { withFolderSession } from './folder-session';

/** A migration that has run, or under `dryRun` would. */
export interface MigrationRun {
  readonly name: string;
  /** Its SQL, without bound values. */
  readonly statements: readonly string[];
  readonly durationMs: number;
}

/** What a run reports as it goes. */
export type MigrationProgress =
  | { readonly kind: 'waiting' }
  | { readonly kind: 'warning'; readonly message: string }
  | { readonly kind: 'started'; readonly name: string; readonly position: number; readonly total: number }
  | ({ readonly kind: 'finished' } & MigrationRun);

/** Options of `migrateUp` and `migrateDown`. */
export interface MigrateOptions extends MigrationLockOptions {
  /** Gives the SQL, and sends none of it. */
  readonly dryRun?: boolean | undefined;
  readonly onProgress?: ((progress: MigrationProgress) => void) | undefined;
}

type Choose = (files: readonly MigrationFile[], status: readonly MigrationStatus[]) => readonly MigrationFile[];

function assertSound(status: readonly MigrationStatus[]): void {
  for (const { name, state, note } of status) {
    if (state === 'unfinished') throw new MigrationError(`${name} is unfinished: ${note}\n${howToResolve(name)}`);
    if (state !== 'edited') continue;
    throw new MigrationError(
      `${name} has been edited since it was applied. Restore the file, or accept the edit with \`sluice migrate resolve ${name} --applied\`.`,
    );
  }
}

async function migrate(
  db: Database,
  direction: Direction,
  options: MigrateOptions,
  choose: Choose,
): Promise<MigrationRun[]> {
  const { dryRun, onProgress } = options;
  const files = await readFiles(options.folder, { required: true });
  const work = async (session: MigrationSession, history: History): Promise<MigrationRun[]> => {
    const status = statusOf(files, await history.entries());
    assertSound(status);
    // All are loaded first, so that a fault in a later file stops the run before it has begun.
    const migrations: Migration[] = [];
    for (const file of choose(files, status)) migrations.push(await load(file, direction, db.dialect));

    const runs: MigrationRun[] = [];
    for (const [i, migration] of migrations.entries()) {
      const { name } = migration;
      const started = performance.now();
      const onStart = (): void => onProgress?.({ kind: 'started', name, position: i + 1, total: migrations.length });
      const execution = new Execution(session, history, migration, direction, onStart);
      if (dryRun) onStart();
      else if (!(await execution.run())) continue;
      const statements = dryRun ? await rehearse(session, migration) : execution.statements;
      runs.push({ name, statements, durationMs: performance.now() - started });
      onProgress?.({ kind: 'finished', ...runs.at(-1)! });
    }
    return runs;
  };
  return dryRun
    ? withFolderSession(db, options.folder, (session) => work(session, new History(session)))
    : withLock(db, options, work, () => onProgress?.({ kind: 'waiting' }));
}

/** Applies the pending migrations in the order of their names, or those up to `to`. */
export async function migrateUp(
  db: Database,
  options: MigrateOptions & { readonly to?: string | undefined },
): Promise<MigrationRun[]> {
  checkOptions('migrateUp', options, ['folder', 'to', 'dryRun', 'onProgress', 'lockTimeoutMs']);
  return migrate(db, 'up', options, (files, status) => {
    const chosen = upTo(files, options.to).filter(({ name }) => named(status, name)!.state === 'pending');
    const warn = (message: string): void => options.onProgress?.({ kind: 'warning', message });
    for (const { name, state, note } of status) {
      if (state === 'missing') warn(`${name} is applied, but its file is missing.`);
      if (note && named(chosen, name)) warn(`${name} is ${note}. It runs now.`);
    }
    return chosen;
  });
}

/** Reverts the migration that was applied last, or the last `steps` of them. It never reverts a baseline. */
export async function migrateDown(
  db: Database,
  options: MigrateOptions & { readonly steps?: number | undefined },
): Promise<MigrationRun[]> {
  checkOptions('migrateDown', options, ['folder', 'steps', 'dryRun', 'onProgress', 'lockTimeoutMs']);
  const { steps = 1 } = options;
  if (!Number.isInteger(steps) || steps < 1) throw new UsageError('`steps` must be a whole number of at least 1.');
  return migrate(db, 'down', options, (files, status) =>
    status
      .filter(({ state }) => state !== 'pending')
      .slice(-steps)
      .reverse()
      .map(({ name, state }) => {
        if (state === 'missing') throw new MigrationError(`Cannot revert ${name}, as its file is missing.`);
        if (state === 'baseline')
          throw new MigrationError(
            `${name} is a baseline. It never ran here, so reverting it would drop what it did not make.`,
          );
        return named(files, name)!;
      }),
  );
}
