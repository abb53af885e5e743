import { resolve } from 'node:path';
import { checkOptions, checkSection } from './config/check-config';
import type { GenerateConfig } from './config/generate-config';
import { emitTables } from './emit/emit-tables';
import { GenerationError } from './errors';
import { writeGeneratedFile, type WriteOutcome } from './generated-file';
import { correctedNameWarnings } from './inflection/corrected-names';
import { loadCompiler } from './load-compiler';

/** Options of `generate`. */
export interface GenerateOptions {
  /** Where the configuration's paths start. The working folder unless given. */
  readonly root?: string | undefined;
  /** Only compares the output with what would be written. */
  readonly check?: boolean | undefined;
  /** @internal Hears of each file before it is read. */
  readonly onRead?: (path: string) => void;
}

/** What `generate` did. */
export interface GenerateResult {
  readonly file: string;
  readonly outcome: WriteOutcome;
  /** The names of the table objects. */
  readonly tables: readonly string[];
  /** One for each name in the earlier output that `inflection` corrects. */
  readonly warnings: readonly string[];
}

type Reader = typeof import('./read/project') & typeof import('./read/read-tables');

/** A bundler follows only a literal path. These lead to the compiler, which a program that migrates does not need. */
const READER_FILES = ['./read/project', './read/read-tables'];

/** TypeScript is an optional peer and slow to load, so only reading sources loads it. */
export async function loadReader(): Promise<Reader> {
  loadCompiler('Reading entities');
  const modules: unknown[] = await Promise.all(READER_FILES.map((file) => import(file)));
  return Object.assign({}, ...modules) as Reader;
}

/** Does what `sluice generate` does. After a `GenerationError` the earlier output is as it was. */
export async function generate(config: GenerateConfig = {}, options: GenerateOptions = {}): Promise<GenerateResult> {
  checkSection('generate', config);
  const { onRead, ...given } = options;
  checkOptions('generate', given, ['root', 'check']);
  const root = resolve(options.root ?? '.');
  const { openProject, outputOf, readTables } = await loadReader();
  const tables = readTables(openProject(config, root, onRead));
  if (tables.length === 0) {
    const sources = (config.sources ?? ['src']).join(', ');
    throw new GenerationError(
      `Nothing in ${sources} under ${root} is marked @table or @Table(). Mark an entity, or set generate.sources.`,
    );
  }
  const source = emitTables(tables, {
    plugins: config.plugins,
    tableList: config.emit?.tableList === false ? undefined : 'tables',
  });
  const file = outputOf(config, root);
  const warnings = await correctedNameWarnings(tables, config, file);
  const outcome = await writeGeneratedFile(file, source, { command: 'sluice generate', check: options.check });
  return { file, outcome, tables: tables.map(({ variable }) => variable), warnings };
}
