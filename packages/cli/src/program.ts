import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, CommanderError } from 'commander';
import { addGenerateCommand } from './generate-command';
import { addIntrospectCommand } from './introspect-command';
import { addMigrateCommand } from './migrate-command';
import { printError } from './print-error';

function createProgram(): Command {
  const manifest = readFileSync(join(__dirname, '../../../package.json'), 'utf8');
  const program = new Command('sluice')
    .description('The command line of Sluice, an entity ORM for TypeScript.')
    .version((JSON.parse(manifest) as { version: string }).version)
    .option('-c, --config <file>', 'the configuration file (default: the nearest sluice.config.ts)')
    .configureHelp({ showGlobalOptions: true })
    .exitOverride();
  addGenerateCommand(program);
  addIntrospectCommand(program);
  addMigrateCommand(program);
  return program;
}

/** Runs a command line. A failure is printed, and sets the exit code. */
export async function run(args: readonly string[]): Promise<void> {
  try {
    await createProgram().parseAsync(args, { from: 'user' });
  } catch (error) {
    // Commander has printed its own message, or the help.
    if (error instanceof CommanderError) return void (process.exitCode = error.exitCode);
    printError(error);
    process.exitCode = 1;
  }
}
