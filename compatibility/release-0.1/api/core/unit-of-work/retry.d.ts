import type { Dialect } from '../dialects/dialect';
/** When and how often a transaction is run again. */
export interface RetryOptions {
    /** How many times in all. 5 unless given. */
    readonly attempts?: number | undefined;
    /** The longest wait before the second attempt. It doubles for each further one, up to a second. 10 unless given. */
    readonly delayMs?: number | undefined;
    /** Also after a `StaleEntityError`. For callbacks that load what they change. */
    readonly onStale?: boolean | undefined;
}
export declare function retrying<T>(retry: true | RetryOptions, dialect: Dialect, attempt: () => Promise<T>): Promise<T>;
