import { UsageError } from '../../../errors/errors';
import { membersOf } from '../../../schema/mapping/fields';
import type { RelationProperty } from '../../../schema/mapping/properties';
import type { ColumnModel } from '../../../schema/tables/column-model';
import { windowCall, windowNode } from '../../../sql/expressions/window';
import { both, columnNode, compare, connect, type Node, paramNode } from '../../../sql/tree/node';
import { extended, type Select, selectNode } from '../../../sql/tree/select-node';
import type { Source } from '../../../sql/tree/source';
import { isInteger, LONG } from '../../../types/value-type';
import { opened, type Plan, totalOrder, wholeRow } from '../plan';

export type Keys = readonly (readonly unknown[])[];

const RANK = 'sluice_rank';
const parentName = (i: number): string => `sluice_parent_${i}`;

export interface MembersQuery {
  readonly select: Select;
  /** Where a row has the columns of its parent's key. */
  readonly parentAt: readonly number[];
  /** Set where the rows come in no order, and each parent's have yet to be sorted by this column. */
  readonly unsortedKey: ColumnModel | undefined;
}

/** Sorting each parent's few members here is much quicker than having the database sort them all. Locks need its order. */
function keySortedLater({ table: { key }, order, lock }: Plan): ColumnModel | undefined {
  return order.length === 0 && !lock && key.length === 1 && isInteger(key[0]!.type) ? key[0] : undefined;
}

/** Where a row of members has its parent's key: among its own columns, or else after them. */
export function parentPositions({ link, through }: RelationProperty, { selection }: Plan): number[] {
  let next = selection.outputs.nodes.length;
  return link.columns.map((column) => (through ? undefined : selection.layout.positions.get(column)) ?? next++);
}

/**
 * The members of all parents in one query. `take` and `drop` count within a parent. `ofParents` gives the condition on
 * the table that holds the foreign key.
 */
export function membersQuery(
  relation: RelationProperty,
  refined: Plan,
  ofParents: (holder: Source) => Node,
): MembersQuery {
  const plan = opened(refined);
  const { source, withDeleted } = plan;
  const { joins, holder } = membersOf(relation, source);
  let parent: readonly Node[] = relation.link.columns.map((column) => column.at(holder));
  let from: Pick<Select, 'fromBody' | 'joins' | 'lock'> = {
    joins,
    lock: plan.earlier.length === 0 ? plan.lock : undefined,
  };
  let condition = ofParents(holder);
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
  const parentAt = parentPositions(relation, plan);
  const more = parent.filter((_, i) => parentAt[i]! >= plan.selection.outputs.nodes.length);
  const unsortedKey = keySortedLater(plan);
  const select = {
    outputs: extended(plan.selection.outputs, more),
    from: source,
    ...from,
    where: both(plan.where, condition),
    orderBy: unsortedKey ? undefined : totalOrder(plan, plan.order),
    withDeleted,
  };
  return { select, parentAt, unsortedKey };
}
