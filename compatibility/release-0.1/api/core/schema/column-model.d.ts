import { Expression } from '../expression/expression';
import { type ColumnNode } from '../expression/node';
import type { Source } from '../expression/source';
import { type ValueType } from '../values/value-type';
import type { ColumnSpec } from './column-builder';
import type { TableModel } from './table-model';
export declare function snakeCase(key: string): string;
export declare class ColumnModel {
    readonly table: TableModel;
    readonly index: number;
    readonly key: string;
    readonly spec: ColumnSpec;
    readonly name: string;
    readonly type: ValueType;
    readonly nullable: boolean;
    /** The properties, or paths into nested parts, that hold its value. */
    readonly paths: readonly (readonly string[])[];
    /** How messages name it: `Employee.salary`. */
    readonly label: string;
    /** The column as read from the table under its own name. */
    readonly node: ColumnNode;
    constructor(table: TableModel, index: number, key: string, spec: ColumnSpec);
    /** The database counts it up. */
    get autoIncrements(): boolean;
    at(source: Source): ColumnNode;
    /** The canonical form of a value that is about to be written. */
    check(value: unknown): unknown;
}
/** The run-time form of `Column`. */
export declare class ColumnExpression extends Expression {
    readonly column: ColumnModel;
    constructor(column: ColumnModel, source: Source);
}
