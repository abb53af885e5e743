import { relative } from 'node:path';
import { type Command, Option } from 'commander';
import { generate, type GenerateResult, GenerationError, loadConfig, watchAndGenerate } from 'sluice-orm/codegen';
import { printError } from './print-error';

function report({ file, outcome, tables }: GenerateResult): void {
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
    .action(async (_options, command: Command) => {
      const { config, watch, check } = command.optsWithGlobals<{ config?: string; watch?: true; check?: true }>();
      if (!watch) {
        const loaded = await loadConfig(config);
        return report(await generate(loaded.config.generate, { root: loaded.root, check }));
      }
      for await (const result of watchAndGenerate({ configFile: config })) {
        if (result instanceof Error) printError(result);
        else report(result);
      }
    });
}
