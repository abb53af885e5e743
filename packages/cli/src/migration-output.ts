import { createInterface } from 'node:readline/promises';
import type { MigrationProgress, MigrationStatus, NewMigration, PossibleRename } from 'sluice-orm/migrations';

export const warn = (message: string): void => console.error(`warning: ${message}`);

export function printStatus(migrations: readonly MigrationStatus[]): void {
  for (const { name, state, appliedAt, note } of migrations)
    console.log([state.padEnd(10), name, appliedAt?.toISOString(), note && `(${note})`].filter(Boolean).join('  '));
}

export function printNewMigration(migration: NewMigration | undefined): void {
  if (!migration) return console.log('The database agrees with the tables. No migration was written.');
  console.log(`Wrote ${migration.file}`);
  for (const { description } of migration.differences) console.log(`  ${description}`);
  migration.warnings.forEach(warn);
}

/** A dry run prints SQL, with all else as comments. */
export function progressPrinter(verb: string, dryRun: boolean | undefined): (progress: MigrationProgress) => void {
  return (progress) => {
    if (progress.kind === 'waiting') console.error('Waiting for the migration lock, which another process holds.');
    else if (progress.kind === 'warning') warn(progress.message);
    else if (progress.kind === 'started')
      console.log(dryRun ? `-- ${progress.name}` : `[${progress.position}/${progress.total}] ${verb} ${progress.name}`);
    else if (!dryRun) console.log(`  done in ${Math.round(progress.durationMs)} ms`);
    else for (const sql of progress.statements) console.log(/^--|;$/.test(sql) ? sql : `${sql};`);
  };
}

/** There is no default answer, since a wrong "no" drops a column. */
export async function askAboutRename({ from, to }: PossibleRename): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new AbortController();
  terminal.once('close', () => closed.abort());
  try {
    for (;;) {
      const answer = (await terminal.question(`Was ${from} renamed to ${to}? (y/n) `, closed)).trim();
      if (/^(y|yes|n|no)$/i.test(answer)) return /^y/i.test(answer);
    }
  } finally {
    terminal.close();
  }
}
