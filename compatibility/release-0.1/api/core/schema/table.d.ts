import { type ColumnNode } from '../expression/node';
import { type Source } from '../expression/source';
import type { Check, ColumnShape, Misfit, RelationShape } from './binding-types';
import { type ColumnTypes, type TableTypes } from './column-types';
import { type EntityClass, type EntityType } from './entity-type';
import { type TableOptions } from './table-options';
import type { Column, ColumnKey, ColumnsFrom, EntityOf, FlagsOf, PropertyOf, Selectable, Table, TableOf, ValueOf } from './table-types';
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
export declare function table<S extends string, E extends object, C extends Record<string, ColumnShape | RelationShape>>(name: S, entity: EntityType<E> | EntityClass<E>, columns: (t: TableTypes<E>) => NoInfer<Check<E, C>> & C, options?: NoInfer<TableOptions<E, ColumnsFrom<C, S>>>): Table<E, ColumnsFrom<C, S>, S>;
/** Declares a table with no entity, for the SQL DSL or as a join table. */
export declare function table<S extends string, C extends Record<string, ColumnShape>, E>(name: S, columns: ((t: ColumnTypes) => C) | EntityType<E> | EntityClass<E>, options?: NoInfer<Omit<TableOptions<never, ColumnsFrom<C, S>>, 'hooks'>>, ...none: unknown extends E ? [] : [never, never]): Table<undefined, ColumnsFrom<C, S>, S>;
/** Only tells the compiler's user that the columns are missing. */
export declare function table<E>(name: string, entity: (EntityType<E> | EntityClass<E>) & Misfit<'The columns must follow the entity: table(name, Entity, (t) => ({ … }))'>, ...none: unknown extends E ? [never, never, never] : []): never;
export declare function queryColumns(source: Source, columns: readonly Pick<ColumnNode, 'name' | 'type'>[]): object;
/** The same table or CTE under another name, for a self-join: `aliased(Employees, 'manager')`. */
export declare function aliased<T extends Selectable, S extends string>(original: T, alias: S): {
    readonly [K in ColumnKey<T>]: Column<ValueOf<T[K]>, S, FlagsOf<T[K]>, PropertyOf<T[K]>>;
} & (T extends TableOf ? TableOf<EntityOf<T>, S> : Selectable<S>);
/** Whether a value came from `table()`, as when looking through what a module exports. */
export declare function isTable(value: unknown): value is TableOf;
