import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { GenerationError } from '../errors';
import type { SluiceConfig } from './config';
import { lowerDecorators } from './lower-decorators';

const NAMES = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((extension) => `sluice.config.${extension}`);

/** A configuration, and where it came from. */
export interface LoadedConfig {
  readonly config: SluiceConfig;
  /** `undefined` when there is no file, and so the configuration is empty. */
  readonly file: string | undefined;
  /** Where its paths start. */
  readonly folder: string;
}

/** A package's own folder ends the search, so that it never runs the configuration of a project around it. */
export function findConfig(folder: string): string | undefined {
  const found = NAMES.map((name) => join(folder, name)).find((path) => existsSync(path));
  const isLast = dirname(folder) === folder || existsSync(join(folder, 'package.json'));
  return found ?? (isLast ? undefined : findConfig(dirname(folder)));
}

/** Runs the given file, or else the nearest `sluice.config.ts` from the working folder up to its package's root. */
export async function loadConfig(path?: string): Promise<LoadedConfig> {
  const file = path === undefined ? findConfig(process.cwd()) : resolve(path);
  if (file === undefined) return { config: {}, file, folder: process.cwd() };
  if (!existsSync(file)) throw new GenerationError(`There is no configuration file ${file}.`);
  const { createJiti } = await import('jiti');
  const plain = createJiti(file, { fsCache: false });
  const jiti = createJiti(file, {
    fsCache: false,
    moduleCache: false,
    transform: (input) => ({
      code: plain.transform({ ...input, source: lowerDecorators(input.source, input.filename ?? '') }),
    }),
  });
  const config = await jiti.import<unknown>(file, { default: true }).catch((cause: unknown) => {
    const reason = cause instanceof Error ? cause.message : String(cause);
    throw new GenerationError(`Cannot load ${file}: ${reason.replace(/\s*\n\s*/g, ' ')}`, { cause });
  });
  if (typeof config !== 'object' || config === null)
    throw new GenerationError(`${file} must end in: export default defineConfig({ … }).`);
  const unknown = Object.keys(config).find((key) => key !== 'generate' && key !== 'migrations');
  if (unknown !== undefined)
    throw new GenerationError(
      `${file} has the section ${unknown}. Its default export may have generate and migrations.`,
    );
  return { config, file, folder: dirname(file) };
}
