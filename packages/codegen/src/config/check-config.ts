import { refuseUnknownOptions } from 'sluice-orm/internal';
import { GenerationError } from '../errors';
import { isInflection } from '../inflection/inflect';
import type { MigrationsConfig, SluiceConfig } from './config';
import type { GenerateConfig } from './generate-config';

type Test = readonly [expected: string, fits: (value: unknown) => boolean];

const isText = (value: unknown): boolean => typeof value === 'string';
const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
const listOf = (fits: Test[1]) => (value: unknown) => Array.isArray(value) && value.every(fits);
const recordOf = (keys: readonly string[], type: string) => (value: unknown) =>
  isObject(value) && Object.entries(value).every(([key, item]) => keys.includes(key) && typeof item === type);
const isStrategy = recordOf(['table', 'column', 'variable', 'accessor'], 'function');
const isExport = (value: unknown): boolean => typeof value === 'string' && /^.+#.+$/.test(value);

const INFLECTION: Test = ["the text 'english' or '0.1'", isInflection];

const GENERATE: Record<keyof GenerateConfig, Test> = {
  sources: ['a list of paths', listOf(isText)],
  exclude: ['a list of paths', listOf(isText)],
  out: ['the path of a .ts file', (value) => typeof value === 'string' && /(?<!\.d)\.[cm]?ts$/.test(value)],
  tsconfig: ['a path', isText],
  importExtension: ["'', '.js' or '.ts'", (value) => value === '' || value === '.js' || value === '.ts'],
  naming: [
    "'snake_case', 'verbatim', or the functions table, column, variable and accessor",
    (value) => value === 'snake_case' || value === 'verbatim' || isStrategy(value),
  ],
  inflection: INFLECTION,
  converters: ["a 'file#export' for each type", (value) => isObject(value) && Object.values(value).every(isExport)],
  enumConverter: ["'file#export'", isExport],
  emit: [
    'the booleans factories, sequences and tableList',
    recordOf(['factories', 'sequences', 'tableList'], 'boolean'),
  ],
  plugins: ['a list of plug-ins, each with a name', listOf((value) => isObject(value) && 'name' in value)],
};

const MIGRATIONS: Record<keyof MigrationsConfig, Test> = {
  database: [
    'a URL, a knex config or a knex instance',
    (value) => isText(value) || isObject(value) || typeof value === 'function',
  ],
  tables: ['the path of a module, a list of tables or a module', (value) => isText(value) || isObject(value)],
  folder: ['a path', isText],
  inflection: INFLECTION,
};

const SECTIONS: Record<keyof SluiceConfig, Readonly<Record<string, Test>>> = {
  generate: GENERATE,
  migrations: MIGRATIONS,
};

/** The configuration file is run without a type check, so a misspelled setting would otherwise go unnoticed. */
export function checkSection(name: keyof SluiceConfig, section: unknown): void {
  const settings = SECTIONS[name];
  if (!isObject(section)) throw new GenerationError(`The section ${name} must be an object.`);
  for (const [key, value] of Object.entries(section)) {
    if (!Object.hasOwn(settings, key))
      throw new GenerationError(`${name}.${key} is not a setting. They are: ${Object.keys(settings).join(', ')}.`);
    const [expected, fits] = settings[key]!;
    if (value !== undefined && !fits(value))
      throw new GenerationError(`The setting ${name}.${key} must be ${expected}.`);
  }
}

/** With a misspelt `check`, the output would be written. */
export function checkOptions<Options extends object>(
  owner: string,
  options: Options,
  names: readonly (keyof Options & string)[],
): void {
  refuseUnknownOptions(owner, options, names, { errorClass: GenerationError });
}

export function checkConfig(config: unknown, file: string): asserts config is SluiceConfig {
  if (!isObject(config)) throw new GenerationError(`${file} must end in: export default defineConfig({ … }).`);
  for (const [name, section] of Object.entries(config)) {
    if (!Object.hasOwn(SECTIONS, name))
      throw new GenerationError(
        `${file} has the section ${name}. Its default export may have generate and migrations.`,
      );
    if (section !== undefined) checkSection(name as keyof SluiceConfig, section);
  }
}
