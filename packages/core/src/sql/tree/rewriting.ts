import { type ColumnNode, fragmentNode, isOperation, type Node, operandsOf, operation } from './node';
import {
  compoundNode,
  outputs,
  type QueryNode,
  type Select,
  type SelectNode,
  selectNode,
  sourcesOf,
} from './select-node';
import type { Source } from './source';

/** Replaces the columns of one table. */
export interface Rewrite {
  /** The key of the table's source. A subquery that reads the table itself is left as it is. */
  readonly key: string;
  readonly column: (column: ColumnNode) => ColumnNode;
}

function rewrittenSubquery(node: SelectNode, rewrite: Rewrite): SelectNode {
  const hidesTable = sourcesOf(node.select).some(({ key }) => key === rewrite.key);
  return hidesTable ? node : selectNode(rewrittenSelect(node.select, rewrite));
}

function rewrittenBody(body: QueryNode, rewrite: Rewrite): QueryNode {
  if (body.kind === 'select') return rewrittenSubquery(body, rewrite);
  const operands = body.operands.map((operand) => rewrittenSubquery(operand, rewrite));
  return compoundNode(body.operator, operands);
}

/** A copy that shares the parameters of the original. */
export function rewritten(node: Node, rewrite: Rewrite): Node {
  if (node.kind === 'column') return rewrite.column(node);
  if (node.kind === 'param') return node;
  if (node.kind === 'select') return rewrittenSubquery(node, rewrite);
  const given = isOperation(node, 'and') || isOperation(node, 'or') ? operandsOf(node) : node.args;
  const args = given.map((arg) => rewritten(arg, rewrite));
  if (args.every((arg, i) => arg === given[i])) return node;
  // A run that is flattened here must keep its key, by which GROUP BY and DISTINCT recognise it.
  if (args.every((arg, i) => arg.key === given[i]!.key)) return { ...node, args };
  return node.kind === 'fragment'
    ? fragmentNode(node.type, node.parts, args)
    : operation(node.name, node.type, args, node.option);
}

/** `replace` gives what is to stand for each table that the query reads. A CTE sees no outer table, so it stays. */
export function rewrittenSelect(
  select: Select,
  rewrite: Rewrite,
  replace = (source: Source): Source => source,
): Select {
  const { joins, where, groupBy, having, orderBy, lock } = select;
  const node = (given: Node): Node => rewritten(given, rewrite);
  const table = (source: Source): Source =>
    replace(source.kind === 'derived' ? { ...source, body: rewrittenBody(source.body!, rewrite) } : source);
  return {
    ...select,
    outputs: outputs(select.outputs.nodes.map(node), select.outputs.names),
    from: table(select.from),
    joins: joins?.map(({ type, source, on }) => ({ type, source: table(source), on: on && node(on) })),
    where: where && node(where),
    groupBy: groupBy?.map(node),
    having: having && node(having),
    orderBy: orderBy?.map(node),
    lock: lock && { ...lock, of: lock.of?.map(replace) },
  };
}
