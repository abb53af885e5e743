import { UsageError } from '../errors/errors';
import type { Expression } from '../expression/expression';
import {
  compoundNode,
  type CompoundNode,
  outputs,
  type QueryNode,
  type SelectNode,
  selectNode,
} from '../expression/select-node';
import { type QuerySource, querySource } from '../expression/source';
import type { Subquery } from '../expression/typed';
import { queryColumns } from '../schema/table';
import type { Selectable } from '../schema/table-types';

/** A query that stands as a table, with a column for each of its labels. */
export type DerivedTable<Row, S extends string> = { readonly [K in keyof Row]: Expression<Row[K], S> } & Selectable<S>;

export function asTable(
  kind: QuerySource['kind'],
  name: string,
  like: SelectNode,
  body: QueryNode | undefined,
  recursive = false,
): never {
  const { nodes, names } = like.select.outputs;
  // The caller knows the columns' types from the query's.
  return queryColumns(
    querySource(kind, name, body, recursive),
    nodes.map(({ type }, i) => ({ name: names![i]!, type })),
  ) as never;
}

/** SQL matches the columns of two queries by position. Sluice matches them by label. */
function alignedWith(first: SelectNode, { select }: SelectNode): SelectNode {
  const { names } = first.select.outputs;
  const nodes = names!.map((name) => select.outputs.nodes[select.outputs.names!.indexOf(name)]!);
  if (nodes.length !== select.outputs.nodes.length || nodes.some((node) => node === undefined)) {
    throw new UsageError(`Combined queries must select the same labels: ${names!.join(', ')}.`);
  }
  return selectNode({ ...select, outputs: outputs(nodes, names) });
}

export function combine(
  operator: CompoundNode['operator'],
  operands: readonly SelectNode[],
  other: Subquery,
): CompoundNode {
  return compoundNode(operator, [...operands, alignedWith(operands[0]!, other.toNode())]);
}

/** Names a query, so that others can read it like a table. It is declared in the WITH clause of each one that does. */
export function cte<S extends string, Row extends object>(name: S, query: Subquery<Row>): DerivedTable<Row, S> {
  const node = query.toNode();
  return asTable('cte', name, node, node);
}

/**
 * A CTE that starts with the rows of `anchor` and adds those of `step`, which reads the rows added last, until there
 * are none. `distinct` drops rows seen before, which ends a cycle.
 */
export function recursiveCte<S extends string, Row extends object>(
  name: S,
  anchor: Subquery<Row>,
  step: (previous: DerivedTable<Row, S>) => Subquery<NoInfer<Row>>,
  options: { readonly distinct?: boolean } = {},
): DerivedTable<Row, S> {
  const first = anchor.toNode();
  const body = combine(options.distinct ? 'union' : 'union all', [first], step(asTable('cte', name, first, undefined)));
  return asTable('cte', name, first, body, true);
}
