import { UsageError } from 'sluice-orm';
import { snakeCase } from 'sluice-orm/internal';
import { type Builder, typedColumn } from './column-builders';
import { propertiesOf, type PropertyDeclaration, tableDeclarations } from './declarations';
import type { Class, ColumnOptions } from './options';

/** One of the columns that a property is stored in. A reference to a composite key has several. */
export interface StoredColumn {
  readonly key: string;
  readonly name: string;
  /** Makes a column of this one's type, for itself or for a foreign key to it. */
  readonly typed: (name: string) => Builder;
}

export const optionsOf = ({ column, primaryKey, reference }: PropertyDeclaration): ColumnOptions => ({
  ...column,
  ...primaryKey,
  ...reference,
});

/** Puts the property's name in front of an error that does not have one yet. */
export function about<T>(type: Class, property: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    if (!(cause instanceof UsageError || cause instanceof ReferenceError) || cause.cause) throw cause;
    const advice = cause instanceof UsageError ? '' : '. Call tableOf() once every class is defined.';
    throw new UsageError(`${type.name}.${property}: ${cause.message}${advice}`, { cause });
  }
}

export function targetOf({ reference, hasMany, designType }: PropertyDeclaration): Class {
  const thunk = (reference ?? hasMany)?.target;
  const target = thunk ? thunk() : designType;
  if (typeof target === 'function' && tableDeclarations.has(target)) return target as Class;
  if (!thunk) throw new UsageError('The class that it refers to is unknown. Name it: @References(() => Department).');
  throw new UsageError(
    typeof target === 'function'
      ? `It refers to ${target.name}, which has no @Table.`
      : 'The class that it refers to is not defined yet. Call tableOf() outside the modules that import each other.',
  );
}

function keyColumnsOf(type: Class, path: readonly Class[]): StoredColumn[] {
  if (path.includes(type)) throw new UsageError(`The primary key of ${type.name} refers back to itself.`);
  const columns = [...propertiesOf(type)]
    .filter(([, { primaryKey, ignored }]) => primaryKey && !ignored)
    .flatMap(([property, declaration]) => columnsOf(type, property, declaration, [...path, type]));
  if (columns.length === 0) throw new UsageError(`It refers to ${type.name}, which has no @PrimaryKey.`);
  return columns;
}

export function columnsOf(
  type: Class,
  property: string,
  declaration: PropertyDeclaration,
  path: readonly Class[] = [],
): StoredColumn[] {
  const options = optionsOf(declaration);
  const stored = (usualKey: string, typed: StoredColumn['typed']): StoredColumn => ({
    key: options.propertyName ?? usualKey,
    name: options.name ?? snakeCase(usualKey),
    typed,
  });
  if (!declaration.reference)
    return [
      stored(property, (name) => about(type, property, () => typedColumn(name, options, declaration.designType))),
    ];
  const targets = keyColumnsOf(targetOf(declaration), path);
  if (targets.length > 1 && (options.name ?? options.propertyName) !== undefined)
    throw new UsageError('It refers to a key of several columns, which one name cannot name.');
  return targets.map(({ key, typed }) => stored(property + key.charAt(0).toUpperCase() + key.slice(1), typed));
}
