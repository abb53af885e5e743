import { type Node } from './node';
import { Typed } from './typed';
/** A callback that builds a condition from a table's columns. */
export type Predicate<Fields> = (fields: Fields) => Typed<boolean | null>;
export declare function noteCondition(condition: Typed): void;
export declare function conditionNode(condition: unknown): Node;
/**
 * Runs a predicate, and refuses it if it built a condition that its result does not contain. That is the trace that
 * `a.eq(1) && b.eq(2)` leaves: JavaScript evaluates both and keeps only the second.
 */
export declare function runPredicate<Fields>(predicate: Predicate<Fields>, fields: Fields): Node;
