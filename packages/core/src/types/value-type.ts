import { expected, invalidValue, Misfit } from '../errors/misfit';
import type { DateSpelling } from './date-spellings';
import { passingInexactNumbers } from './inexact-numbers';
import type { StandardSchema } from './json';
import type { Check, Family, Kind } from './kind';
import { KIND_NAMES, KINDS, type ValueKind } from './kinds/index';

export type { DateSpelling };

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
  /** A `long` from 0 to 2^64 - 1. */
  readonly unsigned?: boolean | undefined;
  /** The SQL type of a `custom` column, or the PostgreSQL type of an `enum`. */
  readonly sqlType?: string | undefined;
  readonly members?: readonly (string | number)[] | undefined;
  readonly element?: TypeDescription | undefined;
}

/** What `defineType` lays over a built-in kind. */
export interface UserType {
  readonly name: string;
  /** One for every database, or one for each that has the type, by the database's name. */
  readonly sqlType: string | ReadonlyMap<string, string>;
  readonly conversion: Conversion;
  readonly fromJson: ((json: unknown) => unknown) | undefined;
}

export interface TypeSpec extends TypeDescription {
  readonly element?: ValueType | undefined;
  readonly schema?: StandardSchema | undefined;
  readonly conversion?: Conversion | undefined;
  readonly userType?: UserType | undefined;
  /** The length or scale in the SQL of `userType` does not apply. */
  readonly isUnbounded?: boolean | undefined;
  /** Values travel in the database's own spelling, undecoded. Cursors keep their full precision this way. */
  readonly verbatim?: boolean | undefined;
  /** JSON that a path found, which is read as the scalar type that it meets. */
  readonly isMember?: boolean | undefined;
  /** The `Date` of a timestamp carries what it cannot show. See `exact-instants.ts`. */
  readonly keepsMicroseconds?: boolean | undefined;
}

/** What a column or expression holds, apart from any database. */
export interface ValueType extends TypeSpec {
  /** Stands for the type in a query's shape. */
  readonly id: number;
  readonly definition: Kind;
  /** Converts and checks a value that is not null, giving the canonical form that codecs encode. Throws `Misfit`. */
  readonly check: Check;
}

let lastId = 0;
const plainTypes = new Map<string, ValueType>();

function checkOf(spec: TypeSpec): Check {
  if (spec.verbatim) return (value) => value;
  const { conversion } = spec;
  const check = KINDS[spec.kind].check(spec);
  return conversion ? (value) => check(conversion.toDb(value)) : check;
}

/** Every type has every property, in one order, so that the code that runs for each value meets one shape of object. */
function create(spec: TypeSpec): ValueType {
  lastId += 1;
  return {
    id: lastId,
    kind: spec.kind,
    definition: KINDS[spec.kind],
    check: checkOf(spec),
    length: spec.length,
    precision: spec.precision,
    scale: spec.scale,
    storedAs: spec.storedAs,
    unsigned: spec.unsigned,
    sqlType: spec.sqlType,
    members: spec.members,
    element: spec.element,
    schema: spec.schema,
    conversion: spec.conversion,
    userType: spec.userType,
    isUnbounded: spec.isUnbounded,
    verbatim: spec.verbatim,
    isMember: spec.isMember,
    keepsMicroseconds: spec.keepsMicroseconds,
  } satisfies Record<keyof ValueType, unknown>;
}

/** Such a type has no signature, as functions cannot be compared. */
function holdsFunctions({ schema, conversion, userType, element }: TypeSpec): boolean {
  return (schema ?? conversion ?? userType) !== undefined || (element !== undefined && holdsFunctions(element));
}

/** Equal specs give the same type, so that queries which spell a type inline still share a compiled statement. */
export function valueType(spec: TypeSpec): ValueType {
  if (holdsFunctions(spec)) return create(spec);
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
    spec.unsigned,
    spec.keepsMicroseconds,
  ]);
  const type = plainTypes.get(signature) ?? create(spec);
  plainTypes.set(signature, type);
  return type;
}

/** Makes a function that derives one type from another, and gives the same result each time. */
function variant(change: (type: ValueType) => TypeSpec): (type: ValueType) => ValueType {
  const variants = new WeakMap<ValueType, ValueType>();
  return (type) => {
    const known = variants.get(type);
    if (known) return known;
    const made = valueType(change(type));
    variants.set(type, made);
    return made;
  };
}

/** A value need not fit a column to be compared with it: an overlong name just matches no row. */
export const comparable = variant((type) => ({
  ...type,
  length: undefined,
  precision: undefined,
  scale: undefined,
  schema: undefined,
  isUnbounded: type.userType && true,
}));
export const verbatim = variant((type) => ({ ...type, conversion: undefined, verbatim: true }));
export const unconverted = variant((type) => ({ ...type, conversion: undefined }));
export const withMicroseconds = variant((type) => ({ ...type, keepsMicroseconds: true }));
export const arrayOf = variant((element) => ({ kind: 'array', element }));

export function converted(type: ValueType, given: Conversion): ValueType {
  const outer =
    type.kind === 'json'
      ? { fromDb: passingInexactNumbers(given.fromDb), toDb: passingInexactNumbers(given.toDb) }
      : given;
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

function familyTest(...families: readonly Family[]): (type: TypeDescription) => boolean {
  const kinds = new Set(KIND_NAMES.filter((name) => families.some((family) => family === KINDS[name].family)));
  return ({ kind }) => kinds.has(kind);
}

export const isInteger = familyTest('integer');
export const isFloating = familyTest('floating');
export const isNumeric = familyTest('integer', 'floating', 'decimal');
export const isDated = familyTest('dated');
export const isBinary = familyTest('binary');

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

/** The way back from `checkValue`. */
export function userValue(type: ValueType, canonical: unknown): unknown {
  if (canonical === null) return null;
  const { toUser } = type.definition;
  const plain = toUser ? toUser(canonical as never, type, userValue) : canonical;
  return type.conversion ? type.conversion.fromDb(plain) : plain;
}

const TEXT_IN_SQL = /char|text|^(enum|set)\b/i;

/** Whether the database may compare its values by a collation, and so take different texts for the same. */
export function hasCollation({ kind, definition, sqlType, userType }: ValueType): boolean {
  if (kind === 'custom') return TEXT_IN_SQL.test(sqlType!);
  if (definition.family !== 'text' || !userType) return definition.family === 'text' || kind === 'enum';
  const sqlTypes = typeof userType.sqlType === 'string' ? [userType.sqlType] : [...userType.sqlType.values()];
  return sqlTypes.every((name) => TEXT_IN_SQL.test(name));
}
