import { Expression } from './expression';
import { type Typed } from './typed';
import { type WindowOptions } from './window';
type Numeric = number | bigint | string | null;
/** An aggregate over a group or, with `over`, over a window. */
export declare class Aggregate<out T> extends Expression<T, never> {
    /** Computes it for each row over a window, instead of once for the group. */
    over(window?: WindowOptions): Expression<T, never>;
}
/** The number of rows, or of values that are not NULL. */
export declare function count(...value: [] | [Typed]): Aggregate<number>;
/** The number of different values. */
export declare const countDistinct: (value: Typed) => Aggregate<number>;
/** The total, in the values' own type and exact for `long` and `decimal`; `null` over no rows. */
export declare const sum: <T extends Numeric>(value: Typed<T>) => Aggregate<T | null>;
/** The total of the different values. */
export declare const sumDistinct: <T extends Numeric>(value: Typed<T>) => Aggregate<T | null>;
/** The mean, as a `number`; `null` over no rows. */
export declare const avg: (value: Typed<Numeric>) => Aggregate<number | null>;
/** The mean of the different values. */
export declare const avgDistinct: (value: Typed<Numeric>) => Aggregate<number | null>;
/** The least value; `null` over no rows. */
export declare const min: <T>(value: Typed<T>) => Aggregate<T | null>;
/** The greatest value; `null` over no rows. */
export declare const max: <T>(value: Typed<T>) => Aggregate<T | null>;
/** `min(distinct …)`, which equals `min`. */
export declare const minDistinct: <T>(value: Typed<T>) => Aggregate<T | null>;
/** `max(distinct …)`, which equals `max`. */
export declare const maxDistinct: <T>(value: Typed<T>) => Aggregate<T | null>;
export {};
