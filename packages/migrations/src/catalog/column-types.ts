import type { TableDescription } from 'sluice-orm';
import { type DialectName, splitAtCommas, tokenize, wordOf } from '../sql/tokens';
import type { Catalog } from './catalog';

export type ColumnType = TableDescription['columns'][number]['type'];
type Kind = ColumnType['kind'];

interface SqlType {
  readonly name: string;
  readonly args: readonly string[];
  readonly isUnsigned: boolean;
  readonly isArray: boolean;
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

const kinds = (names: Partial<Record<Kind, string>>): ReadonlyMap<string, Kind> =>
  new Map(Object.entries(names).flatMap(([kind, list]) => list.split(' ').map((name) => [name, kind as Kind])));

const COMMON = { boolean: 'boolean', long: 'bigint', decimal: 'decimal', varchar: 'varchar char', date: 'date' };
const SIZED = {
  ...COMMON,
  short: 'smallint tinyint',
  int: 'integer mediumint',
  text: 'text tinytext mediumtext longtext clob',
  blob: 'blob tinyblob mediumblob longblob',
  datetime: 'datetime',
  timestamp: 'timestamp timestamptz',
  time: 'time',
  json: 'json',
  uuid: 'uuid',
};

const KINDS: Record<DialectName, ReadonlyMap<string, Kind>> = {
  postgres: kinds({
    ...COMMON,
    short: 'smallint',
    int: 'integer',
    float: 'real',
    double: 'double',
    text: 'text citext',
    uuid: 'uuid',
    blob: 'bytea',
    timestamp: 'timestamptz',
    datetime: 'timestamp',
    time: 'time',
    json: 'json jsonb',
    hstore: 'hstore',
  }),
  mysql: kinds({ ...SIZED, year: 'year', float: 'float', double: 'double', bytes: 'binary varbinary' }),
  // Every floating-point number of SQLite has 64 bits.
  sqlite: kinds({ ...SIZED, double: 'real float double' }),
};

function parseType(sql: string, dialect: DialectName): SqlType {
  const all = tokenize(sql, dialect);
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
export function sameSqlType(a: string, b: string, dialect: DialectName): boolean {
  const [first, second] = [a, b]
    .map((sql) => parseType(sql, dialect))
    .map((type) => JSON.stringify(/int(eger)?$/.test(type.name) ? { ...type, args: [] } : type));
  return first === second;
}

function scalarType({ name, args, isUnsigned }: SqlType, dialect: DialectName): ColumnType | undefined {
  const [size, scale] = args.map(Number);
  if (dialect === 'mysql' && name === 'enum') return { kind: 'enum', members: args };
  if (dialect !== 'postgres' && size === 1 && (name === 'tinyint' || name === 'bit')) return { kind: 'boolean' };
  if (dialect === 'mysql' && isUnsigned && name === 'smallint') return { kind: 'int' };
  if (dialect === 'mysql' && isUnsigned && name === 'integer') return { kind: 'long' };
  const kind = KINDS[dialect].get(name);
  if (kind === 'varchar' || kind === 'bytes') return size ? { kind, length: size } : { kind: 'text' };
  if (kind === 'decimal' && size) return { kind, precision: size, scale: scale ?? 0 };
  return kind && { kind };
}

/** The column type that reads a SQL type best. One that Sluice does not know is `custom`. */
export function readType(sql: string, dialect: DialectName, enums: Catalog['enums']): ColumnType {
  const parsed = parseType(sql, dialect);
  // A type that is named like a built-in one is told from it by its quotes.
  const enumName = tokenize(sql, dialect).filter(({ text }) => text !== '[' && text !== ']');
  const members = enumName.length === 1 ? enums.get(enumName[0]!.value) : undefined;
  const type: ColumnType | undefined = members?.length
    ? { kind: 'enum', members, sqlType: enumName[0]!.value }
    : scalarType(parsed, dialect);
  if (!type) return { kind: 'custom', sqlType: sql };
  return parsed.isArray ? { kind: 'array', element: type } : type;
}

export const isInteger = ({ kind }: ColumnType): boolean => ['short', 'year', 'int', 'long'].includes(kind);

export const isText = ({ kind }: ColumnType): boolean => kind === 'varchar' || kind === 'text';

export const isTemporal = ({ kind }: ColumnType): boolean => ['timestamp', 'datetime', 'date'].includes(kind);

export const innermost = (type: ColumnType): ColumnType => (type.element ? innermost(type.element) : type);

/** Types of one family can be compared with each other. */
export const familyOf = (type: ColumnType): Kind => (isInteger(type) ? 'int' : isText(type) ? 'text' : type.kind);

const DIGITS: Partial<Record<Kind, number>> = { short: 5, year: 5, int: 10, long: 19 };

function textLength({ kind, length, members }: ColumnType): number | undefined {
  if (members) return Math.max(...members.map((member) => [...String(member)].length));
  if (kind === 'uuid') return 36;
  return kind === 'text' ? Infinity : kind === 'varchar' ? length : DIGITS[kind] && DIGITS[kind] + 1;
}

/** Whether every value of `from` is one of `to` as well. */
export function holdsAll(to: ColumnType, from: ColumnType): boolean {
  if (to.element && from.element) return holdsAll(to.element, from.element);
  if (to.members) return from.members?.every((member) => to.members!.includes(member)) ?? false;
  if (isText(to)) return (textLength(from) ?? NaN) <= textLength(to)!;
  if (to.kind === 'decimal') {
    const wholeDigits = ({ precision = Infinity, scale = 0 }: ColumnType): number => precision - scale;
    if (from.kind !== 'decimal') return (DIGITS[from.kind] ?? NaN) <= wholeDigits(to);
    return wholeDigits(from) <= wholeDigits(to) && (from.scale ?? Infinity) <= (to.scale ?? Infinity);
  }
  if (isInteger(to)) return (DIGITS[from.kind] ?? NaN) <= DIGITS[to.kind]!;
  if (to.kind === 'double') return ['short', 'year', 'int', 'float', 'double'].includes(from.kind);
  if (to.kind === 'blob' || to.kind === 'bytes')
    return ['blob', 'bytes'].includes(from.kind) && (from.length ?? Infinity) <= (to.length ?? Infinity);
  return (to.kind === from.kind && to.sqlType === from.sqlType) || (from.kind === 'date' && isTemporal(to));
}
