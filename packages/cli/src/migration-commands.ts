import { type Command, InvalidArgumentError, Option } from 'commander';
import { UsageError } from 'sluice-orm';
import {
  baselineMigrations,
  checkMigrations,
  introspect,
  migrateDown,
  migrateUp,
  migrationStatus,
  newEmptyMigration,
  newMigration,
  resolveMigration,
} from 'sluice-orm/migrations';
import { askAboutRename, printNewMigration, printStatus, progressPrinter, warn } from './migration-output';
import { migrationSettings } from './migration-settings';

interface NewFlags {
  readonly rename?: string[];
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

const URL_OPTION = ['--url <url>', 'the database (default: migrations.database, then DATABASE_URL)'] as const;
const TABLES_OPTION = ['--tables <file>', 'the module that exports the tables (default: migrations.tables)'] as const;
const MAY_CREATE = { mayCreate: true };

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

function renameOf(text: string): [from: string, to: string] {
  const [, from, to] = /^(.+)=(.+)$/s.exec(text) ?? [];
  if (!from || !to) throw new UsageError(`--rename takes table=new_name or table.column=new_name, not ${text}.`);
  return [from, to];
}

async function writeMigration(name: string, flags: NewFlags, command: Command): Promise<void> {
  const settings = await migrationSettings(command);
  const { folder } = settings;
  if (flags.empty) return printNewMigration(await newEmptyMigration({ folder, name }));
  const options = {
    folder,
    name,
    tables: await settings.tables(),
    renames: Object.fromEntries((flags.rename ?? []).map(renameOf)),
    confirmRename: !flags.renames ? () => false : process.stdin.isTTY ? askAboutRename : undefined,
    dropTables: flags.dropTable,
    allowDestructive: flags.allowDestructive,
    baseline: flags.baseline,
  };
  printNewMigration(await settings.withDatabase((db) => newMigration(db, options), MAY_CREATE));
}

async function runMigrations({ lockTimeout, ...flags }: RunFlags, command: Command): Promise<void> {
  const settings = await migrationSettings(command);
  const isUp = command.name() === 'up';
  const options = {
    ...flags,
    folder: settings.folder,
    lockTimeoutMs: lockTimeout && lockTimeout * 1000,
    onProgress: progressPrinter(isUp ? 'Applying' : 'Reverting', flags.dryRun),
  };
  const runs = await settings.withDatabase((db) => (isUp ? migrateUp : migrateDown)(db, options), { mayCreate: isUp });
  if (runs.length === 0) console.log(isUp ? 'No migration is pending.' : 'No migration has been applied.');
}

async function showStatus(_: object, command: Command): Promise<void> {
  const settings = await migrationSettings(command);
  const migrations = await settings.withDatabase((db) => migrationStatus(db, settings), MAY_CREATE);
  if (migrations.length === 0) console.log(`There are no migrations in ${settings.folder}.`);
  printStatus(migrations);
}

async function check(_: object, command: Command): Promise<void> {
  const settings = await migrationSettings(command);
  const options = { folder: settings.folder, tables: await settings.tables() };
  const { ok, migrations, differences } = await settings.withDatabase((db) => checkMigrations(db, options));
  if (ok) return console.log('The database has had every migration, and agrees with the tables.');
  printStatus(migrations);
  if (differences.length > 0) console.log('The database differs from the tables. It would take these steps:');
  for (const { description } of differences) console.log(`  ${description}`);
  process.exitCode = 1;
}

async function markBaseline({ to }: RunFlags, command: Command): Promise<void> {
  const settings = await migrationSettings(command);
  const names = await settings.withDatabase((db) => baselineMigrations(db, { folder: settings.folder, to }));
  console.log(`Recorded ${names.length} migration(s) as the baseline. None was run.`);
}

async function resolve(name: string, flags: { applied?: true; reverted?: true }, command: Command): Promise<void> {
  if (!flags.applied && !flags.reverted) throw new UsageError('Pass --applied or --reverted.');
  const settings = await migrationSettings(command);
  const as = flags.applied ? 'applied' : 'reverted';
  await settings.withDatabase((db) => resolveMigration(db, { folder: settings.folder, name, as }));
  console.log(`Recorded ${name} as ${as}. Nothing was run.`);
}

async function writeTables({ out, schema }: { out: string; schema?: string[] }, command: Command): Promise<void> {
  const settings = await migrationSettings(command);
  const { tables, warnings } = await settings.withDatabase((db) => introspect(db, { out, schemas: schema }));
  warnings.forEach(warn);
  console.log(`Wrote ${tables.length} table(s) to ${out}`);
}

export function addMigrationCommands(program: Command): void {
  program
    .command('introspect')
    .description('write entities and tables for a database that exists')
    .option(...URL_OPTION)
    .requiredOption('--out <file>', 'the TypeScript file to write')
    .option('--schema <name>', "a schema to read besides the connection's own; may be repeated", collect)
    .action(writeTables);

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
      .option('--lock-timeout <seconds>', 'how long to wait for another run (default: 600)', wholeNumber)
      .action(runMigrations);

  subcommand('new <name>', 'compare the tables with the database, and write the migration between them')
    .option(...TABLES_OPTION)
    .option('--rename <old=new>', 'a table, or table.column, that has a new name; may be repeated', collect)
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
    .action(markBaseline);
  subcommand('resolve <name>', 'correct the history after a repair by hand')
    .option('--applied', 'it counts as applied, as it is written now')
    .addOption(new Option('--reverted', 'it counts as not applied').conflicts('applied'))
    .action(resolve);
}
