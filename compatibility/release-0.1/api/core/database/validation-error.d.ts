import { InvalidValueError } from '../errors/errors';
/** One fault of an input. The path leads from the input's root to the value, and the message does not quote it. */
export interface ValidationIssue {
    readonly path: readonly (string | number)[];
    readonly message: string;
}
/** An input does not fit its validator. */
export declare class ValidationError extends InvalidValueError {
    /** Every fault that was found. */
    readonly issues: readonly ValidationIssue[];
    constructor(
    /** Every fault that was found. */
    issues: readonly ValidationIssue[]);
}
