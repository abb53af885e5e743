import type { ColumnTypes } from 'sluice-orm';
import type { Plugin } from '../emit/definitions';
import { GenerationError } from '../errors';
import { inflect } from '../inflect';

/** Makes the names that the source does not give. The examples are the defaults. */
export interface NamingStrategy {
  /** The table in the database: `InvoiceLine` gives `invoice_line`. */
  table?(entity: string): string;
  /** The column in the database: `unitPrice` gives `unit_price`. */
  column?(property: string, entity: string): string;
  /** The table object: `InvoiceLine` gives `InvoiceLines`. */
  variable?(entity: string): string;
  /** The property of `sequencesOf(db)`: `InvoiceLine` gives `invoiceLines`. */
  accessor?(entity: string): string;
}

/** Stores values of type `T` in a column of another type. NULL passes through untouched. */
export interface Converter<T, Stored> {
  /** The column's type. Its options, such as `length`, go beside it. All must be literals. */
  readonly type: keyof ColumnTypes;
  readonly length?: number;
  readonly precision?: number;
  readonly scale?: number;
  readonly sqlType?: string;
  readonly fromDb: (stored: Stored) => T;
  readonly toDb: (value: T) => Stored;
}

/** Like `Converter`, for all TypeScript enums. Each call is also given the enum. */
export interface EnumConverter<Stored> extends Omit<Converter<unknown, Stored>, 'fromDb' | 'toDb'> {
  readonly fromDb: (stored: Stored, members: Readonly<Record<string, string | number>>) => string | number;
  readonly toDb: (value: string | number, members: Readonly<Record<string, string | number>>) => Stored;
}

/** The settings of `sluice generate`. */
export interface GenerateConfig {
  /** Files, folders and globs to read, as in a tsconfig's `include`. `['src']` unless given. */
  readonly sources?: readonly string[];
  readonly exclude?: readonly string[];
  /** `src/tables.generated.ts` unless given. */
  readonly output?: string;
  /** Says how imports resolve. The nearest `tsconfig.json` unless given. */
  readonly tsconfig?: string;
  /** How relative imports end. `.js` where Node's rules for ES modules apply, else nothing, unless given. */
  readonly importExtension?: '' | '.js' | '.ts';
  /** `verbatim` names tables and columns exactly as their entities and properties. */
  readonly naming?: 'snake_case' | 'verbatim' | NamingStrategy;
  /** A `Converter` for each type name, as `file#export`: `{ Money: './src/money#moneyConverter' }`. */
  readonly converters?: Readonly<Record<string, string>>;
  /** An `EnumConverter` for the enums that `converters` does not name, as `file#export`. */
  readonly enumConverter?: string;
  /** What is exported besides the tables. Each is on unless `false`. */
  readonly emit?: {
    /** `Student({ … })` for each interface that extends `Entity`. */
    readonly factories?: boolean;
    /** `sequencesOf(db)`. */
    readonly sequences?: boolean;
    /** `tables`, a list of them all. */
    readonly tableList?: boolean;
  };
  readonly plugins?: readonly Plugin[];
}

type Test = readonly [expected: string, fits: (value: unknown) => boolean];

const isText = (value: unknown): boolean => typeof value === 'string';
const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
const listOf = (fits: Test[1]) => (value: unknown) => Array.isArray(value) && value.every(fits);
const recordOf = (keys: readonly string[], type: string) => (value: unknown) =>
  isObject(value) && Object.entries(value).every(([key, item]) => keys.includes(key) && typeof item === type);
const isStrategy = recordOf(['table', 'column', 'variable', 'accessor'], 'function');
const isExport = (value: unknown): boolean => typeof value === 'string' && /^.+#.+$/.test(value);

const SETTINGS: Record<keyof GenerateConfig, Test> = {
  sources: ['a list of paths', listOf(isText)],
  exclude: ['a list of paths', listOf(isText)],
  output: ['the path of a .ts file', (value) => typeof value === 'string' && /(?<!\.d)\.[cm]?ts$/.test(value)],
  tsconfig: ['a path', isText],
  importExtension: ["'', '.js' or '.ts'", (value) => value === '' || value === '.js' || value === '.ts'],
  naming: [
    "'snake_case', 'verbatim', or the functions table, column, variable and accessor",
    (value) => value === 'snake_case' || value === 'verbatim' || isStrategy(value),
  ],
  converters: ["a 'file#export' for each type", (value) => isObject(value) && Object.values(value).every(isExport)],
  enumConverter: ["'file#export'", isExport],
  emit: [
    'the booleans factories, sequences and tableList',
    recordOf(['factories', 'sequences', 'tableList'], 'boolean'),
  ],
  plugins: ['a list of plug-ins, each with a name', listOf((value) => isObject(value) && 'name' in value)],
};

/** The configuration file is run without a type check, so a misspelled setting would otherwise go unnoticed. */
export function checkConfig(config: GenerateConfig): void {
  for (const [key, value] of Object.entries(config)) {
    if (!Object.hasOwn(SETTINGS, key))
      throw new GenerationError(`generate.${key} is not a setting. They are: ${Object.keys(SETTINGS).join(', ')}.`);
    const [expected, fits] = SETTINGS[key as keyof GenerateConfig];
    if (value !== undefined && !fits(value))
      throw new GenerationError(`The setting generate.${key} must be ${expected}.`);
  }
}

export function namingOf({ naming }: GenerateConfig): Required<NamingStrategy> {
  const inDatabase = naming === 'verbatim' ? (name: string) => name : inflect.snakeCase;
  return {
    table: inDatabase,
    column: inDatabase,
    variable: (entity) => (inflect.plural(entity) === entity ? `${entity}Table` : inflect.plural(entity)),
    accessor: (entity) => inflect.camelCase(inflect.plural(entity)),
    ...(typeof naming === 'object' ? naming : {}),
  };
}
