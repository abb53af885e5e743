import { UsageError } from '../errors/errors';
import { type Node, type ParamNode } from '../expression/node';
import type { QueryNode } from '../expression/select-node';
import type { Source, TableInfo } from '../expression/source';
import { type ValueType } from '../values/value-type';
import type { Dialect, Loose } from './dialect';
import { SourceRenderer } from './source-renderer';
export type ScopeValues = ReadonlyMap<string, unknown>;
/** Gives the driver's value for one placeholder, from a statement's parameters and the current scope. */
export type Slot = (values: readonly unknown[], scopes: ScopeValues) => unknown;
export interface RenderOptions {
    readonly indexes: ReadonlyMap<ParamNode, number>;
    readonly unscoped: readonly string[];
    /** Writes values into the SQL, for DDL, which takes no parameters. */
    readonly inline?: boolean;
    readonly renderQuery: (node: QueryNode, renderer: Renderer) => string;
}
export declare function missingScope(table: TableInfo, scope: string): UsageError;
/** Turns the expressions of one statement into SQL, and keeps what it learns on the way. */
export declare class Renderer extends SourceRenderer {
    private readonly options;
    readonly slots: Slot[];
    readonly ctes: Map<string, {
        body: QueryNode;
        sql: string;
        recursive: boolean;
    }>;
    /** It holds plain SQL, which may read any table. */
    hasFragments: boolean;
    locks: boolean;
    recurses: boolean;
    private grouped;
    private readonly placeholders;
    constructor(dialect: Dialect, options: RenderOptions);
    get inline(): boolean;
    /** In a table's own DDL a value takes its column's type. In a view, as in a query, it may meet an untyped result. */
    typed(value: string, type: ValueType): string;
    /** An expression's SQL, which says whether it needs parentheses. */
    render(node: Node): string | Loose;
    /** Safe inside another expression. */
    sql(node: Node): string;
    /** For a place where an expression stands alone. */
    bare(node: Node): string;
    /** For a place between `and`s. */
    conjunct(node: Node): string;
    /** With its values written out, for a database to recognise it as the condition of an index. */
    asInDdl(node: Node, table: Source): string;
    /** Renders a clause that reads groups, each of which has one value of each of `constants`. */
    overGroups<T>(clause: keyof Dialect['groupValue'], constants: readonly Node[] | undefined, render: () => T): T;
    /** A placeholder for a parameter, without the dialect's cast. `variant` tells different encodings of it apart. */
    placeholder(node: ParamNode, encode: (value: never) => unknown, variant?: string): string;
    query(node: QueryNode): string;
    protected scopeValue(table: TableInfo, scope: string, type: ValueType): string;
    private withGrouped;
    private renderAsItIs;
    private parameter;
    private connective;
    /** Placeholders are marked with NUL, which no name or fragment holds, so a `?` in the SQL is never mistaken for one. */
    private slot;
}
