import { UsageError } from '../errors/errors';
import { both, columnNode, compare, connect, type Node, paramNode } from '../expression/node';
import { outputs, type Select, selectNode } from '../expression/select-node';
import { windowCall, windowNode } from '../expression/window';
import { amongKeys } from '../query/row-lookups';
import { membersOf } from '../schema/fields';
import type { RelationProperty } from '../schema/properties';
import { LONG } from '../values/value-type';
import { opened, type Plan, totalOrder, wholeRow } from './plan';

export type Keys = readonly (readonly unknown[])[];

const RANK = 'sluice_rank';
const parentName = (i: number): string => `sluice_parent_${i}`;

/** The members of all parents in one query, each followed by its parent's key. `take` and `drop` count within a parent. */
export function membersSelect(relation: RelationProperty, refined: Plan, keys: Keys): Select {
  const plan = opened(refined);
  const { source, withDeleted } = plan;
  const { joins, holder } = membersOf(relation, source);
  let parent: readonly Node[] = relation.link.columns.map((column) => column.at(holder));
  let from: Pick<Select, 'fromBody' | 'joins' | 'lock'> = {
    joins,
    lock: plan.earlier.length === 0 ? plan.lock : undefined,
  };
  let condition = amongKeys(relation.link.columns, keys, holder);
  if (plan.lock && plan.earlier.length > 0)
    throw new UsageError('An include cannot both lock its rows and limit them for each parent.');
  for (const { where, order, skip, limit } of plan.earlier) {
    const rank = windowCall('row_number', LONG, [], windowNode(parent, totalOrder(plan, order)));
    const selected = wholeRow(plan, [...parent.map((node, i) => [parentName(i), node] as const), [RANK, rank]]);
    from = {
      fromBody: selectNode({ outputs: selected, from: source, ...from, where: both(where, condition), withDeleted }),
    };
    parent = parent.map(({ type }, i) => columnNode(source, parentName(i), type, relation.name));
    const bound = (operator: '>' | '<=', rows: number): Node =>
      compare(columnNode(source, RANK, LONG, RANK), operator, paramNode(LONG, BigInt(rows), RANK));
    condition = connect('and', [bound('>', skip), ...(limit === undefined ? [] : [bound('<=', skip + limit)])]);
  }
  return {
    outputs: outputs([...plan.selection.outputs.nodes, ...parent]),
    from: source,
    ...from,
    where: both(plan.where, condition),
    orderBy: totalOrder(plan, plan.order),
    withDeleted,
  };
}
