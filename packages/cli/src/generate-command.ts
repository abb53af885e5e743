import { relative } from 'node:path';
import { type Command, Option } from 'commander';
import {
  generate,
  type GenerateResult,
  GenerationError,
  type Inflection,
  loadConfig,
  watchAndGenerate,
} from 'sluice-orm/codegen';
import { inflectionOption } from './flag-values';
import { warn } from './migration-output';
import { printError } from './print-error';

interface GenerateFlags {
  readonly config?: string;
  readonly watch?: true;
  readonly check?: true;
  readonly inflection?: Inflection;
}

function report({ file, outcome, tables, warnings }: GenerateResult): void {
  warnings.forEach(warn);
  const path = relative(process.cwd(), file);
  if (outcome === 'outdated') throw new GenerationError(`${path} is missing or out of date. Run: sluice generate`);
  const count = `${tables.length} ${tables.length === 1 ? 'table' : 'tables'}`;
  console.log(outcome === 'written' ? `Wrote ${path} (${count}).` : `${path} is up to date (${count}).`);
}

export function addGenerateCommand(program: Command): void {
  program
    .command('generate')
    .description('write factories, tables and sequences for the marked interfaces and classes')
    .option('--watch', 'generate again whenever a source or the configuration changes')
    .addOption(new Option('--check', 'write nothing, and fail if the output is out of date').conflicts('watch'))
    .addOption(inflectionOption())
    .action(async (_options, command: Command) => {
      const { config, watch, check, inflection } = command.optsWithGlobals<GenerateFlags>();
      if (!watch) {
        const loaded = await loadConfig(config);
        const settings = loaded.config.generate ?? {};
        return report(
          await generate({ ...settings, inflection: inflection ?? settings.inflection }, { root: loaded.root, check }),
        );
      }
      for await (const result of watchAndGenerate({ configFile: config, inflection })) {
        if (result instanceof Error) printError(result);
        else report(result);
      }
    });
}
