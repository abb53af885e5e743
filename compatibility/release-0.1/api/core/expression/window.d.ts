import { type ValueType } from '../values/value-type';
import { Expression } from './expression';
import { type Node } from './node';
import { type SortKeys } from './ordering';
import { type Typed } from './typed';
/** The rows that a window function looks at. */
export interface WindowOptions {
    readonly partitionBy?: Typed | readonly Typed[] | undefined;
    readonly orderBy?: SortKeys | undefined;
    /** A frame, counted in rows from the current one: `[-2, 0]`, or `[-Infinity, 0]` for a running total. */
    readonly rows?: readonly [from: number, to: number] | undefined;
    /** A frame, measured in values of the sort key. */
    readonly range?: readonly [from: number, to: number] | undefined;
}
export declare function windowNode(partitionBy: readonly Node[], orderBy: readonly Node[], frameSql?: string): Node;
export declare function windowOf(options: WindowOptions, isFramed?: boolean): Node;
export declare function windowCall(name: string, type: ValueType, args: readonly Node[], window: Node): Node;
/** Whether an expression looks at other rows of its own query. */
export declare function hasWindow(node: Node): boolean;
/** A function that is an expression once `over` gives it its window. */
export interface WindowFunction<out T, out S extends string = never> {
    over(window?: WindowOptions): Expression<T, S>;
}
/** 1, 2, 3, … within the partition. */
export declare const rowNumber: () => WindowFunction<number>;
/** The rank, with gaps after ties. */
export declare const rank: () => WindowFunction<number>;
/** The rank, without gaps. */
export declare const denseRank: () => WindowFunction<number>;
/** The rank scaled from 0 to 1. */
export declare const percentRank: () => WindowFunction<number>;
/** The share of rows up to and including this one and its ties. */
export declare const cumeDist: () => WindowFunction<number>;
/** Which of `buckets` equal groups the row falls in, from 1. */
export declare const ntile: (buckets: number) => WindowFunction<number>;
/** The value in the frame's first row. */
export declare const firstValue: <T>(value: Typed<T>) => WindowFunction<T | null>;
/** The value in the frame's last row. */
export declare const lastValue: <T>(value: Typed<T>) => WindowFunction<T | null>;
/** The value in the frame's `n`th row, from 1. */
export declare const nthValue: <T>(value: Typed<T>, n: number) => WindowFunction<T | null>;
/** The value `offset` rows earlier; `fallback`, or `null`, where there is no such row. */
export declare function lag<T>(value: Typed<T>, offset?: number): WindowFunction<T | null>;
export declare function lag<T, S extends string>(value: Typed<T, S>, offset: number, fallback: NoInfer<T | Typed<T>>): WindowFunction<T, S>;
/** The value `offset` rows later; `fallback`, or `null`, where there is no such row. */
export declare function lead<T>(value: Typed<T>, offset?: number): WindowFunction<T | null>;
export declare function lead<T, S extends string>(value: Typed<T, S>, offset: number, fallback: NoInfer<T | Typed<T>>): WindowFunction<T, S>;
