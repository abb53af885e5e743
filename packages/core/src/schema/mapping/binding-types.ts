import type { TYPES } from '../../sql/expressions/typed';

/**
 * A function that is called later, at the table's first use. Its result is `any`, so tables can refer to each other and
 * to themselves. Given two signatures, TypeScript does not look into the body while it infers the table: with one, it
 * follows table after table, and a large schema overflows its stack. `Example` only shows in a compile error.
 */
/* eslint-disable @typescript-eslint/no-explicit-any, @typescript-eslint/no-unused-vars */
export interface Deferred<Example extends string = string> {
  (): any;
  <_>(): any;
}

/** A function whose result is not inferred, so that its body may use the table that is being declared. */
export type Callback<Args extends unknown[]> = (...args: Args) => any;
/* eslint-enable */

export type Leaf = string | number | bigint | boolean | Date | Uint8Array | readonly unknown[];

/** Records a selected property: its type, the entity's property that holds it, and whether it is a reference. */
export interface Binding<V = unknown, Top = PropertyKey, IsReference extends boolean = boolean> {
  readonly [TYPES]: { readonly value: V; readonly top: Top; readonly isReference: IsReference };
}

type Path<V, Top, ParentNull> = Binding<Exclude<V, undefined> | ParentNull, Top, false> &
  (NonNullable<V> extends Leaf
    ? unknown
    : { readonly [K in keyof NonNullable<V>]-?: Path<NonNullable<V>[K], Top, ParentNull | Extract<V, null>> });

/** What the selector of `bindTo` and `references` is given: every property, at any depth, past any `null`. */
export type Paths<E> = { readonly [K in keyof E]-?: Path<E[K], K, never> };

/** The compiler's view of a column under construction. */
export interface ColumnShape<T = unknown, Flags = unknown, Bindings = unknown> {
  readonly [TYPES]: { readonly value: T; readonly flags: Flags; readonly bindings: Bindings };
}

/** The compiler's view of `hasMany`, `hasOne` and `manyToMany`. */
export interface RelationShape<Many extends boolean = boolean> {
  readonly [TYPES]: { readonly many: Many };
}

/** Stands in a compile error for a column that does not fit its entity; its arguments say why. */
export interface Misfit<Problem extends string, Types = unknown> {
  readonly misfit: [Problem, Types];
}

type Fit<P, T> = [P, T] extends [T, P]
  ? never
  : [NonNullable<P>, NonNullable<T>] extends [NonNullable<T>, NonNullable<P>]
    ? null extends T
      ? Misfit<'The column is nullable(), but its property cannot be null', P>
      : Misfit<'The property can be null, so the column needs nullable()', P>
    : NonNullable<P> extends { flushChanges: unknown }
      ? Misfit<'The property holds an entity, so select it: references(() => Table, (e) => e.property)'>
      : Misfit<'The column and its property differ in type', { property: P; column: T }>;

/** `null` if any column of the reference in property `Top` is nullable. */
type ReferenceNull<C, Top> = {
  [K in keyof C]: C[K] extends ColumnShape<infer T, unknown, infer B>
    ? B extends Binding<unknown, Top>
      ? Extract<T, null>
      : never
    : never;
}[keyof C];

type BindingFit<C, T, B> =
  B extends Binding<infer V, infer Top, infer IsReference>
    ? unknown extends Top
      ? never // The call of bindTo() or references() has an error of its own.
      : IsReference extends false
        ? Fit<V, T>
        : NonNullable<V> extends Leaf
          ? Misfit<'references() needs a property that holds an entity', V>
          : Fit<V, NonNullable<V> | ReferenceNull<C, Top>>
    : never;

type Unbound = 'This key is not a property of the entity: rename it, or select one in bindTo() or references()';

type Fault<E, C, K extends keyof C> =
  C[K] extends ColumnShape<infer T, unknown, infer B>
    ? [B] extends [never]
      ? K extends keyof E
        ? Fit<Exclude<E[K], undefined>, T>
        : Misfit<Unbound>
      : BindingFit<C, T, B>
    : K extends keyof E
      ? C[K] extends RelationShape<NonNullable<E[K]> extends readonly unknown[] ? true : false>
        ? NonNullable<E[K]> extends Exclude<Leaf, readonly unknown[]>
          ? Misfit<'A relation needs a property that holds entities', E[K]>
          : never
        : Misfit<'hasMany() and manyToMany() need an array property, and hasOne() a single entity', E[K]>
      : Misfit<Unbound>;

/**
 * Maps each column that misfits to an error type that names the fault, and each other one to `unknown`. The keys are
 * `string` when another error has kept the compiler from inferring them, and that error is the one to show.
 */
export type Check<E, C> = {
  [K in keyof C]: string extends K ? unknown : [Fault<E, C, K>] extends [never] ? unknown : Fault<E, C, K>;
};
