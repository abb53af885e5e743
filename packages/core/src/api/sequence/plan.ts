import { type EntitySelection, type Layout, selectEntity } from '../../entity/loading/layout';
import { UsageError } from '../../errors/errors';
import { rowCountNode } from '../../rows/reading';
import type { ReferenceProperty, RelationProperty } from '../../schema/mapping/properties';
import type { ColumnModel } from '../../schema/tables/column-model';
import type { Link } from '../../schema/tables/links';
import { perTable, type TableModel } from '../../schema/tables/table-model';
import { orderNode, partsOfOrder, reversed } from '../../sql/expressions/ordering';
import { both, connect, type Node, operation, type OperationNode } from '../../sql/tree/node';
import {
  type Lock,
  type Outputs,
  outputs,
  rowOutputs,
  type Select,
  type SelectNode,
  selectNode,
} from '../../sql/tree/select-node';
import type { Source } from '../../sql/tree/source';
import { BoundedCache } from '../../support/bounded-cache';
import { BOOLEAN } from '../../types/value-type';
import type { Reach } from '../writes/writes';

/** What one SELECT can do, in the order in which it does it. */
export interface Stage {
  readonly where: Node | undefined;
  readonly order: readonly OperationNode[];
  readonly skip: number;
  readonly limit: number | undefined;
}

export interface Include {
  readonly property: RelationProperty | ReferenceProperty;
  readonly plan: Plan;
}

/** What a sequence selects, and whether it makes entities or plain objects of that. */
export interface RowSelection extends EntitySelection {
  readonly isPlain?: boolean;
}

/** A sequence as data. Filtering or sorting after `take` or `drop` starts a new stage, which reads the one before. */
export interface Plan extends Stage {
  readonly table: TableModel;
  readonly source: Source;
  readonly earlier: readonly Stage[];
  readonly selection: RowSelection;
  readonly withReferences: boolean;
  /** The reference that leads back to the parent of an include, which need not be joined. */
  readonly unjoined?: Link;
  readonly includes: readonly Include[];
  readonly lock: Lock | undefined;
  readonly withDeleted: boolean;
}

/** Each selection has hydrators of its own, which are worth keeping. */
const selections = perTable(() => new BoundedCache<EntitySelection>(100));

export function selectionOf(table: TableModel, source: Source, withReferences: boolean): EntitySelection {
  const cache = selections(table);
  const key = `${source.key} ${withReferences}`;
  return cache.get(key) ?? cache.set(key, selectEntity(table, source, withReferences));
}

export function planFor(table: TableModel, source: Source = table.source, withReferences = true): Plan {
  const selection = selectionOf(table, source, withReferences);
  return {
    table,
    source,
    selection,
    withReferences,
    earlier: [],
    where: undefined,
    order: [],
    skip: 0,
    limit: undefined,
    includes: [],
    lock: undefined,
    withDeleted: false,
  };
}

const memberPlans = new WeakMap<Include['property'], Plan>();

/** Where the callback of an include starts. */
export function memberPlan(property: Include['property']): Plan {
  let plan = memberPlans.get(property);
  if (!plan) {
    plan = planFor(property.kind === 'relation' ? property.target : property.link.target);
    const { table, source } = plan;
    if (property.kind === 'relation')
      plan = {
        ...plan,
        unjoined: property.link,
        selection: selectEntity(table, source, true, table.columns, property.link),
      };
    memberPlans.set(property, plan);
  }
  return plan;
}

/** Loads only the properties that these columns are part of, and whatever a write or an include needs. */
export function narrowedTo(plan: Plan, wanted: readonly ColumnModel[]): Plan {
  const { table, source, withReferences, unjoined } = plan;
  const { version, deletedAt } = table.roles;
  const referredTo = table.relations.flatMap(({ link }) => link.targetColumns);
  const needed = new Set([...wanted, ...table.key, ...referredTo, ...(unjoined?.columns ?? []), version, deletedAt]);
  const touched = [...table.properties.values()].filter(({ kind, columns }) =>
    columns.some((column) => (kind === 'reference' ? wanted.includes(column) : needed.has(column))),
  );
  const columns = table.columns.filter(
    (column) => needed.has(column) || touched.some((property) => property.columns.includes(column)),
  );
  const key = `${source.key} ${withReferences} ${unjoined?.property} ${columns.map((column) => column.index).join()}`;
  const cache = selections(table);
  return {
    ...plan,
    includes: plan.includes.filter(({ property }) => property.columns.every((column) => columns.includes(column))),
    selection: cache.get(key) ?? cache.set(key, selectEntity(table, source, withReferences, columns, unjoined)),
  };
}

export function including(plan: Plan, include: Include): Plan {
  return { ...plan, includes: [...plan.includes.filter(({ property }) => property !== include.property), include] };
}

/** Whether a row of this layout holds all that one of `wanted` does. */
export function joinsAllOf(layout: Layout, wanted: Layout): boolean {
  for (const [reference, nested] of wanted.joined) {
    const joined = layout.joined.get(reference);
    if (!joined || !joinsAllOf(joined, nested)) return false;
  }
  return true;
}

const plainSelections = new WeakMap<EntitySelection, RowSelection>();

/** A plain object has no pending changes of its own to keep, so a unit must flush those to any column that it shows. */
function plainSelection(selection: EntitySelection): RowSelection {
  let plain = plainSelections.get(selection);
  if (!plain) {
    plain = {
      layout: selection.layout,
      outputs: rowOutputs(selection.outputs.nodes, { fillEntities: false }),
      isPlain: true,
    };
    plainSelections.set(selection, plain);
  }
  return plain;
}

const plainIncludes = new WeakMap<Plan, Plan>();

