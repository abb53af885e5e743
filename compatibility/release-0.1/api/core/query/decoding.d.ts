import type { Dialect } from '../dialects/dialect';
import { StoredValueError } from '../errors/errors';
import type { Row } from '../execution/driver';
import { type Node } from '../expression/node';
import type { ColumnModel } from '../schema/column-model';
export type Reader<T = unknown> = (row: Row) => T;
export declare function storedValueError(where: string, error: unknown): StoredValueError;
/** Reads one output as the user sees it. */
export declare function valueReader(dialect: Dialect, node: Node, position: number): Reader;
/** Reads one column in the canonical form that writes and identities use. */
export declare function canonicalReader(dialect: Dialect, column: ColumnModel, position: number): Reader;
/** Reads what is equal for equal values of some columns, given their canonical readers. */
export declare function identityReader(readers: readonly Reader[]): Reader;
