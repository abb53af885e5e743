import type { Command } from 'commander';
import type { Inflection } from 'sluice-orm/codegen';
import { introspect } from 'sluice-orm/migrations';
import { withDatabase } from './database-target';
import { collect, inflectionOption } from './flag-values';
import { warn } from './migration-output';
import { migrationSettings, URL_OPTION } from './migration-settings';

interface IntrospectFlags {
  readonly url?: string;
  readonly out: string;
  readonly schema?: string[];
  readonly inflection?: Inflection;
}

async function writeTables({ url, out, schema, inflection }: IntrospectFlags, command: Command): Promise<void> {
  // The configuration may import the very file that is yet to be written, so it is run only where it is needed.
  const settings = url === undefined ? await migrationSettings(command) : undefined;
  const target = url ?? settings!.database();
  const options = { out, schemas: schema, inflection: inflection ?? settings?.inflection };
  const { tables, warnings } = await withDatabase(target, 'refuse', (db) => introspect(db, options));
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
    .addOption(inflectionOption())
    .action(writeTables);
}
