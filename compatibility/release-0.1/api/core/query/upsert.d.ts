import type { Context } from '../execution/context';
import { Expression } from '../expression/expression';
import type { Typed } from '../expression/typed';
import type { Conflict } from '../expression/write-node';
import type { ColumnModel } from '../schema/column-model';
import type { TableModel } from '../schema/table-model';
import type { AnyColumn, ColumnKey, UpdateValues, ValueOf } from '../schema/table-types';
import { type Cells } from './automatic-columns';
/** The row that could not be inserted. */
type Excluded<T> = {
    readonly [K in ColumnKey<T>]: Expression<ValueOf<T[K]>, never>;
};
/** What an upsert does when the row exists. */
export interface UpsertOptions<T> {
    /** The unique columns by which a row counts as existing. The primary key unless given. */
    readonly conflict?: ((table: T) => AnyColumn | readonly AnyColumn[]) | undefined;
    /** Unless given, each inserted column is updated, except the key, the conflict's columns and `createdAt`. */
    readonly update?: 'nothing' | ((existing: T, excluded: Excluded<T>) => UpdateValues<T>) | undefined;
    /** Updates the existing row only if this holds. */
    readonly where?: ((existing: T, excluded: Excluded<T>) => Typed<boolean | null>) | undefined;
}
/** The engine sees every table as a record of columns. */
export interface AnyUpsertOptions {
    readonly conflict?: ((table: never) => unknown) | undefined;
    readonly update?: 'nothing' | ((existing: never, excluded: never) => unknown) | undefined;
    readonly where?: ((existing: never, excluded: never) => Typed<boolean | null>) | undefined;
}
export declare const UPSERT_OPTIONS: {
    readonly conflict: true;
    readonly update: true;
    readonly where: true;
};
export declare function conflictTarget(table: TableModel, { conflict }: AnyUpsertOptions): readonly ColumnModel[];
/** The conflict clause for rows that insert these columns. Every upsert, of rows or of entities, is built here. */
export declare function conflictClause(table: TableModel, inserted: readonly ColumnModel[], options: AnyUpsertOptions, context: Context): Conflict;
/** Whether the row that an upsert collides with may belong to another scope, where it must be left alone. */
export declare function reachesOtherScopes(table: TableModel, target: readonly ColumnModel[], { unscoped }: Context): boolean;
/** After an upsert, refuses the rows that were neither inserted nor updated because another scope has their key. */
export declare function requireInScope(table: TableModel, target: readonly ColumnModel[], rows: readonly Cells[], context: Context): Promise<void>;
export {};
