import type { StatementNode } from '../expression/write-node';
import type { Context, Limits } from './context';
import type { Row } from './driver';
import type { Executor } from './executor';
/** Options of `stream()`. */
export interface StreamOptions extends Limits {
    /** How many rows are in memory at once. 1,000 unless given. */
    readonly chunkSize?: number | undefined;
}
/**
 * Streams what `convert` makes of a query's rows. The scope is the one in which the stream was made, since whatever
 * pulls from it, such as a socket, may run in any async context. The transaction is the reader's.
 */
export declare function streamRows<T>(executor: Executor, query: StatementNode, options: StreamOptions, convert: (rows: readonly Row[], context: Context) => readonly T[] | Promise<readonly T[]>): AsyncGenerator<T, void>;
