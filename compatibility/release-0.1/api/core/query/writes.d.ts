import type { Context } from '../execution/context';
import { type Node } from '../expression/node';
import type { SelectNode } from '../expression/select-node';
import { type Assignment } from '../expression/write-node';
import type { TableModel } from '../schema/table-model';
import type { ColumnKey } from '../schema/table-types';
import { type Selected, type Selection } from './selection';
import { type AnyUpsertOptions } from './upsert';
/** Asks a write for values of the rows that it wrote. MariaDB has this for inserts and deletes, and MySQL not at all. */
export interface Returning<T, S> {
    readonly returning?: (columns: Pick<T, ColumnKey<T>>) => S;
}
/** The selected rows where a write has `returning`, and otherwise their number. */
export type Returned<S> = [S] extends [never] ? number : Selected<S>[];
export interface AnyReturning {
    readonly returning?: (columns: never) => Selection;
}
export declare function insertRow(table: TableModel, values: unknown, options: AnyReturning, upsert: AnyUpsertOptions | undefined, context: Context): Promise<unknown>;
export declare function insertAndGenerateKey(table: TableModel, values: unknown, context: Context): Promise<unknown>;
export declare function insertFromQuery(table: TableModel, { select }: SelectNode, context: Context): Promise<number>;
/** Which rows an update or delete reaches. */
export interface Reach {
    readonly where: Node | undefined;
    readonly withDeleted?: boolean | undefined;
}
export declare function updateWhere(table: TableModel, set: readonly Assignment[], reach: Reach, options: AnyReturning, context: Context): Promise<unknown>;
/** Marks the rows where the table has soft delete, unless they are to be purged. */
export declare function deleteWhere(table: TableModel, reach: Reach, purge: boolean, options: AnyReturning, context: Context): Promise<unknown>;
