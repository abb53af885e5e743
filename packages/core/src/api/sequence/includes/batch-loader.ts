import type { Context } from '../../../connection/context';
import type { EntityState } from '../../../entity/entity-state';
import { Load } from '../../../entity/loading/hydration';
import { NotLoadedError, StoredValueError, UsageError } from '../../../errors/errors';
import type { Store } from '../../../ports/store';
import { shapeOf } from '../../../sql/compiler/compiler';
import { selectNode } from '../../../sql/tree/select-node';
import { scalarIdentity } from '../../../types/snapshot';
import { loadIncludes } from './includes';
import { type Include, toSelect } from '../plan';

interface Batch {
  readonly parents: Set<EntityState>;
  readonly done: Promise<void>;
}

/** Equal for two includes that load the same, even if different callbacks built them. */
function signature({ property, plan }: Include): unknown {
  const { key, params } = shapeOf(selectNode(toSelect(plan, plan.selection.outputs)));
  const spelled = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(spelled) : [typeof value, String(scalarIdentity(value))];
  return [
    property.link.table.id,
    property.link.target.id,
    property.name,
    key,
    params.map(({ value }) => spelled(value)),
    plan.includes.map(signature),
  ];
}

/** After the promise callbacks of this tick, since resolvers call from those too. */
const endOfTick = (): Promise<void> =>
  Promise.resolve().then(() => new Promise((resolve) => process.nextTick(resolve)));

/** Gathers the loads of one tick into one query each. Calls share a query only within one context, so within one transaction and scope. */
export class BatchLoader {
  private readonly batches = new WeakMap<Context, Map<string, Batch>>();

  constructor(readonly store: Store) {}

  load(include: Include, parents: readonly EntityState[], context: Context): Promise<void> {
    if (!this.batches.has(context)) this.batches.set(context, new Map());
    const waiting = this.batches.get(context)!;
    const key = JSON.stringify(signature(include));
    let batch = waiting.get(key);
    if (!batch) {
      const all = new Set<EntityState>();
      const done = endOfTick().then(() => {
        waiting.delete(key);
        return loadIncludes([include], [...all], new Load(this.store, context), context);
      });
      waiting.set(key, (batch = { parents: all, done }));
    }
    for (const parent of parents) batch.parents.add(parent);
    const { parents: together, done } = batch;
    return done.catch((error: unknown) => {
      // The fault may lie with another caller's entity, which must not fail this call.
      const isAboutAnEntity = [UsageError, NotLoadedError, StoredValueError].some((kind) => error instanceof kind);
      if (!isAboutAnEntity || together.size === new Set(parents).size) throw error;
      return loadIncludes([include], parents, new Load(this.store, context), context);
    });
  }
}
