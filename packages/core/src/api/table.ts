import { declareIfClass } from '../entity/kinds/mapped-entity';
import { UsageError } from '../errors/errors';
import type { Check, ColumnShape, Misfit, RelationShape } from '../schema/mapping/binding-types';
import { type EntityClass, entityNameOf, type EntityType } from '../schema/mapping/entity-type';
import { type ColumnTypes, type TableTypes, tableTypes } from '../schema/tables/column-types';
import { TableModel } from '../schema/tables/table-model';
import { checkTableOptions, type TableOptions } from '../schema/tables/table-options';
import type { ColumnsFrom, Table } from '../schema/tables/table-types';
import { isPlainObject } from '../types/json';

/**
 * Declares a table and binds its columns to an entity's properties. Each key is the property of that name, unless the
 * column has `bindTo` or `references`.
 *
 * @example
 * const Departments = table('t_department', Department, (t) => ({
 *   id: t.int().primaryKey().generated(),
 *   name: t.varchar().unique(),
 * }));
 */
export function table<S extends string, E extends object, C extends Record<string, ColumnShape | RelationShape>>(
  name: S,
  entity: EntityType<E> | EntityClass<E>,
  columns: (t: TableTypes<E>) => NoInfer<Check<E, C>> & C,
  options?: NoInfer<TableOptions<E, ColumnsFrom<C, S>>>,
): Table<E, ColumnsFrom<C, S>, S>;
/** Declares a table with no entity, for the SQL DSL or as a join table. */
export function table<S extends string, C extends Record<string, ColumnShape>, E>(
  name: S,
  columns: ((t: ColumnTypes) => C) | EntityType<E> | EntityClass<E>,
  options?: NoInfer<Omit<TableOptions<never, ColumnsFrom<C, S>>, 'hooks'>>,
  // Given an entity, this signature has the wrong number of arguments. So the compiler reports the faults of the first
  // one alone, each at its column, and not "No overload matches this call".
  ...none: unknown extends E ? [] : [never, never]
): Table<undefined, ColumnsFrom<C, S>, S>;
/** Only tells the compiler's user that the columns are missing. */
export function table<E>(
  name: string,
  entity: (EntityType<E> | EntityClass<E>) &
    Misfit<'The columns must follow the entity: table(name, Entity, (t) => ({ … }))'>,
  // As above: any other call has the wrong number of arguments for this signature.
  ...none: unknown extends E ? [never, never, never] : []
): never;
export function table(name: string, ...args: unknown[]): unknown {
  const hasEntity = typeof args[1] === 'function' || entityNameOf(args[0]) !== undefined;
  const entityType = hasEntity ? (args.shift() as object | undefined) : undefined;
  const [columns, options = {}] = args as [((t: unknown) => unknown) | undefined, TableOptions<object, unknown>?];
  const label =
    entityNameOf(entityType) ?? (typeof entityType === 'function' ? (entityType as () => void).name : undefined);
  if (typeof name !== 'string' || typeof columns !== 'function' || (hasEntity && label === undefined)) {
    const hint = hasEntity && entityType === undefined ? ' If you did, check for a circular import.' : '';
    throw new UsageError(
      `Declare ${typeof name === 'string' ? name : 'a table'} as table(name, Entity, (t) => ({ … })).${hint}`,
    );
  }
  checkTableOptions(options);
  const definition = columns(tableTypes);
  if (!isPlainObject(definition)) {
    throw new UsageError(`The definition of ${name} must return an object of columns, as in (t) => ({ id: t.int() }).`);
  }
  if (entityType) declareIfClass(entityType);
  return new TableModel(name, label ?? name, entityType, definition, options).value;
}
