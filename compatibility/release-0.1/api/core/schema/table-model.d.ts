import { type Source, type TableInfo, type TableSource } from '../expression/source';
import { type RelationSpec, type Role } from './column-builder';
import { ColumnExpression, ColumnModel } from './column-model';
import { type Link } from './links';
import { type Property, type RelationProperty } from './properties';
import type { TableOptions } from './table-options';
export type ColumnRecord = Readonly<Record<string, ColumnExpression>>;
/** Everything known of a table. What involves other tables is resolved at first use, as they may be defined later. */
export declare class TableModel implements TableInfo {
    readonly name: string;
    /** The entity's name, or the table's where it has none. */
    readonly label: string;
    /** The entity factory, class or mapping. The entity layer knows what to do with each. */
    readonly entityType: object | undefined;
    readonly options: TableOptions<object, any>;
    readonly id: number;
    readonly schema: string | undefined;
    readonly isView: boolean;
    readonly source: TableSource;
    readonly columns: readonly ColumnModel[];
    readonly key: readonly ColumnModel[];
    readonly roles: Readonly<Partial<Record<Role, ColumnModel>>>;
    readonly computed: readonly ColumnModel[];
    readonly deletedColumn: string | undefined;
    readonly scopes: TableInfo['scopes'];
    readonly hasInstants: boolean;
    readonly relationSpecs: Map<string, RelationSpec>;
    /** What `perTable` has worked out. A `WeakMap` would be several times slower to ask. */
    readonly derived: unknown[];
    /** The table as its user holds it. */
    readonly value: ColumnRecord;
    private readonly byKey;
    private resolvedLinks;
    private resolvedProperties;
    private resolvedRelations;
    private resolvedUniques;
    constructor(name: string, 
    /** The entity's name, or the table's where it has none. */
    label: string, 
    /** The entity factory, class or mapping. The entity layer knows what to do with each. */
    entityType: object | undefined, definition: Readonly<Record<string, unknown>>, options: TableOptions<object, any>);
    get links(): readonly Link[];
    get properties(): ReadonlyMap<string, Property>;
    get relations(): readonly RelationProperty[];
    /** The key, and every other set of columns declared unique. */
    get uniques(): readonly (readonly ColumnModel[])[];
    columnsAt(source: Source): ColumnRecord;
    column(key: string): ColumnModel;
    requireKey(purpose: string): readonly ColumnModel[];
    requireWritable(): void;
    private readDefinition;
    private findRoles;
}
/** Remembers one value for each table. */
export declare function perTable<T>(create: (table: TableModel) => T): (table: TableModel) => T;
