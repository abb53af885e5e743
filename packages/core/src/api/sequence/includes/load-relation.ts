import { noteRequest } from '../../../entity/json/load-notes';
import { nextTime } from '../../../entity/json/origin';
import { storeOf } from '../../../entity/kinds/proxy-entity';
import { stateOf } from '../../../entity/state-access';
import { UsageError } from '../../../errors/errors';
import { listOf } from '../../../sql/expressions/ordering';
import type { BatchLoader } from './batch-loader';
import { includeOf } from './include-of';

/** Carries out `db.load`. It resolves to the entity, or to the list of them, as they are once they are loaded. */
export async function loadRelation(
  loader: BatchLoader,
  given: object,
  key: PropertyKey,
  refine: unknown,
): Promise<unknown> {
  const { store } = loader;
  const states = listOf(given).map((entity) => stateOf(entity));
  const context = store.executor.context();
  if (states.some((state) => state.status === 'adding')) await context.unit?.flushBefore(undefined, context);
  for (const state of states)
    if (storeOf(state, 'load a relation of') !== store)
      throw new UsageError('This entity was loaded from another Database.');
  const tables = new Set(states.map((state) => state.table!));
  const calledAt = nextTime();
  await Promise.all(
    [...tables].map(async (table) => {
      const include = includeOf(store, table, key, refine);
      const parents = states.filter((state) => state.table === table);
      await loader.load(include, parents, context);
      noteRequest(parents, include, calledAt);
    }),
  );
  return Array.isArray(given) ? states.map((state) => state.entity) : states[0]!.entity;
}
