import type { Dialect } from '../dialects/dialect';
import type { Row } from '../execution/driver';
import { type Node, type OperationNode } from '../expression/node';
/** Which page to read: the first, or the one after a cursor. */
export interface CursorRequest {
    readonly size: number;
    readonly cursor?: string | null | undefined;
}
/** One page, and where the next begins. */
export interface CursorPage<T> {
    readonly items: T[];
    /** `null` on the last page. */
    readonly nextCursor: string | null;
}
/**
 * Pages by the values of the sort keys, which end in the table's key. A cursor holds those values as the database
 * spelled them, so microseconds survive. It is base64url of a format byte, a checksum and a JSON array; the checksum
 * also covers the table and the order, which tells a foreign cursor from its own.
 */
export declare class Keyset {
    private readonly isNullable;
    private readonly dialect;
    /** Selected beside the row, to make the next cursor from. */
    readonly outputs: readonly Node[];
    private readonly keys;
    private readonly identity;
    constructor(table: string, order: readonly OperationNode[], isNullable: (node: Node) => boolean, dialect: Dialect);
    cursorAt(row: Row, offset: number): string;
    /** The rows that sort after the cursor's. */
    after(cursor: unknown): Node;
    private open;
    private checksum;
}
