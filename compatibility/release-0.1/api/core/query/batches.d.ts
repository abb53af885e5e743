import type { Context } from '../execution/context';
import type { TableModel } from '../schema/table-model';
import type { AnyColumn } from '../schema/table-types';
import { type AnyUpsertOptions } from './upsert';
/** Rows from anywhere: an array, a generator, a stream. */
export type Rows<T> = Iterable<T> | AsyncIterable<T>;
/** Options of the batch writes. */
export interface BatchOptions {
    /** How many rows are held in memory and written at a time. 1,000 unless given. */
    readonly chunkSize?: number | undefined;
    /** Called after each chunk with the number of rows written so far. They are stored only once all have been. */
    readonly onProgress?: ((rows: number) => unknown) | undefined;
}
/** Options of `batchUpdate`. */
export interface BatchUpdateOptions<T> extends BatchOptions {
    /** The columns that find each row. The primary key unless given. */
    readonly by?: (table: T) => AnyColumn | readonly AnyColumn[];
}
/** Resolves to the number of rows given. */
export declare function batchInsert(table: TableModel, rows: Rows<unknown>, options: BatchOptions, upsert: AnyUpsertOptions | undefined, outer: Context): Promise<number>;
/** Resolves to the number of rows that matched. */
export declare function batchUpdate(table: TableModel, rows: Rows<unknown>, options: BatchUpdateOptions<never>, outer: Context): Promise<number>;
