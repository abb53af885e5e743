import { type Node } from './node';
import type { SelectNode } from './select-node';
/** The key of members that exist only for the compiler. */
export declare const TYPES: unique symbol;
/**
 * Anything that stands for a value of type `T` in SQL. `S` names the tables that it is read from, so that a selection
 * can tell when an outer join makes it nullable.
 */
export declare abstract class Typed<out T = unknown, out S extends string = string> {
    readonly [TYPES]: {
        readonly value: T;
        readonly source: S;
    };
}
/** A value of type `T`, or an expression that gives one. */
export type Operand<T> = T | Typed<T | null>;
/** A description of a type, as `types.int()` gives it. */
export interface SqlType<out T> {
    readonly [TYPES]: {
        readonly value: T;
    };
}
/** A query that can stand inside another. */
export declare abstract class Subquery<out Row = unknown> {
    readonly [TYPES]: {
        readonly row: Row;
    };
}
/** Takes an expression's node in order to build on it. */
export declare function nodeOf(expression: unknown, what?: string): Node;
export declare function singleColumn(query: Subquery): SelectNode;
