import { UsageError } from '../../errors/errors';
import { kindOf } from '../../errors/misfit';
import { optionsCheck } from '../../errors/options';
import type { TYPES } from '../../sql/expressions/typed';
import { isPlainObject } from '../../types/json';
import { type Conversion, type UserType, type ValueType, valueType } from '../../types/value-type';

/** An SQL type for each database that has one. */
interface SqlTypes {
  readonly postgres?: string | undefined;
  /** For MySQL and MariaDB. */
  readonly mysql?: string | undefined;
  readonly sqlite?: string | undefined;
}

interface Definition<T, Stored> {
  /** Names the type in messages. */
  readonly name: string;
  /** It is put into SQL as it is. A database that is left out throws `UnsupportedError`. */
  readonly sqlType: string | SqlTypes;
  /** Makes a value from what is stored. It is not given NULL. */
  readonly fromDb: (stored: Stored) => T;
  /** Makes what is stored, and throws to refuse a value. Two values are equal if it gives the same for both. */
  readonly toDb: (value: T) => Stored;
  /** Makes a value from untrusted JSON for a validator, and throws to refuse it. */
  readonly fromJson?: ((json: unknown) => NoInfer<T>) | undefined;
}

interface Based<Base> {
  /** The built-in type whose values `fromDb` takes and `toDb` gives: `text` unless given. */
  readonly base: Base;
}

type AnyDefinition<T> =
  | (Definition<T, string> & { readonly base?: 'text' | undefined })
  | (Definition<T, number> & Based<'int' | 'double'>)
  | (Definition<T, bigint> & Based<'long'>)
  | (Definition<T, Uint8Array> & Based<'blob'>);

/** A column type that `defineType` has made, whose values are of type `T`. */
export class DefinedType<out T> {
  declare readonly [TYPES]: { readonly value: T };
  /** @internal */
  readonly valueType: ValueType;

  /** @internal */
  constructor(type: ValueType) {
    this.valueType = type;
  }

  /** The name that its definition gives. */
  get name(): string {
    return this.valueType.userType!.name;
  }
}

const BASES = ['text', 'int', 'long', 'double', 'blob'];

const checkOptions = optionsCheck<Partial<Record<keyof AnyDefinition<unknown>, unknown>>>('defineType()', {
  name: true,
  sqlType: true,
  base: true,
  fromDb: true,
  toDb: true,
  fromJson: true,
});
const checkDatabases = optionsCheck<SqlTypes>('the sqlType of defineType()', {
  postgres: true,
  mysql: true,
  sqlite: true,
});

const isFilled = (text: unknown): text is string => typeof text === 'string' && text.trim() !== '';

function checkSqlType(name: string, sqlType: unknown): string {
  if (!isFilled(sqlType) || sqlType.includes('\0'))
    throw new UsageError(`The type ${name} needs an sqlType, such as 'text' or { postgres: 'inet', sqlite: 'text' }.`);
  if (/(\]|\barray)\s*$/i.test(sqlType))
    throw new UsageError(`The sqlType of ${name} is an array. Define the type of its elements, and use t.array().`);
  return sqlType.trim();
}

function readSqlType(name: string, sqlType: unknown): UserType['sqlType'] {
  if (!isPlainObject(sqlType)) return checkSqlType(name, sqlType);
  checkDatabases(sqlType);
  const entries = Object.entries(sqlType).filter(([, given]) => given !== undefined);
  if (entries.length === 0) throw new UsageError(`The sqlType of ${name} names no database.`);
  return new Map(entries.map(([database, given]) => [database, checkSqlType(name, given)]));
}

function checkFunction(name: string, option: string, given: unknown): void {
  if (typeof given !== 'function')
    throw new UsageError(`The ${option} of the type ${name} must be a function, not ${kindOf(given)}.`);
}

/**
 * Makes a column type of your own. A table takes it as `t.custom(url)`, and `t.array`, `cast`, `bound` and `sql.of`
 * take it as it is.
 *
 * ```ts
 * const url = defineType({
 *   name: 'url',
 *   sqlType: { postgres: 'text', mysql: 'varchar(700)', sqlite: 'text' },
 *   fromDb: (text) => new URL(text),
 *   toDb: (value) => value.href,
 * });
 * const Pages = table('page', (t) => ({ address: t.custom(url).primaryKey() }));
 * ```
 */
export function defineType<T>(definition: AnyDefinition<T>): DefinedType<T> {
  checkOptions(definition);
  const { name, base = 'text', fromDb, toDb, fromJson } = definition;
  if (!isFilled(name)) throw new UsageError("defineType() needs a name, as in { name: 'money', … }.");
  const sqlType = readSqlType(name, definition.sqlType);
  if (!BASES.includes(base)) throw new UsageError(`The base of the type ${name} must be one of ${BASES.join(', ')}.`);
  checkFunction(name, 'fromDb', fromDb);
  checkFunction(name, 'toDb', toDb);
  if (fromJson !== undefined) checkFunction(name, 'fromJson', fromJson);
  // Each function is given only values that the other one, or the codec of the base, has made.
  const conversion = { fromDb: fromDb.bind(definition), toDb: toDb.bind(definition) } as Conversion;
  const userType = { name, sqlType, conversion, fromJson: fromJson?.bind(definition) };
  return new DefinedType(valueType({ kind: base, conversion, userType }));
}
