import { type Node, type ParamNode, type Tree } from '../expression/node';
import type { TableInfo } from '../expression/source';
import type { StatementNode } from '../expression/write-node';
import type { Dialect } from './dialect';
import { type ScopeValues, type Slot } from './renderer';
/** One shape of statement, compiled. */
export interface Statement {
    readonly sql: string;
    /** Worth preparing: it is likely to run again. */
    readonly reusable: boolean;
    readonly slots: readonly Slot[];
    /** Empty when it yields no rows. */
    readonly outputs: readonly Node[];
    /** The tables that it uses, or `undefined` when plain SQL hides them. */
    readonly tables: ReadonlySet<TableInfo> | undefined;
    readonly writes: boolean;
    readonly locks: boolean;
    readonly hasInstants: boolean;
}
/** A statement with the canonical values of its parameters. */
export interface Bound {
    readonly statement: Statement;
    readonly values: readonly unknown[];
}
/** Transaction control and DDL. */
export declare function plainStatement(sql: string, reusable?: boolean): Statement;
export declare function driverValues({ slots }: Statement, values: readonly unknown[], scopes: ScopeValues): unknown[];
/** A tree's parameters, and a key that also tells which of them are one and the same. */
export declare function shapeOf(tree: Tree): {
    key: string;
    params: ParamNode[];
    positions: number[];
};
/** Compiles expression trees for one database, once for each shape. */
export declare class Compiler {
    readonly dialect: Dialect;
    private readonly cache;
    constructor(dialect: Dialect);
    compile(node: StatementNode, unscoped: readonly string[]): Bound;
    /** For a shape that its caller can name without building it. Values are then given in the order of `params`. */
    template(key: string, unscoped: readonly string[], build: () => {
        node: StatementNode;
        params: readonly ParamNode[];
    }): Statement;
    private cached;
    private render;
}
