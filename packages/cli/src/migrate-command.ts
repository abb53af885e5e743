import { type Command, Option } from 'commander';
import { UsageError } from 'sluice-orm';
import {
  baselineMigrations,
  checkMigrations,
  migrateDown,
  migrateUp,
  migrationStatus,
  newEmptyMigration,
  newMigration,
  type NewMigrationOptions,
  resolveMigration,
} from 'sluice-orm/migrations';
import { withDatabase } from './database-target';
import { collect, collectRename, wholeNumber } from './flag-values';
import { askAboutRename, printNewMigration, printStatus, progressPrinter } from './migration-output';
import { migrationSettings, URL_OPTION } from './migration-settings';

interface NewFlags {
  readonly rename?: Record<string, string>;
  readonly renames: boolean;
  readonly dropTable?: string[];
  readonly allowDestructive?: boolean;
  readonly baseline?: boolean;
  readonly empty?: boolean;
}

interface RunFlags {
  readonly dryRun?: boolean;
  readonly lockTimeout?: number;
  readonly to?: string;
  readonly steps?: number;
}

const TABLES_OPTION = ['--tables <file>', 'the module that exports the tables (default: migrations.tables)'] as const;
const LOCK_OPTION = [
  '--lock-timeout <seconds>',
  'how long to wait for another run (default: 600)',
  wholeNumber,
] as const;

const lockTimeoutOf = ({ lockTimeout }: RunFlags): number | undefined => lockTimeout && lockTimeout * 1000;

/** Without a terminal nobody can be asked, and a possible rename is then an error. */
function renameConfirmation({ renames }: NewFlags): NewMigrationOptions['confirmRename'] {
  if (!renames) return () => false;
  return process.stdin.isTTY ? askAboutRename : undefined;
}

async function writeMigration(name: string, flags: NewFlags, command: Command): Promise<void> {
  const settings = await migrationSettings(command);
  const { folder } = settings;
  if (flags.empty) return printNewMigration(await newEmptyMigration({ folder, name }));
  const options = {
    folder,
    name,
    tables: await settings.tables(),
    renames: flags.rename,
    confirmRename: renameConfirmation(flags),
    dropTables: flags.dropTable,
    allowDestructive: flags.allowDestructive,
    baseline: flags.baseline,
  };
  const ifMissing = flags.baseline ? 'refuse' : 'empty';
  printNewMigration(await withDatabase(settings.database(), ifMissing, (db) => newMigration(db, options)));
}

async function runMigrations(flags: RunFlags, command: Command): Promise<void> {
  const settings = await migrationSettings(command);
  const isUp = command.name() === 'up';
  const options = {
    dryRun: flags.dryRun,
    folder: settings.folder,
    lockTimeoutMs: lockTimeoutOf(flags),
    onProgress: progressPrinter(isUp ? 'Applying' : 'Reverting', flags.dryRun),
  };
  const ifMissingOnUp = flags.dryRun ? 'empty' : 'create';
  const ifMissing = isUp ? ifMissingOnUp : 'refuse';
  const runs = await withDatabase(settings.database(), ifMissing, (db) =>
    isUp ? migrateUp(db, { ...options, to: flags.to }) : migrateDown(db, { ...options, steps: flags.steps }),
  );
  if (runs.length === 0) console.log(isUp ? 'No migration is pending.' : 'No migration has been applied.');
}

async function showStatus(_: object, command: Command): Promise<void> {
  const settings = await migrationSettings(command);
  const migrations = await withDatabase(settings.database(), 'empty', (db) => migrationStatus(db, settings));
  if (migrations.length === 0) console.log(`There are no migrations in ${settings.folder}.`);
  printStatus(migrations);
}

async function check(_: object, command: Command): Promise<void> {
  const settings = await migrationSettings(command);
  const options = { folder: settings.folder, tables: await settings.tables() };
  const { ok, migrations, differences } = await withDatabase(settings.database(), 'refuse', (db) =>
    checkMigrations(db, options),
  );
  if (ok) return console.log('The database has had every migration, and agrees with the tables.');
  printStatus(migrations);
  if (differences.length > 0) console.log('The database differs from the tables. It would take these steps:');
  for (const { description } of differences) console.log(`  ${description}`);
  process.exitCode = 1;
}

async function markBaseline(flags: RunFlags, command: Command): Promise<void> {
  const settings = await migrationSettings(command);
  const options = { folder: settings.folder, to: flags.to, lockTimeoutMs: lockTimeoutOf(flags) };
  const names = await withDatabase(settings.database(), 'refuse', (db) => baselineMigrations(db, options));
  console.log(`Recorded ${names.length} migration(s) as the baseline. None was run.`);
}

async function resolve(
  name: string,
  flags: RunFlags & { applied?: true; reverted?: true },
  command: Command,
): Promise<void> {
  if (!flags.applied && !flags.reverted) throw new UsageError('Pass --applied or --reverted.');
  const settings = await migrationSettings(command);
  const as = flags.applied ? 'applied' : 'reverted';
  const options = { folder: settings.folder, name, as, lockTimeoutMs: lockTimeoutOf(flags) } as const;
  await withDatabase(settings.database(), 'refuse', (db) => resolveMigration(db, options));
  console.log(`Recorded ${name} as ${as}. Nothing was run.`);
}

export function addMigrateCommand(program: Command): void {
  const migrate = program.command('migrate').description('change the schema of a database, step by step');
  const subcommand = (usage: string, description: string): Command =>
    migrate
      .command(usage)
      .description(description)
      .option(...URL_OPTION)
      .option('--folder <folder>', 'where the migrations are (default: migrations.folder, then migrations)');
  const running = (usage: string, description: string): Command =>
    subcommand(usage, description)
      .option('--dry-run', 'print the SQL, and send none of it')
      .option(...LOCK_OPTION)
      .action(runMigrations);

  subcommand('new <name>', 'compare the tables with the database, and write the migration between them')
    .option(...TABLES_OPTION)
    .option('--rename <old=new>', 'a table, or table.column, that has a new name; may be repeated', collectRename)
    .option('--no-renames', 'take nothing else for a rename')
    .option('--drop-table <name>', 'a table to drop; may be repeated', collect)
    .option('--allow-destructive', 'allow drops and narrowings')
    .option('--baseline', 'create all the tables, and record that this database has them')
    .addOption(
      new Option('--empty', 'write a migration to fill in by hand').conflicts(['baseline', 'rename', 'dropTable']),
    )
    .action(writeMigration);
  running('up', 'apply the pending migrations').option('--to <name>', 'stop after this one');
  running('down', 'revert the last migration').option('--steps <count>', 'revert this many', wholeNumber);
  subcommand('status', 'list the migrations and how they stand').action(showStatus);
  subcommand('check', 'fail unless the migrations are applied and the database agrees with the tables')
    .option(...TABLES_OPTION)
    .action(check);
  subcommand('baseline', 'record that an existing database needs none of the migrations')
    .option('--to <name>', 'only up to this one')
    .option(...LOCK_OPTION)
    .action(markBaseline);
  subcommand('resolve <name>', 'correct the history after a repair by hand')
    .option('--applied', 'it counts as applied, as it is written now')
    .addOption(new Option('--reverted', 'it counts as not applied').conflicts('applied'))
    .option(...LOCK_OPTION)
    .action(resolve);
}
