import { Expression } from './expression';
import { type Operand, Typed } from './typed';
type Result = string | number | bigint | boolean | Date | Uint8Array | null | Typed;
type ValueOf<R> = R extends Typed<infer T> ? T : R;
type SourceOf<R> = R extends Typed<unknown, infer S> ? S : never;
/** A CASE under construction. `W` is what `when` tests, and `R` gathers the results. */
export declare class Case<in W, out R = never> {
    private readonly subject;
    private readonly branches;
    /** Adds a branch. */
    when<const V extends Result>(test: W, result: V): Case<W, R | V>;
    /** Ends the CASE with the result for all other rows. */
    otherwise<const V extends Result>(result: V): Expression<ValueOf<R | V>, SourceOf<R | V>>;
    /** Ends the CASE with NULL for all other rows. */
    end(): Expression<ValueOf<R> | null, never>;
}
/** Starts a CASE over conditions: `caseWhen(e.salary.gt(100n), 'high').otherwise('low')`. */
export declare function caseWhen<const V extends Result>(test: Typed<boolean | null>, result: V): Case<Typed<boolean | null>, V>;
/** Starts a CASE over one expression's values: `caseOf(e.job).when('boss', 1).otherwise(0)`. */
export declare function caseOf<T>(subject: Typed<T>): Case<Operand<T>>;
export {};
