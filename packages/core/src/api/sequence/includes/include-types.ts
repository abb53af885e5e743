import type { Leaf } from '../../../schema/mapping/binding-types';
import type { DataKey } from '../../../schema/mapping/entity-type';
import type { Fields } from '../../../schema/mapping/field-types';
import type { SortKeys } from '../../../sql/expressions/ordering';
import type { Predicate } from '../../../sql/expressions/predicate';
import type { TYPES } from '../../../sql/expressions/typed';
import { type Typed } from '../../../sql/expressions/typed';
import type { LockOptions } from '../../query/locking';

/** The entity type that a reference or collection holds. */
export type Member<V> = NonNullable<V> extends readonly (infer Item)[] ? Item : NonNullable<V>;

/** The properties of `E` that can hold other entities. */
export type RelationKey<E> = { [K in DataKey<E>]-?: Member<E[K]> extends Leaf | null ? never : K }[DataKey<E>];

/** `R` with its property `K` loaded as `Out`. */
export type Loaded<R, K extends keyof R, Out> = {
  -readonly [P in K]-?: NonNullable<R[K]> extends readonly unknown[] ? Out[] : Out | Extract<R[K], null>;
} & R;

/** What the callback of `include` can do to the entities that are loaded. `take` and `drop` count for each parent. */
export interface Refinement<E, R = E> {
  readonly [TYPES]: { readonly row: R };
  filter(predicate: Predicate<Fields<E>>): Refinement<E, R>;
  filterNot(predicate: Predicate<Fields<E>>): Refinement<E, R>;
  filterIf<V>(
    value: V,
    predicate: (fields: Fields<E>, value: NonNullable<V>) => Typed<boolean | null>,
  ): Refinement<E, R>;
  sortedBy(...selectors: readonly ((fields: Fields<E>) => SortKeys)[]): Refinement<E, R>;
  sortedByDescending(selector: (fields: Fields<E>) => Typed): Refinement<E, R>;
  take(rows: number): Refinement<E, R>;
  drop(rows: number): Refinement<E, R>;
  locking(options?: LockOptions): Refinement<E, R>;
  withDeleted(): Refinement<E, R>;
  include<K extends RelationKey<E> & keyof R, Out = Member<E[K]>>(
    key: K,
    refine?: Refine<E[K], Out>,
  ): Refinement<E, Loaded<R, K, Out>>;
}

/** The callback of `include` and `db.load`. */
export type Refine<V, Out> = (members: Refinement<Member<V>>) => { readonly [TYPES]: { readonly row: Out } };
