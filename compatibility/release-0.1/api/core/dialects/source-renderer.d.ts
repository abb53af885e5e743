import type { Node } from '../expression/node';
import { type ReferenceSource, type Source, type TableInfo } from '../expression/source';
import type { ValueType } from '../values/value-type';
import type { Dialect } from './dialect';
/** The tables that one select, update or delete can see. */
export interface Frame {
    readonly sources: readonly Source[];
    /** Joins that columns have asked for, parents first. Absent in a write, which cannot join. */
    readonly implied: Map<string, ReferenceSource> | undefined;
    readonly withDeleted: boolean;
    /** Columns of this frame need no table in front of them. */
    readonly unqualified?: boolean;
    /** The select has both DISTINCT and GROUP BY. */
    readonly hasDistinctGroups?: boolean;
}
/** Names the tables and columns of one statement, and adds the joins and filters that they imply. */
export declare abstract class SourceRenderer {
    readonly dialect: Dialect;
    private readonly unscoped;
    readonly tables: Set<TableInfo>;
    frames: Frame[];
    hasInstants: boolean;
    /** The table that is written, where the database cannot also read it as it is. */
    written: TableInfo | undefined;
    /** A subquery reads that table, or a view, which may. */
    readsWritten: boolean;
    private readonly aliases;
    constructor(dialect: Dialect, unscoped: readonly string[]);
    /** The name that a source goes by in this statement, quoted. */
    aliasOf(source: Source, wanted?: string): string;
    /** Notes that the statement uses a table, and gives its quoted name. */
    tableName(table: TableInfo): string;
    /** A table with its alias, for `from` or `join`. `conditions` are applied before any join. */
    tableItem(source: Source & {
        table: TableInfo;
    }, conditions?: readonly string[]): string;
    /** The conditions that hide soft-deleted rows and the rows of other scopes. */
    filters(source: Source, withDeleted: boolean, prefix?: string): string[];
    /** The condition on which a referenced table is joined. */
    joinCondition(source: ReferenceSource, withDeleted: boolean): string;
    within<T>(frame: Frame, render: () => T): T;
    /** A query in `from` or `join` does not see the tables that stand beside it. */
    besideTables<T>(render: () => T): T;
    /** A subquery over the outer query's table hides it, so `inner.a = outer.a` would hold for every row. */
    protected refuseSelfComparison(left: Node, right: Node): void;
    /** What stands for the current value of a scope. */
    protected abstract scopeValue(table: TableInfo, scope: string, type: ValueType): string;
    /** A column as the innermost frame that sees its table names it. */
    protected locate(source: Source, name: string, label: string): string;
    private imply;
    /** A table that was joined once through a reference can also be named by itself. */
    private joinedFor;
}
