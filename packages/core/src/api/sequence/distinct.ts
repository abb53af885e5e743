import { numbered } from '../../rows/reading';
import { orderNode, partsOfOrder } from '../../sql/expressions/ordering';
import { windowCall, windowNode } from '../../sql/expressions/window';
import { columnNode, operation } from '../../sql/tree/node';
import { type Outputs, outputs, type Select, selectNode } from '../../sql/tree/select-node';
import { querySource } from '../../sql/tree/source';
import { LONG } from '../../types/value-type';
import { type Plan, toAggregate } from './plan';

/** Each distinct row of `selected` once, in the order in which the sequence first has it. */
export function toDistinct(plan: Plan, selected: Outputs): Select {
  const { nodes } = selected;
  const sortsBySelection = plan.order
    .map((key) => partsOfOrder(key).subject)
    .every(({ kind, key }) => kind === 'column' && nodes.some((node) => node.key === key));
  if (sortsBySelection) return { ...toAggregate(plan, selected), distinct: true, orderBy: plan.order };

  // DISTINCT cannot sort by what it does not select, so the rows are numbered and then grouped.
  const position = windowCall('row_number', LONG, [], windowNode([], plan.order));
  const body = selectNode(numbered(toAggregate(plan, outputs([...nodes, position]))));
  const from = querySource('derived', 'numbered', body);
  const { names, nodes: all } = body.select.outputs;
  const columns = all.map(({ type }, i) => columnNode(from, names![i]!, type, 'a distinct value'));
  const first = operation('min', LONG, [columns.pop()!]);
  return { outputs: outputs(columns), from, groupBy: columns, orderBy: [orderNode(first, false)] };
}
