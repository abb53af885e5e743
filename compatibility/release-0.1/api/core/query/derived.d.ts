import type { Expression } from '../expression/expression';
import { type CompoundNode, type QueryNode, type SelectNode } from '../expression/select-node';
import { type QuerySource } from '../expression/source';
import { Subquery } from '../expression/typed';
import type { Selectable } from '../schema/table-types';
/** A query that stands as a table, with a column for each of its labels. */
export type DerivedTable<Row, S extends string> = {
    readonly [K in keyof Row]: Expression<Row[K], S>;
} & Selectable<S>;
/** The caller knows the columns' types from the query's. */
export declare function asTable(kind: QuerySource['kind'], name: string, body: QueryNode, recursive?: boolean): never;
export declare function combine(operator: CompoundNode['operator'], operands: readonly SelectNode[], other: Subquery): CompoundNode;
/** Names a query, so that others can read it like a table. It is declared in the WITH clause of each one that does. */
export declare function cte<S extends string, Row extends object>(name: S, query: Subquery<Row>): DerivedTable<Row, S>;
/**
 * A CTE that starts with the rows of `anchor` and adds those of `step`, which reads the rows added last, until there
 * are none. `distinct` drops rows seen before, which ends a cycle.
 */
export declare function recursiveCte<S extends string, Row extends object>(name: S, anchor: Subquery<Row>, step: (previous: DerivedTable<Row, S>) => Subquery<NoInfer<Row>>, options?: {
    readonly distinct?: boolean;
}): DerivedTable<Row, S>;
