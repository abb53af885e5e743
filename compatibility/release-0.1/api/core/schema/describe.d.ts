import type { Node } from '../expression/node';
import type { TypeDescription } from '../values/value-type';
import type { ForeignKeyAction } from './column-builder';
import type { ColumnModel } from './column-model';
import { type Link } from './links';
import type { TableModel } from './table-model';
import type { TableOf } from './table-types';
/** A column, as plain data. */
export interface ColumnDescription {
    readonly key: string;
    readonly name: string;
    readonly type: TypeDescription;
    readonly nullable: boolean;
    readonly generated: boolean;
    readonly hidden: boolean;
    /** The properties bound to it, with dots between the steps of a nested one. */
    readonly properties: readonly string[];
}
/** A foreign key, as plain data. Columns go by their names in the database. */
export interface ForeignKeyDescription {
    readonly name: string;
    readonly columns: readonly string[];
    readonly targetSchema: string | undefined;
    readonly targetTable: string;
    readonly targetColumns: readonly string[];
    readonly onDelete: ForeignKeyAction | undefined;
    readonly onUpdate: ForeignKeyAction | undefined;
}
/** A table, as plain data. */
export interface TableDescription {
    readonly name: string;
    readonly schema: string | undefined;
    readonly entityName: string | undefined;
    readonly isView: boolean;
    readonly columns: readonly ColumnDescription[];
    readonly primaryKey: readonly string[];
    readonly foreignKeys: readonly ForeignKeyDescription[];
    readonly indexes: readonly {
        readonly name: string;
        readonly columns: readonly string[];
        readonly unique: boolean;
    }[];
}
export interface IndexModel {
    readonly name: string;
    readonly columns: readonly string[];
    readonly unique: boolean;
    readonly fullText: boolean;
    readonly where: Node | undefined;
}
/** PostgreSQL cuts longer names silently, and MySQL refuses them. */
export declare const LONGEST_NAME = 63;
/** Shortens a generated name that is too long, keeping it unique. */
export declare function fitName(name: string): string;
export declare function constraintName(table: TableModel, columns: readonly ColumnModel[], suffix: string): string;
export declare function indexesOf(table: TableModel): IndexModel[];
export declare function checksOf(table: TableModel): [name: string, condition: Node][];
export declare function defaultOf({ spec, type, label }: ColumnModel): Node | undefined;
export declare function computationOf({ spec, label }: ColumnModel): Node | undefined;
export declare function describeLink({ table, columns, target, targetColumns, options }: Link): ForeignKeyDescription;
/** A table's name, columns, keys and indexes as plain data. */
export declare function describeTable(table: TableOf): TableDescription;
