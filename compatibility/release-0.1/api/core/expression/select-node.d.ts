import { type ValueType } from '../values/value-type';
import { type Node, type Tree } from './node';
import { type Source } from './source';
export interface Outputs extends Tree {
    readonly nodes: readonly Node[];
    /** The names by which an enclosing query reads them. */
    readonly names: readonly string[] | undefined;
}
export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'cross';
export interface Join {
    readonly type: JoinType;
    readonly source: Source;
    readonly on: Node | undefined;
}
export interface Lock {
    readonly mode: 'update' | 'noKeyUpdate' | 'share' | 'keyShare';
    readonly wait: 'wait' | 'nowait' | 'skipLocked';
    /** The tables to lock. Without it, those named in `from` and in inner joins. */
    readonly of: readonly Source[] | undefined;
}
export interface Select {
    readonly outputs: Outputs;
    readonly from: Source;
    /** A query that stands in for the `from` table under its name, as when a sequence is filtered after `take`. */
    readonly fromBody?: SelectNode | undefined;
    readonly joins?: readonly Join[] | undefined;
    readonly where?: Node | undefined;
    readonly groupBy?: readonly Node[] | undefined;
    readonly having?: Node | undefined;
    readonly orderBy?: readonly Node[] | undefined;
    readonly limit?: Node | undefined;
    readonly offset?: Node | undefined;
    readonly distinct?: boolean | undefined;
    readonly lock?: Lock | undefined;
    /** Soft-deleted rows of this query's own tables are seen. */
    readonly withDeleted?: boolean | undefined;
}
export interface SelectNode extends Tree {
    readonly kind: 'select';
    readonly type: ValueType;
    readonly select: Select;
}
export interface CompoundNode extends Tree {
    readonly kind: 'compound';
    readonly operator: 'union' | 'union all' | 'intersect' | 'except';
    readonly operands: readonly SelectNode[];
}
export type QueryNode = SelectNode | CompoundNode;
/** Marks the key of a query in which the database must see that two expressions are the same. */
export declare const GROUPED = "#";
export declare function outputs(nodes: readonly Node[], names?: readonly string[]): Outputs;
export declare function sourcesOf({ from, joins }: Pick<Select, 'from' | 'joins'>): Source[];
export declare function selectNode(select: Select): SelectNode;
export declare function compoundNode(operator: CompoundNode['operator'], operands: readonly SelectNode[]): CompoundNode;
