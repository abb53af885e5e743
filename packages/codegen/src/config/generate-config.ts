import type { Converter } from 'sluice-orm/decorators';
import type { Plugin } from '../emit/definitions';
import { inflectFor, type Inflection } from '../inflection/inflect';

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
  readonly out?: string;
  /** Says how imports resolve. The nearest `tsconfig.json` unless given. */
  readonly tsconfig?: string;
  /** How relative imports end. `.js` where Node's rules for ES modules apply, else nothing, unless given. */
  readonly importExtension?: '' | '.js' | '.ts';
  /** `verbatim` names tables and columns exactly as their entities and properties. */
  readonly naming?: 'snake_case' | 'verbatim' | NamingStrategy;
  /** `'0.1'` keeps the plurals of release 0.1 in the names of table objects and sequences. */
  readonly inflection?: Inflection | undefined;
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

export function namingOf({ naming, inflection }: GenerateConfig): Required<NamingStrategy> {
  const inflect = inflectFor(inflection);
  const inDatabase = naming === 'verbatim' ? (name: string) => name : inflect.snakeCase;
  return {
    table: inDatabase,
    column: inDatabase,
    variable: (entity) => (inflect.plural(entity) === entity ? `${entity}Table` : inflect.plural(entity)),
    accessor: (entity) => inflect.camelCase(inflect.plural(entity)),
    ...(typeof naming === 'object' ? naming : {}),
  };
}
