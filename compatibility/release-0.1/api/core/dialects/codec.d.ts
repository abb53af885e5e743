import type { ValueType } from '../values/value-type';
/** Carries values of one type to and from one driver. Neither function is given null. Both may throw `Misfit`. */
export interface Codec {
    /** From the canonical form that the type's check gives. */
    readonly encode: (canonical: never) => unknown;
    /** To the value that the user sees. */
    readonly decode: (stored: unknown) => unknown;
}
export declare const same: (value: unknown) => unknown;
export declare function readText(stored: unknown): string;
/** Builds a dialect's `codec` from what it does differently. */
export declare function codecs(differences: (type: ValueType) => Partial<Codec>): (type: ValueType) => Codec;
