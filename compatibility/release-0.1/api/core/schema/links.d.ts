import type { Deferred } from './binding-types';
import { type ReferenceOptions } from './column-builder';
import { type ColumnModel } from './column-model';
import type { TableModel } from './table-model';
/** A foreign key: `columns` of one table hold the values of `targetColumns` of another. */
export interface Link {
    readonly table: TableModel;
    readonly columns: readonly ColumnModel[];
    readonly target: TableModel;
    readonly targetColumns: readonly ColumnModel[];
    /** The property that holds the entity referred to, if any. */
    readonly property: string | undefined;
    readonly options: ReferenceOptions;
}
export declare function resolve(thunk: Deferred, where: string): unknown;
export declare function columnsIn(value: unknown, where: string, wanted?: string): ColumnModel[];
export declare function ownColumnsIn(table: TableModel, value: unknown, what: string): ColumnModel[];
export declare function createLink(columns: readonly ColumnModel[], targetColumns: readonly ColumnModel[], property: string | undefined, options: ReferenceOptions): Link;
export declare function resolveLinks(table: TableModel): Link[];
