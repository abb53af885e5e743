import type { Leaf } from '../../../schema/mapping/binding-types';
import type { ColumnKey, PropertyOf, ValueOf } from '../../../schema/tables/table-types';

/** What `entity()` makes, even after `filterColumns`. */
interface ProxyEntity {
  flushChanges: unknown;
}

/** A value that is sure to be no entity. Built-in classes, such as those of Temporal, have a tag. */
type Scalar = Exclude<Leaf, readonly unknown[]> | null | undefined | { readonly [Symbol.toStringTag]: string };

/** The properties of a table's entity whose column holds an object, such as an instance of a value class. */
export type ObjectValueKey<T> = {
  [K in ColumnKey<T>]: ValueOf<T[K]> extends Scalar ? never : PropertyOf<T[K]>;
}[ColumnKey<T>];

/** Only its table tells a class that is an entity from one that is a value. `IsValue` says which to take it for. */
type PlainValue<V, IsValue extends boolean> = V extends Scalar
  ? V
  : V extends ProxyEntity
    ? Plain<V>
    : V extends readonly unknown[]
      ? V[number] extends ProxyEntity
        ? Plain<V[number]>[]
        : IsValue extends true
          ? V
          : number extends V['length']
            ? PlainValue<V[number], false>[]
            : V
      : IsValue extends true
        ? V
        : V extends object
          ? Plain<V>
          : V;

type IsMember<E, K extends keyof E> = unknown extends E[K]
  ? false
  : NonNullable<E[K]> extends (...args: never) => unknown
    ? true
    : [K, E] extends ['changedProperties', ProxyEntity]
      ? true
      : false;

/**
 * An entity as `plain()` gives it: its data, without methods or the members of `Entity`, at any depth. The properties
 * `Values` are known to hold no entity.
 */
export type Plain<E, Values = never> = {
  [K in keyof E as IsMember<E, K> extends true ? never : K]: PlainValue<
    E[K],
    K extends Values ? true : E extends ProxyEntity ? true : false
  >;
};
