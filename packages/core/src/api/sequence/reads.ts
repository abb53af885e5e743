import type { Context } from '../../connection/context';
import { UnsupportedError } from '../../errors/errors';
import { wholeNumber } from '../../errors/misfit';
import { optionsCheck } from '../../errors/options';
import type { Store } from '../../ports/store';
import { readAll, rowsOf, SOMETHING } from '../../rows/reading';
import { project } from '../../rows/selection';
import { fieldsAt } from '../../schema/mapping/fields';
import { runSelector } from '../../sql/expressions/selector';
import { hasWindow } from '../../sql/expressions/window';
import { selectNode } from '../../sql/tree/select-node';
import { onDemand } from '../../support/on-demand';
import type { CursorPage, CursorRequest } from '../query/keyset';
import { toDistinct } from './distinct';
import { entitiesFrom, loadingQuery, readingOf } from './loading';
import { filtered, opened, type Plan, taken, toAggregate, toSelect, withoutTies } from './plan';

const keysets = onDemand(() => require('../query/keyset') as typeof import('../query/keyset'));

// The reads of a sequence that take more than a change to its plan.

const checkMapOptions = optionsCheck<MapOptions>('mapColumns', { distinct: true });
const checkCursorRequest = optionsCheck<CursorRequest>('cursorPage', { size: true, cursor: true });

export interface MapOptions {
  readonly distinct?: boolean | undefined;
}

/** Whether the plan has any row. */
export async function hasRows(plan: Plan, context: Context): Promise<boolean> {
  const select = toSelect({ ...taken(plan, 1), order: [] }, SOMETHING);
  const rows = await rowsOf(selectNode(select), context);
  return rows.length > 0;
}

/** Reads the aggregates that `select` gives, over all rows of the plan. */
export async function readAggregates<F>(
  plan: Plan,
  select: (fields: F) => unknown,
  context: Context,
): Promise<unknown> {
  const projection = project(runSelector(select, fieldsAt(plan.table, plan.source)), undefined);
  const [row] = await readAll(selectNode(toAggregate(plan, projection.outputs)), projection, context);
  return row;
}

/** Reads the expressions that `select` gives, for each row of the plan. */
export function readColumns<F>(
  plan: Plan,
  select: (fields: F) => unknown,
  options: MapOptions,
  context: Context,
): Promise<unknown[]> {
  checkMapOptions(options);
  const projection = project(runSelector(select, fieldsAt(plan.table, plan.source)), undefined);
  // SQL computes a window before it applies the limit, so the limit must go into a query beneath.
  const source = projection.nodes.some(hasWindow) ? opened(plan) : plan;
  const query = options.distinct ? toDistinct(source, projection.outputs) : toSelect(source, projection.outputs);
  return readAll(selectNode(query), projection, context);
}

/** Reads the page after a cursor. It asks for one row more than the page holds, to learn whether another follows. */
export async function readCursorPage<R>(store: Store, unordered: Plan, request: CursorRequest): Promise<CursorPage<R>> {
  checkCursorRequest(request);
  const { size, cursor } = request;
  wholeNumber('size', size, 1);
  const context = store.executor.context();
  const { table, source, selection } = unordered;
  table.requireKey('cursorPage');
  const notNull = new Set(table.columns.filter((column) => !column.nullable).map((column) => column.at(source).key));
  const total = withoutTies(unordered);
  const keyset = new (keysets().Keyset)(
    table.name,
    total.order,
    (node) => !notNull.has(node.key),
    context.executor.dialect,
  );
  const plan = { ...total, order: keyset.order };
  const rest = cursor === undefined || cursor === null ? plan : filtered(plan, keyset.after(cursor));
  const own = selection.outputs.nodes;
  const query = loadingQuery(taken(rest, size + 1), context.executor.dialect, size + 1, keyset.outputs);
  const rows = await rowsOf(selectNode(query.select), context);
  const last = rows.length > size ? keyset.valuesIn(rows[size - 1]!, own.length) : undefined;
  const nextCursor = last ? keyset.cursorFor(last) : null;
  if (last && nextCursor === cursor)
    throw new UnsupportedError(
      'The database compares a sort key otherwise than it sorts it, so these pages would never end. Sort by a cast of it, or use page().',
    );
  const missorted = last && keyset.missorted(last);
  if (missorted && (await hasRows(filtered({ ...plan, lock: undefined }, missorted), context)))
    throw new UnsupportedError(
      'The database sorts long values by their start, which several of these rows share. Sort by something shorter, or use page().',
    );
  return {
    items: await entitiesFrom<R>(store, plan, rows.slice(0, size), context, readingOf(query, rows)),
    nextCursor,
  };
}
