import { type ColumnBuilder, type ColumnTypes, types, UsageError } from 'sluice-orm';
import { DefinedType, kindsWithShape, type Shape } from 'sluice-orm/internal';
import type { ColumnOptions, TypeOptions } from './options';

/** Decorators carry no static types, so columns are put together untyped here. */
export type Builder = ColumnBuilder<Record<string, string>, unknown, unknown, unknown>;

const FLAGS = [
  'nullable',
  'generated',
  'generatedOnUpdate',
  'unique',
  'index',
  'hidden',
  'version',
  'createdAt',
  'updatedAt',
  'deletedAt',
] as const;

const TYPE_OPTIONS = [
  'type',
  'length',
  'precision',
  'scale',
  'storedAs',
  'unsigned',
  'asString',
  'sqlType',
  'members',
  'element',
  'converter',
] as const;

/** By name, as a class may come from another realm. */
const SHAPES = new Map<unknown, Shape>([
  ['Boolean', 'boolean'],
  ['Number', 'number'],
  ['BigInt', 'bigint'],
  ['String', 'string'],
  ['Date', 'Date'],
  ['Uint8Array', 'Uint8Array'],
]);

const nameOf = (designType: unknown): string | undefined => (designType as { name?: string } | undefined)?.name;

function defaultKind(designType: unknown): keyof ColumnTypes | undefined {
  const shape = SHAPES.get(nameOf(designType));
  return shape && kindsWithShape(shape)[0];
}

function make(name: string | undefined, options: TypeOptions): unknown {
  const { type, length, precision, scale, storedAs, unsigned, sqlType, members, element } = options;
  const need = <T>(value: T | undefined, option: string): T => {
    if (value === undefined) throw new UsageError(`A column of type ${type} needs the option ${option}.`);
    return value;
  };
  if (members || type === 'enum') return types.enum(name!, need(members, 'members'), { typeName: sqlType });
  if (type === 'json') return types.json(name);
  if (type === 'custom') return types.custom(name, need(sqlType, 'sqlType'));
  if (type === 'array')
    return types.array(name!, make(undefined, { ...options, type: need(element, 'element') }) as Builder);
  if (!type || !Object.hasOwn(types, type)) throw new UsageError(`There is no column type ${type}.`);
  const given = Object.entries({ length, precision, scale, storedAs, unsigned }).filter(
    ([, value]) => value !== undefined,
  );
  return (types[type] as (name: string | undefined, options: object) => unknown)(name, Object.fromEntries(given));
}

function refuseMisplacedType({ type, element, converter }: ColumnOptions): void {
  const given: unknown[] = [type, element, converter, converter?.type];
  const defined = given.find((option) => option instanceof DefinedType);
  if (defined) throw new UsageError(`Give a type that defineType made as { definedType: ${defined.name} }.`);
}

function definedColumn(name: string, type: DefinedType<unknown>, options: ColumnOptions): Builder {
  if (!(type instanceof DefinedType)) throw new UsageError('The option definedType takes what defineType() returns.');
  const isArray = options.type === 'array';
  const rival = TYPE_OPTIONS.find((option) => options[option] !== undefined && !(option === 'type' && isArray));
  if (rival) throw new UsageError(`definedType says all about the column's type, so leave out ${rival}.`);
  return isArray ? types.array(name, type) : types.custom(name, type);
}

/** A column of the property's type, with no modifiers. */
export function typedColumn(name: string, options: ColumnOptions, designType: unknown): Builder {
  const { converter, definedType } = options;
  refuseMisplacedType(options);
  if (definedType) return definedColumn(name, definedType, options);
  const type = options.type ?? converter?.type ?? (options.members ? 'enum' : defaultKind(designType));
  if (!type) {
    const cause = designType
      ? `Its metadata says only ${nameOf(designType)}, as it does for any union, interface or class`
      : 'There is no metadata, which needs emitDecoratorMetadata and reflect-metadata';
    throw new UsageError(
      `Its column type is unknown. ${cause}. Give a type or a converter: @Column({ type: 'varchar' }).`,
    );
  }
  const stored = make(name, { ...(converter?.type === type && converter), ...options, type });
  const asString = options.asString ?? (type === 'timestamp' && !converter && nameOf(designType) === 'String');
  const column = (asString ? (stored as ColumnBuilder<never, Date>).asString() : stored) as Builder;
  if (converter) return column.transform(converter.fromDb, converter.toDb);
  if (type !== 'long' || nameOf(designType) !== 'Number') return column;
  const asNumber: unknown = (column as ColumnBuilder<never, bigint>).asNumber();
  return asNumber as Builder;
}

export function withModifiers(column: Builder, options: ColumnOptions): Builder {
  let result = FLAGS.reduce<Builder>((builder, flag) => (options[flag] ? builder[flag]() : builder), column);
  if (options.scoped !== undefined) result = result.scoped(options.scoped);
  return options.default === undefined ? result : result.default(options.default);
}
