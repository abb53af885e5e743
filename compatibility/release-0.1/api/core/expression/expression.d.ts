import { type Node } from './node';
import { Ordering } from './ordering';
import { type Operand, type SqlType, type Subquery, Typed } from './typed';
/** An expression that is true or false. Selected, a comparison with NULL is `null`, which `N` records. */
export type Condition<N = never, S extends string = never> = Expression<boolean | (N & null), S>;
type Numeric = number | bigint | string | null;
/** `null` if either side can be. */
type NullOf<T, O = never> = Extract<T | (O extends Typed<infer V> ? V : never), null>;
type SourceOf<O> = O extends Typed<unknown, infer S> ? S : never;
/** The database compares numbers of different types, such as a `long` with an average. */
type Peer<T> = Typed<T | null | (T extends number | bigint ? number | bigint : never)>;
type Comparand<T> = NonNullable<T> | Peer<T>;
type Candidates<T> = readonly T[] | ReadonlySet<T> | Subquery<T | null>;
type Calculated<T, S extends string, O> = Expression<T | NullOf<T, O>, S | SourceOf<O>>;
type Compared<T, S extends string, O = never> = Condition<NullOf<T, O>, S | SourceOf<O>>;
type JsonKey<T> = unknown extends T ? string | number : T extends readonly unknown[] ? number : T extends object ? keyof T & string : never;
type JsonChild<T, K> = unknown extends T ? unknown : K extends keyof T ? Exclude<T[K], undefined> : never;
type JsonPattern<T> = T extends readonly (infer Item)[] ? JsonPattern<Item>[] : T extends object ? {
    [K in keyof T]?: JsonPattern<T[K]>;
} : T;
/** Options of `contains`, `startsWith` and `endsWith`. */
export interface TextMatchOptions {
    readonly ignoreCase?: boolean | undefined;
}
export declare function condition<N = never, S extends string = never>(node: Node): Condition<N, S>;
export declare function negation(node: Node): Node;
/** An immutable SQL expression of type `T`. Values given to its methods are checked against that type and bound. */
export declare class Expression<out T = unknown, out S extends string = string> extends Typed<T, S> {
    /** `=`, or `is null` for `null`. */
    eq<O extends T | Peer<T>>(other: O): Compared<T, S, O>;
    /** `<>`, or `is not null` for `null`. */
    neq<O extends T | Peer<T>>(other: O): Compared<T, S, O>;
    /** `<` */
    lt<O extends Comparand<T>>(other: O): Compared<T, S, O>;
    /** `<=` */
    lte<O extends Comparand<T>>(other: O): Compared<T, S, O>;
    /** `>` */
    gt<O extends Comparand<T>>(other: O): Compared<T, S, O>;
    /** `>=` */
    gte<O extends Comparand<T>>(other: O): Compared<T, S, O>;
    /** `is null` */
    isNull(): Condition;
    /** `is not null` */
    isNotNull(): Condition;
    /** From `low` to `high`, both included. */
    between<O extends Comparand<T>, P extends Comparand<T>>(low: O, high: P): Compared<T, S, O | P>;
    /** Below `low` or above `high`. */
    notBetween<O extends Comparand<T>, P extends Comparand<T>>(low: O, high: P): Compared<T, S, O | P>;
    /** Among any number of values, or the rows of a subquery. False for an empty list; `null` in a list matches NULL. */
    inList<C extends Candidates<T>>(candidates: C): Condition<NullOf<T | (C extends Subquery<infer V> ? V : never)>, S>;
    /** The opposite of `inList`. True for an empty list. As in SQL, never true if a subquery gives a NULL. */
    notInList<C extends Candidates<T>>(candidates: C): Condition<NullOf<T | (C extends Subquery<infer V> ? V : never)>, S>;
    /** Both hold. Never write `a && b`, which keeps only `b`. */
    and<O extends Typed<boolean | null>>(this: Typed<boolean | null>, other: O): Compared<T, S, O>;
    /** Either holds. Never write `a || b`, which keeps only `a`. */
    or<O extends Typed<boolean | null>>(this: Typed<boolean | null>, other: O): Compared<T, S, O>;
    /** Exactly one holds. */
    xor<O extends Typed<boolean | null>>(this: Typed<boolean | null>, other: O): Compared<T, S, O>;
    /** `not` */
    not(this: Typed<boolean | null>): Compared<T, S>;
    /** `+` */
    plus<O extends NonNullable<T> | Typed<Numeric>>(this: Typed<Numeric>, other: O): Calculated<T, S, O>;
    /** `-` */
    minus<O extends NonNullable<T> | Typed<Numeric>>(this: Typed<Numeric>, other: O): Calculated<T, S, O>;
    /** `*` */
    times<O extends NonNullable<T> | Typed<Numeric>>(this: Typed<Numeric>, other: O): Calculated<T, S, O>;
    /** `/`. Whole numbers divide towards zero. A zero divisor is an error on PostgreSQL, and gives NULL elsewhere. */
    div<O extends NonNullable<T> | Typed<Numeric>>(this: Typed<Numeric>, other: O): Calculated<T, S, O>;
    /** The remainder, with the sign of this value. */
    rem<O extends NonNullable<T> | Typed<Numeric>>(this: Typed<Numeric>, other: O): Calculated<T, S, O>;
    /** The same number with the other sign. */
    negate(this: Typed<Numeric>): Expression<T, S>;
    /** The database's own LIKE: `%` and `_` are wildcards, and a backslash escapes them. */
    like<O extends Operand<string>>(this: Typed<string | null>, pattern: O): Compared<T, S, O>;
    /** The opposite of `like`. */
    notLike<O extends Operand<string>>(this: Typed<string | null>, pattern: O): Compared<T, S, O>;
    /** LIKE that ignores case. */
    ilike<O extends Operand<string>>(this: Typed<string | null>, pattern: O): Compared<T, S, O>;
    /** Holds this very text: wildcards match themselves, and case counts on every database. */
    contains(this: Typed<string | null>, text: string, options?: TextMatchOptions): Compared<T, S>;
    /** Like `contains`, at the start. */
    startsWith(this: Typed<string | null>, text: string, options?: TextMatchOptions): Compared<T, S>;
    /** Like `contains`, at the end. */
    endsWith(this: Typed<string | null>, text: string, options?: TextMatchOptions): Compared<T, S>;
    /** Converts in SQL: `e.salary.cast(types.text())`. */
    cast<U>(type: SqlType<U>): Expression<U | NullOf<T>, S>;
    /** A member or item of a JSON value, `null` where it is absent: `e.profile.get('address').get('city')`. */
    get<J, K extends JsonKey<NonNullable<J>>>(this: Typed<J>, key: K): Expression<JsonChild<NonNullable<J>, K> | null, S>;
    /** The JSON value holds all of `pattern`. Not on SQLite. */
    jsonContains<J>(this: Typed<J>, pattern: NoInfer<JsonPattern<NonNullable<J>>>): Compared<T, S>;
    /** Sorts ascending. */
    asc(): Ordering;
    /** Sorts descending. */
    desc(): Ordering;
}
export {};
