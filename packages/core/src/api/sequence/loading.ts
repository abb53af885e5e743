import type { Context } from '../../connection/context';
import type { EntityState } from '../../entity/entity-state';
import { hydratorOf, Load } from '../../entity/loading/hydration';
import { NO_OPTIONS } from '../../errors/options';
import type { Dialect } from '../../ports/dialect';
import type { Row } from '../../ports/driver';
import type { Store } from '../../ports/store';
import type { Node } from '../../sql/tree/node';
import { extended, type Select, selectNode } from '../../sql/tree/select-node';
import { loadIncludes } from './includes/includes';
import { type Packing, packingOf, type Prefetch } from './includes/packed-includes';
import { plainObjectsFrom } from './plain/plain-loading';
import { type Plan, toSelect } from './plan';

/** How the rows were read. */
interface Reading {
  readonly isStream?: boolean;
  readonly prefetch?: Prefetch;
}

const NO_NODES: readonly Node[] = [];

/** The statement that loads a plan's rows. */
export interface LoadingQuery {
  readonly select: Select;
  /** Set if the first row carries the rows of includes. */
  readonly packing?: Packing | undefined;
}

/** `rows` are all that the query gave. */
export function readingOf({ select, packing }: LoadingQuery, rows: readonly Row[]): Reading {
  return packing ? { prefetch: packing.unpack(select, rows) } : NO_OPTIONS;
}

/** `mostRows` says how many rows the plan can have, where its limit does not. `more` are outputs to follow the plan's own. */
export function loadingQuery(
  plan: Plan,
  dialect: Dialect,
  mostRows = plan.limit ?? Infinity,
  more = NO_NODES,
): LoadingQuery {
  // The further outputs may use any column.
  const lacksColumns = more.length > 0 && plan.selection.layout.positions.size < plan.table.columns.length;
  const packing = lacksColumns ? undefined : packingOf(plan, mostRows, dialect);
  const select = packing?.select(plan, mostRows, more) ?? toSelect(plan, extended(plan.selection.outputs, more));
  return { select, packing };
}

/** Turns rows into entities, or into plain objects, with what the plan includes. */
export function entitiesFrom<E>(
  store: Store,
  plan: Plan,
  rows: readonly Row[],
  context: Context,
  { isStream, prefetch }: Reading = NO_OPTIONS,
): E[] | Promise<E[]> {
  if (plan.selection.isPlain) return plainObjectsFrom(plan, rows, context, prefetch) as E[] | Promise<E[]>;
  const hydrate = hydratorOf(plan.selection.layout, store.executor.dialect);
  const load = new Load(store, context, { isStream });
  if (plan.lock) load.reading = 'lock';
  // The sequence's type says what its rows are.
  const entityOf = (state: EntityState): E => state.entity as E;
  if (plan.includes.length === 0) return rows.map((row) => entityOf(hydrate(row, load)));
  const states = rows.map((row) => hydrate(row, load));
  return loadIncludes(plan.includes, states, load, context, prefetch).then(() => states.map(entityOf));
}

export async function loadEntities<E>(store: Store, plan: Plan): Promise<E[]> {
  const { executor } = store;
  const context = executor.context();
  const query = loadingQuery(plan, executor.dialect);
  const result = executor.run(executor.compile(selectNode(query.select), context), context);
  const { rows } = 'then' in result ? await result : result;
  return entitiesFrom(store, plan, rows, context, readingOf(query, rows));
}
