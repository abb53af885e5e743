import { type Condition, Expression } from './expression';
import { type Operand, type Typed } from './typed';
type ArrayOf<T> = Typed<readonly T[] | null>;
type Hstore = Record<string, string | null>;
type HstoreValue = Typed<Hstore | null>;
/** PostgreSQL's array operators. */
export declare const arrays: {
    /** `@>`: has every one of `items`. */
    contains: <T>(array: ArrayOf<T>, items: Operand<readonly NoInfer<T>[]>) => Condition<null>;
    /** `<@`: has nothing but `items`. */
    containedIn: <T>(array: ArrayOf<T>, items: Operand<readonly NoInfer<T>[]>) => Condition<null>;
    /** `&&`: has one of `items`. */
    overlaps: <T>(array: ArrayOf<T>, items: Operand<readonly NoInfer<T>[]>) => Condition<null>;
    /** `||`: the array followed by `items`. */
    concat: <T>(array: ArrayOf<T>, items: Operand<readonly NoInfer<T>[]>) => Expression<T[], never>;
    /** The array with one more item. */
    append: <T>(array: ArrayOf<T>, item: Operand<NoInfer<T>>) => Expression<T[], never>;
    /** The array without any item equal to `item`. */
    remove: <A extends readonly unknown[] | null, S extends string>(array: Typed<A, S>, item: Operand<NonNullable<A>[number]>) => Expression<A, S>;
    /** Where `item` first stands, from 1, or `null`. */
    position: <T>(array: ArrayOf<T>, item: Operand<NoInfer<T>>) => Expression<number | null, never>;
    /** The number of items. */
    length: <A extends readonly unknown[] | null, S extends string>(array: Typed<A, S>) => Expression<number | Extract<A, null>, S>;
};
/** PostgreSQL's hstore operators. */
export declare const hstores: {
    /** `->`: the value under `key`, or `null`. */
    get: (map: HstoreValue, key: Operand<string>) => Expression<string | null, never>;
    /** `->`: the values under `keys`. */
    getAll: (map: HstoreValue, keys: readonly string[]) => Expression<(string | null)[] | null, never>;
    /** `?`: has the key. */
    hasKey: (map: HstoreValue, key: Operand<string>) => Condition<null>;
    /** `?&`: has all of the keys. */
    hasAllKeys: (map: HstoreValue, keys: readonly string[]) => Condition<null>;
    /** `?|`: has one of the keys. */
    hasAnyKey: (map: HstoreValue, keys: readonly string[]) => Condition<null>;
    /** `@>`: has all of these pairs. */
    contains: (map: HstoreValue, pairs: Operand<Hstore>) => Condition<null>;
    /** `<@`: has no other pairs than these. */
    containedIn: (map: HstoreValue, pairs: Operand<Hstore>) => Condition<null>;
    /** `||`: the map with these pairs set. */
    concat: <M extends Hstore | null, S extends string>(map: Typed<M, S>, pairs: Operand<Hstore>) => Expression<M, S>;
    /** `-`: the map without these keys, or without these pairs. */
    remove: <M extends Hstore | null, S extends string>(map: Typed<M, S>, unwanted: string | readonly string[] | Hstore) => Expression<M, S>;
};
/** MySQL's full-text relevance, above 0 for a match: `matchAgainst([p.title, p.body], 'orm').gt(0)`. */
export declare function matchAgainst(columns: Typed<string | null> | readonly Typed<string | null>[], search: string, mode?: 'natural' | 'boolean' | 'expansion'): Expression<number, never>;
export {};
