import { columnNode, operation } from '../expression/node';
import { orderNode, partsOfOrder } from '../expression/ordering';
import { type Outputs, outputs, type Select, selectNode } from '../expression/select-node';
import { querySource } from '../expression/source';
import { windowCall, windowNode } from '../expression/window';
import { numbered } from '../query/reading';
import { LONG } from '../values/value-type';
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
