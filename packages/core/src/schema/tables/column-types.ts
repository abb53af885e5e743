import { UsageError } from '../../errors/errors';
import { NO_OPTIONS, optionsCheck } from '../../errors/options';
import type { SqlType } from '../../sql/expressions/typed';
import type { StandardSchema } from '../../types/json';
import { KIND_NAMES, KINDS, type KindValues, type ValueKind } from '../../types/kinds/index';
import { arrayOf, type ValueType, valueType } from '../../types/value-type';
import type { Deferred } from '../mapping/binding-types';
import { ColumnBuilder, RelationBuilder, type RelationOptions } from './column-builder';
import { DefinedType } from './define-type';

/** Makes a column. Its name is its key in snake case unless one is given. */
type Maker<E, T, Options = never> = (nameOrOptions?: string | Options, options?: Options) => ColumnBuilder<E, T>;

type Makers<E> = { [K in keyof KindValues]: Maker<E, KindValues[K]['value'], KindValues[K]['options']> };

interface EnumOptions {
  /** On PostgreSQL, use the enum type of this name instead of text with a check. */
  readonly typeName?: string;
}

type Members = readonly string[] | readonly number[] | Readonly<Record<string, string | number>>;
type MemberOf<M> = M extends readonly (infer Member)[] ? Member : M[keyof M];

/** The column types: the `t` of a table's definition. */
export interface ColumnTypes<E = unknown> extends Makers<E> {
  /** One of a list of strings, or a member of a TypeScript enum. */
  enum<const M extends Members>(name: string, members: M, options?: EnumOptions): ColumnBuilder<E, MemberOf<M>>;
  enum<const M extends Members>(members: M, options?: EnumOptions): ColumnBuilder<E, MemberOf<M>>;
  /** A JSON value. A Standard Schema validator, if given, checks each one before it is written. */
  json<T = unknown>(name?: string, schema?: StandardSchema<T>): ColumnBuilder<E, T>;
  json<T>(schema: StandardSchema<T>): ColumnBuilder<E, T>;
  /** A PostgreSQL array: `t.array(t.int())`. */
  array<T>(name: string, element: SqlType<T>): ColumnBuilder<E, T[]>;
  array<T>(element: SqlType<T>): ColumnBuilder<E, T[]>;
  /** A column of a type that `defineType` has made: `t.custom(money)`. */
  custom<T>(type: DefinedType<T>): ColumnBuilder<E, T>;
  /** A column of a type that `defineType` has made, with a name: `t.custom('cents', money)`. */
  custom<T>(name: string | undefined, type: DefinedType<T>): ColumnBuilder<E, T>;
  /** A column of any SQL type, read as the database spells it. `sqlType` is put into DDL as it is. */
  custom<T = string>(name: string | undefined, sqlType: string): ColumnBuilder<E, NoInfer<T>>;
}

/** The column types, and the relations that a table with an entity can have. */
export interface TableTypes<E> extends ColumnTypes<E> {
  /** The rows whose foreign key refers to this one: `t.hasMany(() => Employees.departmentId)`. */
  hasMany(foreignKey: Deferred<'() => Table.column'>, options?: RelationOptions): RelationBuilder<true>;
  /** The one row, or `null`, whose foreign key refers to this one. */
  hasOne(foreignKey: Deferred<'() => Table.column'>, options?: RelationOptions): RelationBuilder<false>;
  /** Rows linked through a join table: `t.manyToMany(() => PostTags.postId, () => PostTags.tagId)`. */
  manyToMany(ownKey: Deferred<'() => Table.column'>, otherKey: Deferred<'() => Table.column'>): RelationBuilder<true>;
}

type AnyBuilder = ColumnBuilder<never, never>;

