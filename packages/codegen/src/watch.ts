import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { checkOptions } from './config/check-config';
import { findConfig, loadConfig } from './config/load-config';
import { generate, type GenerateResult, loadReader } from './generate';
import type { Inflection } from './inflection/inflect';

/** Options of `watchAndGenerate`. */
export interface WatchOptions {
  /** The configuration file, as for `loadConfig`. */
  readonly configFile?: string | undefined;
  /** Takes the place of the configuration's `generate.inflection`. */
  readonly inflection?: Inflection | undefined;
  /** Ends the watch. */
  readonly signal?: AbortSignal | undefined;
}

const INTERVAL_MS = 300;

function stampOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  return `${stats?.ino} ${stats?.size} ${stats?.ctimeMs}`;
}

/**
 * Generates now, and again whenever a source, a file that one imports or the configuration file changes. Yields each
 * result, or the error that left the output as it was. It polls, since file events are lost in many containers.
 */
export async function* watchAndGenerate(options: WatchOptions = {}): AsyncGenerator<GenerateResult | Error> {
  checkOptions('watchAndGenerate', options, ['configFile', 'inflection', 'signal']);
  const { configFile, inflection, signal } = options;
  const { sourcePaths, outputOf } = await loadReader();
  const currentConfig = (): string | undefined =>
    configFile === undefined ? findConfig(process.cwd()) : resolve(configFile);
  while (!signal?.aborted) {
    // Each file is stamped before it is read, so that a change during a run starts another.
    const stamps = new Map<string, string>();
    const onRead = (path: string): void => {
      if (!stamps.has(path) && !path.includes('/node_modules/')) stamps.set(path, stampOf(path));
    };
    const file = currentConfig();
    let hasNewSource = (): boolean => false;
    let output: string | undefined;
    let result: GenerateResult | Error;
    try {
      if (file !== undefined) onRead(file);
      const {
        config: { generate: settings = {} },
        root,
      } = await loadConfig(configFile);
      output = outputOf(settings, root);
      sourcePaths(settings, root).forEach(onRead);
      hasNewSource = () =>
        sourcePaths(settings, root).some((path) => !stamps.has(path) && !path.includes('/node_modules/'));
      result = await generate({ ...settings, inflection: inflection ?? settings.inflection }, { root, onRead });
    } catch (error) {
      result = error instanceof Error ? error : new Error(String(error));
    }
    if (output !== undefined) stamps.set(output, stampOf(output));
    yield result;
    const hasChanged = (): boolean =>
      currentConfig() !== file || hasNewSource() || [...stamps].some(([path, stamp]) => stampOf(path) !== stamp);
    do await setTimeout(INTERVAL_MS);
    while (!signal?.aborted && !hasChanged());
  }
}
