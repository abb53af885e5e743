import type { Context } from '../../connection/context';
import type { EntityState } from '../../entity/entity-state';
import { hydratorOf, Load } from '../../entity/loading/hydration';
import type { Row } from '../../ports/driver';
import type { Store } from '../../ports/store';
import { selectNode } from '../../sql/tree/select-node';
import { loadIncludes } from './includes';
import { plainObjectsFrom } from './plain-loading';
import { type Plan, toSelect } from './plan';

const NOT_STREAMED = { isStream: false };

/** Turns rows into entities, or into plain objects, with what the plan includes. */
export function entitiesFrom<E>(
  store: Store,
  plan: Plan,
  rows: readonly Row[],
  context: Context,
  { isStream } = NOT_STREAMED,
): E[] | Promise<E[]> {
  if (plan.selection.isPlain) return plainObjectsFrom(plan, rows, context) as E[] | Promise<E[]>;
  const hydrate = hydratorOf(plan.selection.layout, store.executor.dialect);
  const load = new Load(store, context, { isStream });
  if (plan.lock) load.reading = 'lock';
  // The sequence's type says what its rows are.
  const entityOf = (state: EntityState): E => state.entity as E;
  if (plan.includes.length === 0) return rows.map((row) => entityOf(hydrate(row, load)));
  const states = rows.map((row) => hydrate(row, load));
  return loadIncludes(plan.includes, states, load, context).then(() => states.map(entityOf));
}

export async function loadEntities<E>(store: Store, plan: Plan): Promise<E[]> {
  const { executor } = store;
  const context = executor.context();
  const result = executor.run(executor.compile(selectNode(toSelect(plan, plan.selection.outputs)), context), context);
  return entitiesFrom(store, plan, ('then' in result ? await result : result).rows, context);
}