/** Lets the name be left out in front of the other arguments. */
function named<Args extends unknown[]>(makeType: (...args: Args) => ValueType): (...args: unknown[]) => AnyBuilder {
  return (...args) => {
    const startsWithName = typeof args[0] === 'string' || args[0] === undefined;
    const name = startsWithName ? (args.shift() as string | undefined) : undefined;
    if (typeof args[0] === 'number')
      throw new UsageError('A column takes options by name, as in t.varchar({ length: 128 }).');
    return new ColumnBuilder({ name, type: makeType(...(args as Args)), paths: [], references: [] });
  };
}

/** The builder of a kind whose one argument is its options. */
function builderOf(kind: ValueKind): () => AnyBuilder {
  const { options: names = [], readOptions } = KINDS[kind];
  const check = optionsCheck<object>(`t.${kind}()`, Object.fromEntries(names.map((name) => [name, true])));
  return named((options: object = NO_OPTIONS) => {
    check(options);
    return valueType({ kind, ...readOptions?.(options as never) });
  });
}

const checkEnum = optionsCheck<EnumOptions>('t.enum()', { typeName: true });

function enumType(given: Members = [], options: EnumOptions = NO_OPTIONS): ValueType {
  checkEnum(options);
  const record = given as Record<string, string | number>;
  // A numeric TypeScript enum also maps each number back to its name.
  const isName = ([key, value]: [string, string | number]): boolean =>
    typeof value === 'string' && typeof record[value] === 'number' && String(record[value]) === key;
  const members = [
    ...new Set(
      Object.entries(record)
        .filter((entry) => !isName(entry))
        .map(([, value]) => value),
    ),
  ];
  if (members.length > 0 && members.every((member) => typeof member === 'string'))
    return valueType({ kind: 'enum', members, sqlType: options.typeName });
  if (members.length > 0 && members.every(Number.isInteger)) return valueType({ kind: 'int', members });
  throw new UsageError('An enum needs members, either all strings or all whole numbers.');
}

function jsonType(schema?: Partial<StandardSchema>): ValueType {
  if (schema !== undefined && typeof schema['~standard']?.validate !== 'function')
    throw new UsageError('json() takes a Standard Schema validator, such as one of Zod, Valibot or ArkType.');
  return valueType({ kind: 'json', schema: schema as StandardSchema | undefined });
}

function arrayType(element: unknown): ValueType {
  if (!(element instanceof ColumnBuilder || element instanceof DefinedType))
    throw new UsageError('array() needs the type of its elements, as in t.array(t.int()).');
  return arrayOf(element.valueType);
}

function customType(sqlType: unknown): ValueType {
  if (sqlType instanceof DefinedType) return sqlType.valueType;
  if (typeof sqlType !== 'string' || sqlType === '')
    throw new UsageError("custom() needs a column name, or undefined, and then an SQL type: t.custom('ip', 'inet').");
  return valueType({ kind: 'custom', sqlType });
}

const columnTypes = {
  ...Object.fromEntries(KIND_NAMES.map((kind) => [kind, builderOf(kind)])),
  enum: named(enumType),
  json: named(jsonType),
  array: named(arrayType),
  custom: named(customType),
};

/** The column types outside a table, for `cast`, `sql.of`, `sqlFunction` and `bound`: `types.int().nullable()`. */
export const types = columnTypes as unknown as ColumnTypes;

const checkRelation = optionsCheck<RelationOptions>('a relation', { owned: true });

function relation(
  kind: 'hasMany' | 'hasOne',
  foreignKey: Deferred,
  options: RelationOptions = NO_OPTIONS,
): RelationBuilder<never> {
  checkRelation(options);
  return new RelationBuilder({ ...options, kind, foreignKey });
}

/** One untyped set of builders serves every entity type. */
export const tableTypes: TableTypes<unknown> = {
  ...types,
  hasMany: (foreignKey, options) => relation('hasMany', foreignKey, options),
  hasOne: (foreignKey, options) => relation('hasOne', foreignKey, options),
  manyToMany: (foreignKey, otherKey) => new RelationBuilder({ kind: 'manyToMany', foreignKey, otherKey }),
};
