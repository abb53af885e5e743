import { Expression } from '../expression/expression';
import { type Typed } from '../expression/typed';
/** For each parameter, a column or expression whose type it has. */
export type ParameterTypes = Readonly<Record<string, Typed>>;
type ValueOf<T> = T extends Typed<infer V> ? NonNullable<V> : never;
export type ParameterExpressions<P> = {
    readonly [K in keyof P]: Expression<ValueOf<P[K]>, never>;
};
/** The values that a prepared sequence is run with. */
export type ParameterValues<P> = {
    readonly [K in keyof P]: ValueOf<P[K]>;
};
/** A sequence that was built and compiled once. Each call gives its parameters their values. */
export declare class PreparedSequence<Values, R> {
    private readonly host;
    private readonly plan;
    private readonly all;
    private readonly one;
    private readonly total;
    /** All its entities. */
    toList(values: Values): Promise<R[]>;
    /** Its first entity, or `undefined`. */
    find(values: Values): Promise<R | undefined>;
    /** Its first entity, or `NotFoundError`. */
    first(values: Values): Promise<R>;
    /** How many entities it has. */
    count(values: Values): Promise<number>;
    private entities;
    private load;
}
export {};
