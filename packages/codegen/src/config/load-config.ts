import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { GenerationError } from '../errors';
import { checkConfig } from './check-config';
import type { SluiceConfig } from './config';
import { loadModule } from './load-module';

const NAMES = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((extension) => `sluice.config.${extension}`);

/** A configuration, and where it came from. */
export interface LoadedConfig {
  readonly config: SluiceConfig;
  /** `undefined` when there is no file, and so the configuration is empty. */
  readonly file: string | undefined;
  /** Where its paths start. */
  readonly root: string;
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
  if (file === undefined) return { config: {}, file, root: process.cwd() };
  if (!existsSync(file)) throw new GenerationError(`There is no configuration file ${file}.`);
  const exports = await loadModule(file);
  const config = exports.default ?? exports;
  checkConfig(config, file);
  return { config, file, root: dirname(file) };
}
