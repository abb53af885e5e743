import type { ValueType } from '../values/value-type';
import type { QueryNode } from './select-node';
/** What the compiler needs to know of a table. */
export interface TableInfo {
    readonly id: number;
    readonly name: string;
    readonly schema: string | undefined;
    /** The column that marks a row as soft-deleted. */
    readonly deletedColumn: string | undefined;
    readonly scopes: readonly {
        readonly scope: string;
        readonly column: string;
        readonly type: ValueType;
    }[];
    readonly hasInstants: boolean;
    readonly isView: boolean;
}
/** A callback that is given a row's columns. A query that is built while it runs is inside the row's own query. */
export interface Callback {
    isRunning: boolean;
}
interface Named {
    /** Equal for sources that stand for the same rows of one statement. */
    readonly key: string;
    /** The name wanted in SQL. The compiler makes it unique. */
    readonly alias: string;
    /** Set where the columns came as a callback's parameter. It is no part of the key. */
    readonly callback?: Callback;
}
export interface TableSource extends Named {
    readonly kind: 'table';
    readonly table: TableInfo;
}
/** A table reached through a reference. Using one of its columns makes the compiler join it. */
export interface ReferenceSource extends Named {
    readonly kind: 'reference';
    readonly table: TableInfo;
    readonly parent: Source;
    readonly pairs: readonly {
        readonly own: string;
        readonly parent: string;
    }[];
}
export interface QuerySource extends Named {
    readonly kind: 'derived' | 'cte';
    /** Absent where a recursive CTE refers to itself. */
    readonly body: QueryNode | undefined;
    /** The name under which a CTE is declared, which an alias of it keeps. */
    readonly name: string;
    readonly recursive?: boolean;
}
export type Source = TableSource | ReferenceSource | QuerySource;
/** The source as the callbacks of a sequence or a write are given it. */
export declare function asOuterRow(source: Source): Source;
export declare function rootOf(source: Source): Source;
/** Puts user text into a key so that it cannot be mistaken for the key's structure. */
export declare function keyText(text: string): string;
export declare function checkName(name: unknown, what: string): void;
export declare function tableSource(table: TableInfo, alias?: string): TableSource;
export declare function querySource(kind: QuerySource['kind'], name: string, body: QueryNode | undefined, recursive?: boolean): QuerySource;
export {};
