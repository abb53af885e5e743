import { expected, invalidValue, Misfit } from '../errors/misfit';
import { checkFor } from './checks';
import type { StandardSchema } from './json';

/** The kinds of column, named as their builders are. */
export type ValueKind =
  | 'boolean'
  | 'short'
  | 'int'
  | 'year'
  | 'long'
  | 'float'
  | 'double'
  | 'decimal'
  | 'varchar'
  | 'text'
  | 'uuid'
  | 'enum'
  | 'bytes'
  | 'blob'
  | 'timestamp'
  | 'datetime'
  | 'date'
  | 'time'
  | 'yearMonth'
  | 'monthDay'
  | 'json'
  | 'array'
  | 'hstore'
  | 'custom';

export const SPELLINGS = [
  'sql',
  'sqlMillis',
  'iso',
  'isoMillis',
  'isoUtc',
  'isoMillisUtc',
  'epochMillis',
  'epochSeconds',
] as const;

/**
 * How SQLite holds a date and time: `sql` is `2021-01-31 23:59:00` and `iso` has a `T` for the space. Both show a
 * fraction only when there is one; `Millis` always shows three digits, and `Utc` ends in `Z`.
 */
export type DateSpelling = (typeof SPELLINGS)[number];

export interface Conversion {
  readonly fromDb: (stored: unknown) => unknown;
  readonly toDb: (value: unknown) => unknown;
}

/** A column's type, as plain data. */
export interface TypeDescription {
  readonly kind: ValueKind;
  readonly length?: number | undefined;
  readonly precision?: number | undefined;
  readonly scale?: number | undefined;
  readonly storedAs?: DateSpelling | undefined;
  /** The SQL type of a `custom` column, or the PostgreSQL type of an `enum`. */
  readonly sqlType?: string | undefined;
  readonly members?: readonly (string | number)[] | undefined;
  readonly element?: TypeDescription | undefined;
}

export interface TypeSpec extends TypeDescription {
  readonly element?: ValueType | undefined;
  readonly schema?: StandardSchema | undefined;
  readonly conversion?: Conversion | undefined;
  /** Values travel in the database's own spelling, undecoded. Cursors keep their full precision this way. */
  readonly verbatim?: boolean | undefined;
  /** JSON that a path found, which is read as the scalar type that it meets. */
  readonly isMember?: boolean | undefined;
}

/** What a column or expression holds, apart from any database. */
export interface ValueType extends TypeSpec {
  /** Stands for the type in a query's shape. */
  readonly id: number;
  /** Converts and checks a value that is not null, giving the canonical form that codecs encode. Throws `Misfit`. */
  readonly check: (value: unknown) => unknown;
}

let lastId = 0;
const plainTypes = new Map<string, ValueType>();

function create(spec: TypeSpec): ValueType {
  const check = checkFor(spec);
  const { conversion, verbatim } = spec;
  const converting = conversion ? (value: unknown) => check(conversion.toDb(value)) : check;
  return { ...spec, id: ++lastId, check: verbatim ? (value) => value : converting };
}

/** Equal specs give the same type, so that queries which spell a type inline still share a compiled statement. */
export function valueType(spec: TypeSpec): ValueType {
  if (spec.schema ?? spec.conversion ?? spec.element?.conversion ?? spec.element?.schema) return create(spec);
  const { kind, length, precision, scale, storedAs, sqlType, members, element, verbatim, isMember } = spec;
  const signature = JSON.stringify([
    kind,
    length,
    precision,
    scale,
    storedAs,
    sqlType,
    members,
    element?.id,
    verbatim,
    isMember,
  ]);
  let type = plainTypes.get(signature);
  if (!type) plainTypes.set(signature, (type = create(spec)));
  return type;
}

function variant(change: (type: ValueType) => TypeSpec): (type: ValueType) => ValueType {
  const known = new WeakMap<ValueType, ValueType>();
  return (type) => {
    let result = known.get(type);
    if (!result) known.set(type, (result = valueType(change(type))));
    return result;
  };
}

/** A value need not fit a column to be compared with it: an overlong name just matches no row. */
export const comparable = variant((type) => ({
  ...type,
  length: undefined,
  precision: undefined,
  scale: undefined,
  schema: undefined,
}));
export const verbatim = variant((type) => ({ ...type, conversion: undefined, verbatim: true }));
export const unconverted = variant((type) => ({ ...type, conversion: undefined }));
export const arrayOf = variant((element) => ({ kind: 'array', element }));

export function converted(type: ValueType, outer: Conversion): ValueType {
  const inner = type.conversion;
  const conversion: Conversion = inner
    ? { fromDb: (stored) => outer.fromDb(inner.fromDb(stored)), toDb: (value) => inner.toDb(outer.toDb(value)) }
    : outer;
  return valueType({ ...type, conversion });
}

export const LONG_AS_NUMBER: Conversion = {
  fromDb(stored) {
    const value = Number(stored);
    if (!Number.isSafeInteger(value)) throw new Misfit('it is past 2^53, where a number is no longer exact');
    return value;
  },
  toDb(value) {
    if (!Number.isSafeInteger(value)) throw expected('a whole number below 2^53', value);
    return BigInt(value as number);
  },
};

export const BOOLEAN = valueType({ kind: 'boolean' });
export const INT = valueType({ kind: 'int' });
export const LONG = valueType({ kind: 'long' });
export const WHOLE_NUMBER = converted(LONG, LONG_AS_NUMBER);
export const DOUBLE = valueType({ kind: 'double' });
export const TEXT = valueType({ kind: 'text' });
export const BLOB = valueType({ kind: 'blob' });
export const TIMESTAMP = valueType({ kind: 'timestamp' });
export const JSON_VALUE = valueType({ kind: 'json' });
export const JSON_MEMBER = valueType({ kind: 'json', isMember: true });

export const isInteger = ({ kind }: TypeSpec): boolean =>
  kind === 'int' || kind === 'long' || kind === 'short' || kind === 'year';
export const isFloating = ({ kind }: TypeSpec): boolean => kind === 'double' || kind === 'float';
export const isNumeric = (type: TypeSpec): boolean => isInteger(type) || isFloating(type) || type.kind === 'decimal';
export const isDated = ({ kind }: TypeSpec): boolean => kind === 'timestamp' || kind === 'datetime' || kind === 'date';
export const isBinary = ({ kind }: TypeSpec): boolean => kind === 'bytes' || kind === 'blob';

/** The canonical form of a value, or an `InvalidValueError` that names `label`. Null passes; undefined does not. */
export function checkValue(type: ValueType, value: unknown, label: string): unknown {
  if (value === null) return null;
  try {
    if (value === undefined) throw new Misfit('it is undefined');
    return type.check(value);
  } catch (error) {
    throw invalidValue(label, error);
  }
}

function plainValue({ kind, element }: ValueType, canonical: unknown): unknown {
  if (element) return (canonical as unknown[]).map((item) => userValue(element, item));
  if (kind === 'json') return JSON.parse(canonical as string);
  if (kind === 'hstore') return Object.fromEntries(canonical as [string, unknown][]);
  return kind === 'timestamp'
    ? new Date(canonical as Date)
    : Buffer.isBuffer(canonical)
      ? new Uint8Array(canonical)
      : canonical;
}

/** The way back from `checkValue`. */
export function userValue(type: ValueType, canonical: unknown): unknown {
  if (canonical === null) return null;
  return type.conversion ? type.conversion.fromDb(plainValue(type, canonical)) : plainValue(type, canonical);
}