/** Gives the same plan each time, so that what has been worked out for it is found again. */
function includedAsPlain(plan: Plan): Plan {
  if (!plainIncludes.has(plan)) plainIncludes.set(plan, asPlain(plan));
  return plainIncludes.get(plan)!;
}

/** The same rows as plain objects, with all that they include. */
export function asPlain(plan: Plan): Plan {
  const { selection, includes } = plan;
  return {
    ...plan,
    selection: selection.isPlain ? selection : plainSelection(selection),
    includes: includes.map((include) =>
      include.plan.selection.isPlain ? include : { property: include.property, plan: includedAsPlain(include.plan) },
    ),
  };
}

export const isLimited = ({ skip, limit }: Stage): boolean => skip > 0 || limit !== undefined;

/** The same rows, with the last stage free to filter and sort them. */
export function opened(plan: Plan): Plan {
  if (!isLimited(plan)) return plan;
  const { where, order, skip, limit } = plan;
  return {
    ...plan,
    earlier: [...plan.earlier, { where, order, skip, limit }],
    where: undefined,
    skip: 0,
    limit: undefined,
  };
}

export function filtered(plan: Plan, condition: Node): Plan {
  const open = opened(plan);
  return { ...open, where: both(open.where, condition) };
}

/** As with a stable sort of an array, the earlier order breaks ties. */
export function sorted(plan: Plan, keys: readonly OperationNode[]): Plan {
  return { ...opened(plan), order: [...keys, ...plan.order] };
}

export function taken(plan: Plan, rows: number): Plan {
  return { ...plan, limit: Math.min(rows, plan.limit ?? rows) };
}

export function dropped(plan: Plan, rows: number): Plan {
  return {
    ...plan,
    skip: Math.min(plan.skip + rows, Number.MAX_SAFE_INTEGER),
    limit: plan.limit === undefined ? undefined : Math.max(0, plan.limit - rows),
  };
}

/** The order with the key appended, so that no two rows tie. */
export function totalOrder({ table, source }: Plan, order: readonly OperationNode[]): OperationNode[] {
  const sortedKeys = new Set(order.map((key) => partsOfOrder(key).subject.key));
  const missing = table.key.map((column) => column.at(source)).filter((node) => !sortedKeys.has(node.key));
  const descending = order.length > 0 && partsOfOrder(order.at(-1)!).descending;
  return [...order, ...missing.map((node) => orderNode(node, descending))];
}

/** The same sequence with no ties at any stage, so that each run of it has the same rows in the same order. */
export function withoutTies(plan: Plan): Plan {
  const total = <S extends Stage>(stage: S): S => ({ ...stage, order: totalOrder(plan, stage.order) });
  return { ...total(plan), earlier: plan.earlier.map(total) };
}

/** Narrows the plan to its last row. Without an order, that is the one with the greatest key. */
export function lastOf(plan: Plan): Plan {
  const ordered = opened(withoutTies(plan));
  if (ordered.order.length === 0) plan.table.requireKey('last() without an order');
  return taken({ ...ordered, order: ordered.order.map(reversed) }, 1);
}

/** All of the table's columns under their own names, for a stage that another reads. */
export function wholeRow({ table, source }: Plan, extra: readonly (readonly [string, Node])[] = []): Outputs {
  const all = [...table.columns.map((column) => [column.name, column.at(source)] as const), ...extra];
  return outputs(
    all.map(([, node]) => node),
    all.map(([name]) => name),
  );
}

function stageSelect(
  plan: Plan,
  { where, order, skip, limit }: Stage,
  selected: Outputs,
  fromBody: SelectNode | undefined,
): Select {
  return {
    outputs: selected,
    from: plan.source,
    fromBody,
    where,
    orderBy: order.length > 0 ? order : undefined,
    limit: limit === undefined ? undefined : rowCountNode(limit),
    offset: skip > 0 ? rowCountNode(skip) : undefined,
    // Rows are locked where they are read from the table.
    lock: fromBody ? undefined : plan.lock,
    withDeleted: plan.withDeleted,
  };
}

export function toSelect(plan: Plan, selected: Outputs): Select {
  let body: SelectNode | undefined;
  for (const stage of plan.earlier) body = selectNode(stageSelect(plan, stage, wholeRow(plan), body));
  return stageSelect(plan, plan, selected, body);
}

/** For a query that aggregates the rows: they need no order, and any limit has been applied beneath. */
export function toAggregate(plan: Plan, selected: Outputs): Select {
  // PostgreSQL cannot lock and aggregate in one SELECT.
  const beneath =
    plan.lock && plan.earlier.length === 0 && !isLimited(plan) ? taken(plan, Number.MAX_SAFE_INTEGER) : plan;
  return toSelect({ ...opened(beneath), order: [] }, selected);
}

/** The condition of an update or delete that reaches the sequence's rows. */
export function reachOf(plan: Plan): Reach {
  const { table, source, where, withDeleted } = plan;
  if (source !== table.source)
    throw new UsageError(`A sequence of an aliased table cannot write. Use ${table.name} itself.`);
  if (plan.earlier.length === 0 && !isLimited(plan)) return { where, withDeleted };
  const key = table.requireKey('a write after take or drop').map((column) => column.node);
  const keys = selectNode(toSelect({ ...opened(plan), order: [] }, outputs(key)));
  const chosen = operation('inQuery', BOOLEAN, [operation('row', BOOLEAN, key), keys]);
  // A write that has waited for a row checks its own condition again, but not the subquery's. So it repeats the filters.
  const filters = [...plan.earlier, plan].flatMap((stage) => stage.where ?? []);
  return { where: connect('and', [chosen, ...filters]), withDeleted };
}
