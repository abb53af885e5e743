import { isDeepStrictEqual } from 'node:util';
import { UsageError } from '../../errors/errors';
import { BOOLEAN, INT, type ValueType } from '../../types/value-type';
import type { SelectNode } from './select-node';
import { keyText, type Source } from './source';

/** Deep enough for any query written by hand, and shallow enough for every database's parser. */
const DEEPEST = 200;
/** Lists up to this size may be spelled out as placeholders, padded to a power of two. */
const LONGEST_SPELLED_LIST = 1024;

/** The most characters or bytes that an item of a list may have for a database to index the list. */
export const LONGEST_INDEXED_ITEM = 255;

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

export type OperationName =
  | 'keyword'
  | 'identifier'
  | 'call'
  | 'row'
  | 'compare'
  | 'sameCharacters'
  | 'isNull'
  | 'isNotNull'
  | 'isNotTrue'
  | 'and'
  | 'or'
  | 'xor'
  | 'not'
  | 'between'
  | 'inList'
  | 'inQuery'
  | 'exists'
  | 'like'
  | 'ilike'
  | 'contains'
  | 'startsWith'
  | 'endsWith'
  | 'arithmetic'
  | 'negate'
  | 'concat'
  | 'length'
  | 'cast'
  | 'widen'
  | 'assign'
  | 'case'
  | 'now'
  | 'default'
  | 'excluded'
  | 'count'
  | 'sum'
  | 'avg'
  | 'min'
  | 'max'
  | 'windowCall'
  | 'window'
  | 'list'
  | 'order'
  | 'jsonPath'
  | 'jsonScalar'
  | 'jsonContains'
  | 'packedKey'
  | 'packedKeyHasType'
  | 'packedKeyValue'
  | 'packedRow'
  | 'packedRows'
  | 'postgresOperator'
  | 'postgresCall'
  | 'match';

export const AGGREGATES = ['count', 'sum', 'avg', 'min', 'max'] as const;

export const isAggregate = ({ name }: OperationNode): boolean => AGGREGATES.some((aggregate) => aggregate === name);

const NONE: readonly Tree[] = [];

function isParam(tree: Tree): tree is ParamNode {
  return (tree as Node).kind === 'param';
}

export function isOperation(node: Node, name: OperationName): node is OperationNode {
  return node.kind === 'operation' && node.name === name;
}

/** The key, depth and carriers of a node with these children. */
export function branch(head: string, children: readonly (Tree | undefined)[], flattens?: OperationName): Tree {
  let key = `${head}(`;
  let depth = 0;
  let carriers: Tree[] | undefined;
  for (const child of children) {
    if (child === undefined) {
      key += '-,';
      continue;
    }
    key += `${child.key},`;
    // The compiler flattens a run of one connective, so a chain of them costs no depth.
    depth = Math.max(depth, flattens && isOperation(child as Node, flattens) ? child.depth - 1 : child.depth);
    if (child.carriers.length === 0 && !isParam(child)) continue;
    carriers ??= [];
    carriers.push(child);
  }
  if (depth >= DEEPEST) {
    throw new UsageError(
      `An expression is nested more than ${DEEPEST} deep. Gather conditions with and(...list) or or(...list), and values with inList.`,
    );
  }
  return { key: `${key})`, depth: depth + 1, carriers: carriers ?? NONE };
}

export function columnNode(source: Source, name: string, type: ValueType, label: string): ColumnNode {
  return {
    kind: 'column',
    key: `${source.key}.${keyText(name)}:${type.id}`,
    depth: 1,
    carriers: NONE,
    type,
    source,
    name,
    label,
  };
}

export function paramNode(type: ValueType, value: unknown, label: string, standalone = false): ParamNode {
  const key = (standalone ? '!' : '?') + type.id;
  return { kind: 'param', key, depth: 1, carriers: NONE, type, value, standalone, listSize: undefined, label };
}

function listNode(type: ValueType, values: readonly unknown[], label: string): ParamNode {
  const listSize = values.length > LONGEST_SPELLED_LIST ? Infinity : 2 ** Math.ceil(Math.log2(values.length));
  const isLong = (value: unknown): boolean => ((value as { length?: number }).length ?? 0) > LONGEST_INDEXED_ITEM;
  const hasLongItems = listSize === Infinity && values.some(isLong);
  const key = `?${type.id}*${listSize}${hasLongItems ? 'L' : ''}`;
  return { ...paramNode(type, values, label), key, listSize, hasLongItems };
}

export function operation(name: OperationName, type: ValueType, args: readonly Node[], option = ''): OperationNode {
  const flattens = name === 'and' || name === 'or' ? name : undefined;
  const { key, depth, carriers } = branch(`${name}${type.id}:${keyText(option)}`, args, flattens);
  return { kind: 'operation', key, depth, carriers, type, name, args, option };
}

export function fragmentNode(type: ValueType, parts: readonly string[], args: readonly Node[]): FragmentNode {
  return { kind: 'fragment', ...branch(`sql${type.id}:${parts.map(keyText).join('')}`, args), type, parts, args };
}

export const ONE = operation('keyword', INT, [], '1');
export const TRUE = operation('keyword', BOOLEAN, [], '(1 = 1)');
export const FALSE = operation('keyword', BOOLEAN, [], '(1 = 0)');

export function connect(name: 'and' | 'or', conditions: readonly Node[]): Node {
  if (conditions.length > 1) return operation(name, BOOLEAN, conditions);
  return conditions[0] ?? (name === 'and' ? TRUE : FALSE);
}

/** What a run of one connective joins, in order. The run may be too long for recursion. */
export function operandsOf(run: OperationNode): Node[] {
  const operands: Node[] = [];
  const stack: Node[] = [run];
  for (let next = stack.pop(); next; next = stack.pop()) {
    if (isOperation(next, run.name)) for (let i = next.args.length - 1; i >= 0; i--) stack.push(next.args[i]!);
    else operands.push(next);
  }
  return operands;
}

export function both(first: Node | undefined, second: Node): Node {
  return first ? operation('and', BOOLEAN, [first, second]) : second;
}

export function compare(left: Node, operator: '=' | '<>' | '<' | '<=' | '>' | '>=', right: Node): Node {
  return operation('compare', BOOLEAN, [left, right], operator);
}

/** `values` are canonical and not null. */
export function among(subject: Node, type: ValueType, values: readonly unknown[]): Node {
  return values.length === 0
    ? FALSE
    : operation('inList', BOOLEAN, [subject, listNode(type, values, labelOf(subject))]);
}

export function labelOf(node: Node): string {
  if (node.kind === 'column' || node.kind === 'param') return node.label;
  const first = node.kind === 'operation' ? node.args[0] : undefined;
  return first && first.depth < node.depth ? labelOf(first) : 'an expression';
}

/** Every parameter of a tree, in an order that depends only on the tree's key. */
export function paramsOf(tree: Tree): ParamNode[] {
  const params: ParamNode[] = [];
  const stack: Tree[] = [tree];
  for (let next = stack.pop(); next; next = stack.pop()) {
    if (isParam(next)) params.push(next);
    else for (let i = next.carriers.length - 1; i >= 0; i--) stack.push(next.carriers[i]!);
  }
  return params;
}

/** Whether two trees are one expression with the same values. */
export function isSame(first: Tree, second: Tree): boolean {
  const values = (tree: Tree): unknown[] => paramsOf(tree).map((param) => param.value);
  return first.key === second.key && isDeepStrictEqual(values(first), values(second));
}
