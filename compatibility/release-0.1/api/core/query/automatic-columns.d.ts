import type { Context } from '../execution/context';
import { type ColumnNode, type Node } from '../expression/node';
import type { Assignment } from '../expression/write-node';
import type { ColumnModel } from '../schema/column-model';
import { type TableModel } from '../schema/table-model';
/** A row's canonical values by column index. `undefined` is a column that is not written. */
export type Cells = unknown[];
export declare const emptyCells: (table: TableModel) => Cells;
export declare function fillSameColumns(a: Cells, b: Cells): boolean;
/** The canonical value that the current scope gives a column, or `undefined` where it has none or was left. */
export declare function scopeValue(column: ColumnModel, { scopes, unscoped }: Context): unknown;
/** Refuses a value that would move a row out of the current scope. An expression could do so unseen. */
export declare function checkInScope(column: ColumnModel, value: unknown, context: Context): void;
export declare function versionAfter({ type }: ColumnModel, version: unknown): unknown;
/** Fills in what Sluice gives a new row: its version, times, scope and random key. Values that were given stay. */
export declare function completeInsert(table: TableModel, cells: Cells, context: Context, now: Date): void;
export declare function checkWritable(column: ColumnModel): void;
export declare function nextVersion(version: ColumnNode): Assignment;
export declare function cellNode(column: ColumnModel, value: unknown): Node;
/** Adds the version and the time to an update that does not set them itself. */
export declare function completeUpdate(table: TableModel, set: readonly Assignment[], at: (column: ColumnModel) => ColumnNode): Assignment[];
