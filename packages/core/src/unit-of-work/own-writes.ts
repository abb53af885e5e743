// A unit's own writes move on the versions and values that it checks against. For a write without entities, that takes
// a look at the rows beforehand: afterwards its effect could not be told from another transaction's.
import { holdersOf, storedCells } from '../entity/values/cells';
import type { EntityState } from '../entity/entity-state';
import type { Context, WriteReach } from '../connection/context';
import { both } from '../sql/tree/node';
import { outputs, selectNode } from '../sql/tree/select-node';
import { canonicalReader } from '../rows/decoding';
import { rowsOf } from '../rows/reading';
import { amongKeys, FOR_UPDATE } from '../rows/row-lookups';
import { identityOf } from '../types/snapshot';
import type { FirstReads } from './first-reads';
import type { RecentEntities } from './recent-entities';

/** With more entities than this, naming them all would cost more than reading the keys of the rows that are written. */
const MOST_KEYS = 100;

/** Locks those of the rows that the unit has entities for, and notes whether each still holds what the unit first read. */
export async function lockOwnRows(
  { table, where, withDeleted }: WriteReach,
  entities: ReadonlyMap<unknown, EntityState>,
  streamed: RecentEntities | undefined,
  firstReads: FirstReads,
  context: Context,
): Promise<void> {
  const { key } = table;
  const checked = firstReads.isGuarded ? table.columns : [table.roles.version!];
  const columns = [...key, ...checked];
  const keys =
    entities.size > MOST_KEYS || streamed ? undefined : [...entities.values()].map((state) => storedCells(state, key)!);
  const select = {
    outputs: outputs(columns.map(({ node }) => node)),
    from: table.source,
    where: keys ? both(where(), amongKeys(key, keys)) : where(),
    lock: FOR_UPDATE,
    withDeleted,
  };
  const readers = columns.map((column, i) => canonicalReader(context.executor.dialect, column, i));
  for (const row of await rowsOf(selectNode(select), context)) {
    const identity = identityOf(key.map((_, i) => readers[i]!(row)));
    const state = entities.get(identity) ?? streamed?.find(table, identity);
    if (!state) continue;
    const changed = checked.filter((column, i) => !firstReads.matches(state, column, readers[key.length + i]!(row)));
    const outdated = changed.flatMap(({ index }) => holdersOf(table)[index]!);
    firstReads.noteLocked(state, outdated, context.transaction!);
  }
}
