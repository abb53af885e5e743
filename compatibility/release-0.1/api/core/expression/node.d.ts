import { type ValueType } from '../values/value-type';
import type { SelectNode } from './select-node';
import { type Source } from './source';
/** The most characters or bytes that an item of a list may have for a database to index the list. */
export declare const LONGEST_INDEXED_ITEM = 255;
export interface Tree {
    /** Equal for trees that compile to the same SQL, whatever their values. */
    readonly key: string;
    readonly depth: number;
    /** The children that are, or contain, parameters. */
    readonly carriers: readonly Tree[];
}
interface Valued extends Tree {
    readonly type: ValueType;
}
export interface ColumnNode extends Valued {
    readonly kind: 'column';
    readonly source: Source;
    readonly name: string;
    /** How messages name it: `Employee.salary`. */
    readonly label: string;
}
export interface ParamNode extends Valued {
    readonly kind: 'param';
    /** Already checked, in canonical form. For a list, an array of such values. */
    readonly value: unknown;
    /** Nothing beside it tells the database its type. */
    readonly standalone: boolean;
    /** Its type was guessed from its value, and gives way to that of a column that it meets. */
    readonly inferred?: boolean;
    /** For a list, its padded size, or Infinity when it is too long to spell out. */
    readonly listSize: number | undefined;
    /** A list too long to spell out has an item longer than `LONGEST_INDEXED_ITEM`. */
    readonly hasLongItems?: boolean;
    readonly label: string;
}
export interface OperationNode extends Valued {
    readonly kind: 'operation';
    readonly name: OperationName;
    readonly args: readonly Node[];
    /** Part of the SQL, never a user's text unless the operation quotes it. */
    readonly option: string;
}
export interface FragmentNode extends Valued {
    readonly kind: 'fragment';
    readonly parts: readonly string[];
    readonly args: readonly Node[];
}
export type Node = ColumnNode | ParamNode | OperationNode | FragmentNode | SelectNode;
export type OperationName = 'keyword' | 'identifier' | 'call' | 'row' | 'compare' | 'isNull' | 'isNotNull' | 'isNotTrue' | 'and' | 'or' | 'xor' | 'not' | 'between' | 'inList' | 'inQuery' | 'exists' | 'like' | 'ilike' | 'contains' | 'startsWith' | 'endsWith' | 'arithmetic' | 'negate' | 'concat' | 'length' | 'cast' | 'widen' | 'assign' | 'case' | 'now' | 'default' | 'excluded' | 'count' | 'sum' | 'avg' | 'min' | 'max' | 'windowCall' | 'window' | 'list' | 'order' | 'jsonPath' | 'jsonScalar' | 'jsonContains' | 'postgresOperator' | 'postgresCall' | 'match';
export declare const AGGREGATES: readonly ["count", "sum", "avg", "min", "max"];
export declare const isAggregate: ({ name }: OperationNode) => boolean;
export declare function isOperation(node: Node, name: OperationName): node is OperationNode;
/** The key, depth and carriers of a node with these children. */
export declare function branch(head: string, children: readonly (Tree | undefined)[], flattens?: OperationName): Tree;
export declare function columnNode(source: Source, name: string, type: ValueType, label: string): ColumnNode;
export declare function paramNode(type: ValueType, value: unknown, label: string, standalone?: boolean): ParamNode;
export declare function operation(name: OperationName, type: ValueType, args: readonly Node[], option?: string): OperationNode;
export declare function fragmentNode(type: ValueType, parts: readonly string[], args: readonly Node[]): FragmentNode;
export declare const ONE: OperationNode;
export declare const TRUE: OperationNode;
export declare const FALSE: OperationNode;
export declare function connect(name: 'and' | 'or', conditions: readonly Node[]): Node;
/** What a run of one connective joins, in order. The run may be too long for recursion. */
export declare function operandsOf(run: OperationNode): Node[];
export declare function both(first: Node | undefined, second: Node): Node;
export declare function compare(left: Node, operator: '=' | '<>' | '<' | '<=' | '>' | '>=', right: Node): Node;
/** `values` are canonical and not null. */
export declare function among(subject: Node, type: ValueType, values: readonly unknown[]): Node;
export declare function labelOf(node: Node): string;
/** Every parameter of a tree, in an order that depends only on the tree's key. */
export declare function paramsOf(tree: Tree): ParamNode[];
/** Whether two trees are one expression with the same values. */
export declare function isSame(first: Tree, second: Tree): boolean;
export {};
