import { type Catalog, type Check, type Column, type ForeignKey, type Index, type Table } from '../catalog/catalog';
export interface Difference<T> {
    readonly dropped: readonly T[];
    readonly added: readonly T[];
}
export interface ColumnChange {
    readonly before: Column;
    readonly after: Column;
}
export interface TableChange extends Difference<Column> {
    readonly before: Table;
    readonly after: Table;
    readonly altered: readonly ColumnChange[];
    readonly changesKey: boolean;
    readonly indexes: Difference<Index>;
    readonly checks: Difference<Check>;
    readonly foreignKeys: Difference<ForeignKey>;
}
export interface EnumChange {
    readonly name: string;
    readonly before: readonly string[];
    readonly after: readonly string[];
}
export interface SchemaChange {
    readonly before: Catalog;
    readonly after: Catalog;
    readonly created: readonly Table[];
    readonly dropped: readonly Table[];
    /** Every table that is in both, changed or not. */
    readonly altered: readonly TableChange[];
    readonly createdEnums: readonly string[];
    readonly droppedEnums: readonly string[];
    readonly alteredEnums: readonly EnumChange[];
}
/** What stays the same is one object in both catalogs. Swapping them gives the way back. */
export declare function schemaChange(before: Catalog, after: Catalog): SchemaChange;
