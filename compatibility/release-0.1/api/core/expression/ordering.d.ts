import { UsageError } from '../errors/errors';
import { type Node, type OperationNode } from './node';
import { type Typed } from './typed';
type Nulls = 'first' | 'last' | undefined;
export declare function unorderedJson(member: Node): UsageError;
export declare function orderNode(subject: Node, descending: boolean, nulls?: Nulls): OperationNode;
export declare function partsOfOrder({ args, option }: OperationNode): {
    subject: Node;
    descending: boolean;
    nulls: Nulls;
};
export declare function reversed(order: OperationNode): OperationNode;
/** A sort key with its direction, as `asc()` and `desc()` give it. */
export declare class Ordering {
    /** Puts NULLs before all values, on every database. */
    nullsFirst(): Ordering;
    /** Puts NULLs after all values, on every database. */
    nullsLast(): Ordering;
    private withNulls;
}
/** One or more sort keys. A bare expression sorts ascending. */
export type SortKeys = Typed | Ordering | readonly (Typed | Ordering)[];
export declare function listOf<T>(items: T | readonly T[]): readonly T[];
export declare function orderNodes(keys: SortKeys): OperationNode[];
export {};
