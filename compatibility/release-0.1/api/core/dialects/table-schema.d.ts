import { type ForeignKeyDescription } from '../schema/describe';
import type { TableModel } from '../schema/table-model';
import { type Dialect } from './dialect';
/** A column as one database declares it. Type and expressions are SQL. */
export interface ColumnSchema {
    readonly name: string;
    readonly type: string;
    readonly nullable: boolean;
    readonly autoIncrement: boolean;
    readonly default: string | undefined;
    readonly computed: string | undefined;
}
/** An index as one database declares it. */
export interface IndexSchema {
    readonly name: string;
    readonly columns: readonly string[];
    readonly unique: boolean;
    readonly fullText: boolean;
    readonly where: string | undefined;
}
/** A table as one database declares it: plain data from which DDL is written. */
export interface TableSchema {
    readonly name: string;
    readonly schema: string | undefined;
    /** For a view, its query. */
    readonly view: string | undefined;
    readonly columns: readonly ColumnSchema[];
    readonly primaryKey: readonly string[];
    readonly foreignKeys: readonly ForeignKeyDescription[];
    readonly indexes: readonly IndexSchema[];
    readonly checks: readonly {
        readonly name: string;
        readonly condition: string;
    }[];
    /** The named enum types that its columns need. */
    readonly enums: readonly {
        readonly name: string;
        readonly members: readonly string[];
    }[];
}
export declare function tableSchema(table: TableModel, dialect: Dialect): TableSchema;
