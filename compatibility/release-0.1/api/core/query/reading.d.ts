import type { Context } from '../execution/context';
import type { Row } from '../execution/driver';
import { type Node } from '../expression/node';
import { type Select } from '../expression/select-node';
import type { StatementNode } from '../expression/write-node';
import type { Part } from './selection';
/** A statement as it is sent. */
export interface CompiledSql {
    readonly sql: string;
    readonly values: readonly unknown[];
}
export declare const COUNT: import("../expression/select-node").Outputs;
export declare const SOMETHING: import("../expression/select-node").Outputs;
export declare function rowCountNode(rows: number): Node;
export declare function rowsOf(node: StatementNode, context: Context): Promise<readonly Row[]>;
export declare function readAll<T>(node: StatementNode, part: Pick<Part<T>, 'open'>, context: Context): Promise<T[]>;
/** Names the outputs by their position, for a query that is only wrapped. */
export declare function numbered(select: Select): Select;
export declare function readCount(select: Select, context: Context): Promise<number>;
/** Counts a query's rows, whatever it groups or selects. */
export declare function countRows(select: Select, context: Context): Promise<number>;
export declare function compiledSql(select: Select, context: Context): CompiledSql;
export declare function explainPlan(select: Select, context: Context): Promise<string>;
