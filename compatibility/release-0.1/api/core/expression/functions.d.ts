import { type Condition, Expression } from './expression';
import { type Operand, type SqlType, Subquery, Typed } from './typed';
type ValueOf<O> = O extends Typed<infer T> ? T : O;
type SourceOf<O> = O extends Typed<unknown, infer S> ? S : never;
type Text = Typed<string | null>;
/** All of the conditions hold; true when there are none. */
export declare function and<C extends readonly Typed<boolean | null>[]>(...conditions: C): Condition<ValueOf<C[number]>, SourceOf<C[number]>>;
/** One of the conditions holds; false when there are none. */
export declare function or<C extends readonly Typed<boolean | null>[]>(...conditions: C): Condition<ValueOf<C[number]>, SourceOf<C[number]>>;
/** The condition is false. */
export declare function not<T extends boolean | null, S extends string>(negated: Typed<T, S>): Condition<T, S>;
/** The subquery has a row. It may refer to the tables of the query around it. */
export declare function exists(query: Subquery): Condition;
/** The subquery has no row. */
export declare function notExists(query: Subquery): Condition;
/** The one value that a subquery selects, or `null` when it has no row. */
export declare function scalar<T>(query: Subquery<T>): Expression<T | null, never>;
/** A value as an expression, bound as a parameter. Its type is inferred unless one is given. */
export declare function bound<T>(value: T, type?: SqlType<T>): Expression<T, never>;
/** The database's current time. */
export declare function now(): Expression<Date, never>;
/** The column's default, as its whole value in an insert or update. */
export declare function defaultValue(): Expression<never, never>;
/** `first` unless it is NULL, else `fallback`. */
export declare function coalesce<T, O extends Operand<NonNullable<NoInfer<T>>>>(first: Typed<T>, fallback: O): Expression<NonNullable<T> | Extract<ValueOf<O>, null>, SourceOf<O>>;
/** The text in lower case. */
export declare function lower<E extends Text>(text: E): Expression<string | Extract<ValueOf<E>, null>, SourceOf<E>>;
/** The text in upper case. */
export declare function upper<E extends Text>(text: E): Expression<string | Extract<ValueOf<E>, null>, SourceOf<E>>;
/** The number of characters in a text. */
export declare function length<E extends Text>(text: E): Expression<number | Extract<ValueOf<E>, null>, SourceOf<E>>;
/** The texts joined; NULL if one of them is. */
export declare function concat<P extends readonly [string | Text, ...(string | Text)[]]>(...parts: P): Expression<string | Extract<ValueOf<P[number]>, null>, SourceOf<P[number]>>;
/** Calls any SQL function and declares its result: `sqlFunction('abs', types.int(), e.balance)`. */
export declare function sqlFunction<T, A extends readonly unknown[]>(name: string, type: SqlType<T>, ...args: A): Expression<T, SourceOf<A[number]>>;
/** A condition in plain SQL. Values in `${…}` are bound; columns, expressions and subqueries are put in as SQL. */
export declare function sql(parts: TemplateStringsArray, ...values: unknown[]): Condition<null>;
export declare namespace sql {
    var of: <T>(type: SqlType<T>) => (parts: TemplateStringsArray, ...values: unknown[]) => Expression<T, never>;
    var identifier: (name: string) => Expression<unknown, never>;
}
export {};
