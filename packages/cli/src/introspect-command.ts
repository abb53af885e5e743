import type { Command } from 'commander';
import { introspect } from 'sluice-orm/migrations';
import { withDatabase } from './database-target';
import { collect } from './flag-values';
import { warn } from './migration-output';
import { migrationSettings, URL_OPTION } from './migration-settings';

interface IntrospectFlags {
  readonly url?: string;
  readonly out: string;
  readonly schema?: string[];
}

async function writeTables({ url, out, schema }: IntrospectFlags, command: Command): Promise<void> {
  // The configuration may import the very file that is yet to be written, so it is run only where it is needed.
  const target = url ?? (await migrationSettings(command)).database();
  const { tables, warnings } = await withDatabase(target, 'refuse', (db) => introspect(db, { out, schemas: schema }));
  warnings.forEach(warn);
  console.log(`Wrote ${tables.length} table(s) to ${out}`);
}

export function addIntrospectCommand(program: Command): void {
  program
    .command('introspect')
    .description('write entities and tables for a database that exists')
    .option(...URL_OPTION)
    .requiredOption('--out <file>', 'the TypeScript file to write')
    .option('--schema <name>', "a schema to read besides the connection's own; may be repeated", collect)
    .action(writeTables);
}
