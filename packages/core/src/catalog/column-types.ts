import { KINDS } from '../types/kinds/index';
import { isInteger, type TypeDescription } from '../types/value-type';
import type { Catalog, Column } from './catalog';
import { splitAtCommas, type Syntax, tokenize, wordOf } from './parsing/tokens';

export type Kind = TypeDescription['kind'];

export interface SqlType {
  readonly name: string;
  readonly args: readonly string[];
  readonly isUnsigned: boolean;
  readonly isArray: boolean;
}

/** How one database names its types. */
export interface TypeSyntax extends Syntax {
  readonly kinds: ReadonlyMap<string, Kind>;
  /** A type whose name alone does not give its kind. */
  readonly readSpecial?: (type: SqlType) => TypeDescription | undefined;
  /** The digits of a second that a time keeps, unless its type says. */
  readonly fractionDigits: number;
  /** Every integer type holds 64 bits, whatever it is called. */
  readonly hasOneInteger?: true;
  /** For the types of text and bytes that take no length, how many bytes they hold, where that has a limit. */
  readonly capacities?: ReadonlyMap<string, number>;
}

const SYNONYMS: Partial<Record<string, string>> = {
  int: 'integer',
  int2: 'smallint',
  int4: 'integer',
  int8: 'bigint',
  bool: 'boolean',
  numeric: 'decimal',
  float4: 'real',
  float8: 'double',
  'double precision': 'double',
  character: 'char',
  bpchar: 'char',
  nchar: 'char',
  'native character': 'char',
  'character varying': 'varchar',
  'varying character': 'varchar',
  nvarchar: 'varchar',
  'bit varying': 'varbit',
  'timestamp with time zone': 'timestamptz',
  'timestamp without time zone': 'timestamp',
  'time with time zone': 'timetz',
  'time without time zone': 'time',
};

export function parseType(sql: string, syntax: TypeSyntax): SqlType {
  const all = tokenize(sql, syntax);
  const end = all.findIndex((token, i) => wordOf(token) === 'collate' || (i > 0 && wordOf(token) === 'character'));
  const tokens = end < 2 && wordOf(all[end]) !== 'collate' ? all : all.slice(0, end);
  const words = tokens.flatMap((token) => (token.kind === 'name' ? token.value : wordOf(token) || []));
  const name = words.filter((word) => word !== 'unsigned' && word !== 'zerofill').join(' ');
  return {
    name: Object.hasOwn(SYNONYMS, name) ? SYNONYMS[name]! : name,
    args: splitAtCommas(tokens.find(({ kind }) => kind === 'group')?.items ?? []).map((arg) => arg[0]?.value ?? ''),
    isUnsigned: words.includes('unsigned'),
    isArray: tokens.some(({ text }) => text === '['),
  };
}

/** Whether two spellings name one SQL type. MySQL adds a display width to its integers. */
export function sameSqlType(a: string, b: string, syntax: TypeSyntax): boolean {
  const [first, second] = [a, b]
    .map((sql) => parseType(sql, syntax))
    .map((type) => JSON.stringify(/int(eger)?$/.test(type.name) ? { ...type, args: [] } : type));
  return first === second;
}

function scalarType({ name, args }: SqlType, { kinds }: TypeSyntax): TypeDescription | undefined {
  const kind = kinds.get(name);
  if (!kind) return undefined;
  const { fromSqlArguments } = KINDS[kind];
  return fromSqlArguments ? fromSqlArguments(args.map(Number)) : { kind };
}

/** The column type that reads a SQL type best. One that Sluice does not know is `custom`. */
export function readType(sql: string, syntax: TypeSyntax, enums: Catalog['enums']): TypeDescription {
  const parsed = parseType(sql, syntax);
  // A type that is named like a built-in one is told from it by its quotes.
  const enumName = tokenize(sql, syntax).filter(({ text }) => text !== '[' && text !== ']');
  const members = enumName.length === 1 ? enums.get(enumName[0]!.value) : undefined;
  const type: TypeDescription | undefined = members?.length
    ? { kind: 'enum', members, sqlType: enumName[0]!.value }
    : (syntax.readSpecial?.(parsed) ?? scalarType(parsed, syntax));
  if (!type) return { kind: 'custom', sqlType: sql };
  return parsed.isArray ? { kind: 'array', element: type } : type;
}

export const typeOfColumn = (column: Column, syntax: TypeSyntax, enums: Catalog['enums']): TypeDescription =>
  readType(column.baseType ?? column.type, syntax, enums);

/** MySQL's ENUM, which lists its members in the column. */
export const isInlineEnum = ({ kind, sqlType }: TypeDescription): boolean => kind === 'enum' && sqlType === undefined;

export { isDated as isTemporal, isInteger } from '../types/value-type';

export const isText = ({ kind }: TypeDescription): boolean => KINDS[kind].family === 'text';

export const innermost = (type: TypeDescription): TypeDescription => (type.element ? innermost(type.element) : type);

/** Types of one family can be compared with each other. */
export function familyOf(type: TypeDescription): Kind {
  if (isInteger(type)) return 'int';
  return isText(type) ? 'text' : type.kind;
}
