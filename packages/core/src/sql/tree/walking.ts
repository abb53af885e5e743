import type { Node } from './node';
import { type QueryNode, sourcesOf } from './select-node';

export type AnyNode = Node | QueryNode;

/** A CTE sees no outer table, so its body is not among them. */
function childrenOf(tree: AnyNode): readonly (AnyNode | undefined)[] {
  if (tree.kind === 'column' || tree.kind === 'param') return [];
  if (tree.kind === 'compound') return tree.operands;
  if (tree.kind !== 'select') return tree.args;
  const { outputs, joins = [], where, groupBy = [], having, orderBy = [] } = tree.select;
  const bodies = sourcesOf(tree.select).map((source) => (source.kind === 'derived' ? source.body : undefined));
  return [...outputs.nodes, ...bodies, ...joins.map((join) => join.on), where, ...groupBy, having, ...orderBy];
}

/** A tree and all beneath it, but for what is in a node that `enters` refuses. A long chain is too deep for recursion. */
export function nodesIn(tree: AnyNode, enters: (node: AnyNode) => boolean = () => true): AnyNode[] {
  const nodes: AnyNode[] = [];
  const stack = [tree];
  for (let next = stack.pop(); next; next = stack.pop()) {
    nodes.push(next);
    if (enters(next)) for (const child of childrenOf(next)) if (child) stack.push(child);
  }
  return nodes;
}
