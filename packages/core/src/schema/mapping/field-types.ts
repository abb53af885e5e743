import type { Condition, Expression } from '../../sql/expressions/expression';
import type { Predicate } from '../../sql/expressions/predicate';
import type { ColumnKey, EntityOf, TableOf } from '../tables/table-types';
import type { Leaf } from './binding-types';
import type { DataKey, Entity } from './entity-type';

/** A collection inside a condition. Each method becomes a subquery. */
export interface CollectionField<E> {
  /** Some member matches; without a predicate, there is a member. */
  any(predicate?: Predicate<Fields<E>>): Condition;
  /** No member matches. */
  none(predicate?: Predicate<Fields<E>>): Condition;
  /** Every member matches. One for which the predicate is NULL does not. */
  all(predicate: Predicate<Fields<E>>): Condition;
  /** How many members match. */
  count(predicate?: Predicate<Fields<E>>): Expression<number, never>;
}

/** What a reference offers inside a condition, besides the properties of its entity. */
export interface ReferenceField<E> {
  /** It refers to this entity's row. */
  eq(entity: E | null): Condition<null>;
  /** It refers to another row. */
  neq(entity: E | null): Condition<null>;
  isNull(): Condition;
  isNotNull(): Condition;
}

type Nested<V, Null> = Fields<V, Null> & Omit<ReferenceField<V>, keyof V>;

/** Only the entity type is known here, so an object that is no Proxy entity may be a JSON value, a part or a class. */
type Field<V, Null> = [V] extends [Entity]
  ? Nested<V, Null>
  : [V] extends [readonly (infer Item)[]]
    ? [Item] extends [Entity]
      ? CollectionField<Item>
      : [Item] extends [Leaf | null]
        ? Expression<V | Null, never>
        : CollectionField<Item> & Expression<V | Null, never>
    : [V] extends [Leaf]
      ? Expression<V | Null, never>
      : unknown extends V
        ? Expression<unknown, never>
        : Fields<V, Null> & Omit<Expression<V | Null, never>, keyof V>;

/** An entity's properties as SQL expressions. `Null` is `null` below a reference that may be absent. */
export type Fields<E, Null = never> = {
  readonly [K in DataKey<E>]-?: Field<unknown extends E[K] ? unknown : NonNullable<E[K]>, Null | Extract<E[K], null>>;
};

type ReferenceKey<E> = { [K in keyof E]-?: NonNullable<E[K]> extends Entity ? K : never }[keyof E];

/** What a predicate over a table is given: its columns by key, and its entity's references, parts and collections. */
export type FieldsOf<T extends TableOf> =
  EntityOf<T> extends object
    ? Pick<T, Exclude<ColumnKey<T>, ReferenceKey<EntityOf<T>>>> &
        Omit<Fields<EntityOf<T>>, Exclude<ColumnKey<T>, ReferenceKey<EntityOf<T>>>>
    : T;
