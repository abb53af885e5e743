import type { Expression } from '../../sql/expressions/expression';
import type { TYPES } from '../../sql/expressions/typed';
import { type Operand, type Typed } from '../../sql/expressions/typed';
import type { Binding, ColumnShape } from '../mapping/binding-types';

/** The key of a table's metadata. It is a symbol so that a column may have any name. */
export const META: unique symbol = Symbol.for('sluice.table');

declare const COLUMN: unique symbol;

/** A column of a table. `Flags` says whether it is a key or optional, and `Property` which properties it is bound to. */
export interface Column<
  out T = unknown,
  out S extends string = string,
  out Flags = unknown,
  out Property = unknown,
> extends Expression<T, S> {
  readonly [COLUMN]: { readonly flags: Flags; readonly property: Property };
}

/** A column of any table, whatever its type. */
export type AnyColumn = Typed & { readonly [COLUMN]: unknown };

/** What a query can read from: a table, a derived table or a CTE. `S` is its name in the query. */
export interface Selectable<out S extends string = string> {
  readonly [META]: { readonly name: S };
}

/** A table, whatever its columns. `E` is its entity type, or `undefined` when it has none. */
export interface TableOf<out E = unknown, out S extends string = string> {
  readonly [META]: { readonly name: S; readonly entity: E };
}

/** A table whose rows are entities of type `E`. */
export type EntityTable<E extends object = object> = TableOf<E>;

/** A table: its columns by key. */
export type Table<E, Columns, S extends string = string> = Columns & TableOf<E, S>;

/** The entity type of a table. */
export type EntityOf<T extends TableOf> = T[typeof META]['entity'];

export type NameOf<T extends Selectable> = T[typeof META]['name'];
export type ColumnKey<T> = Exclude<keyof T, typeof META>;
export type ValueOf<C> = C extends { readonly [TYPES]: { readonly value: infer T } } ? T : never;
export type FlagsOf<C> = C extends { readonly [COLUMN]: { readonly flags: infer F } } ? F : never;
export type PropertyOf<C> = C extends { readonly [COLUMN]: { readonly property: infer P } } ? P : never;
type TopOf<B, K> = [B] extends [never] ? K : B extends Binding<unknown, infer Top> ? Top : never;

/** The columns that a table's definition gives, as read under the name `S`. */
export type ColumnsFrom<C, S extends string> = {
  readonly [K in keyof C as C[K] extends ColumnShape ? K : never]: C[K] extends ColumnShape<infer T, infer F, infer B>
    ? Column<T, S, F, TopOf<B, K>>
    : never;
};

export type KeysWith<T, Flag> = { [K in ColumnKey<T>]: Flag extends FlagsOf<T[K]> ? K : never }[ColumnKey<T>];
type Writable<T> = Exclude<ColumnKey<T>, KeysWith<T, 'computed'>>;

/** A table's row as plain values, by column key. */
export type RowOf<T> = { -readonly [K in ColumnKey<T>]: ValueOf<T[K]> };

/** The values for an insert, by column key. Those with a default may be left out. */
export type InsertValues<T> = {
  readonly [K in Exclude<Writable<T>, KeysWith<T, 'optional'>>]: ValueOf<T[K]> | Typed<ValueOf<T[K]>>;
} & UpdateValues<T>;

/** Like `InsertValues`, with plain values only. */
export type InsertRow<T> = { readonly [K in Exclude<Writable<T>, KeysWith<T, 'optional'>>]: ValueOf<T[K]> } & {
  readonly [K in Writable<T>]?: ValueOf<T[K]>;
};

/** New values or expressions for some columns, by column key. */
export type UpdateValues<T> = { readonly [K in Writable<T>]?: Operand<ValueOf<T[K]>> };

type IsUnion<U, All = U> = U extends unknown ? ([All] extends [U] ? false : true) : never;

/** A table's primary key: the value itself, or an object by column key where it has several columns. */
export type KeyOf<T, K extends ColumnKey<T> = KeysWith<T, 'key'>> =
  true extends IsUnion<K> ? { readonly [P in K]: ValueOf<T[P]> } : ValueOf<T[K]>;
