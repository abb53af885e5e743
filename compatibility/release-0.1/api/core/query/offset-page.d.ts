/** Which page to read. Pages count from 1. */
export interface PageRequest {
    readonly page?: number | undefined;
    readonly size: number;
}
/** One page, and how many there are. */
export interface Page<T> {
    readonly items: T[];
    readonly page: number;
    readonly size: number;
    /** The number of rows on all pages. */
    readonly total: number;
    readonly pageCount: number;
}
export declare function readPage<T>(request: PageRequest, read: (offset: number, limit: number) => Promise<T[]>, countAll: () => Promise<number>): Promise<Page<T>>;
