import { exclusively } from '../connection/transactions/atomic';
import type { Unit } from '../ports/unit';
import { mayWrite } from '../sql/compiler/compiler';
import { mentionsName } from './auto-flush';

// A unit's own writes move on the versions and values that it checks against. For a write without entities, that takes
// a look at the rows beforehand: afterwards its effect could not be told from another transaction's.
import { holdersOf, storedCells } from '../entity/values/cells';
import type { Context, WriteReach } from '../connection/context';
import { both } from '../sql/tree/node';
import { outputs, selectNode } from '../sql/tree/select-node';
import { canonicalReader } from '../rows/decoding';
import { rowsOf } from '../rows/reading';
import { amongKeys, permittedLock } from '../rows/row-lookups';
import { identityOf } from '../types/snapshot';

/** With more entities than this, naming them all would cost more than reading the keys of the rows that are written. */
const MOST_KEYS = 100;

/** Whether the unit checks its later writes against something that this write may change. */
function affectsChecks({ firstReads }: Unit, { table, isDelete }: WriteReach): boolean {
  return firstReads.isGuarded || (table.roles.version !== undefined && !isDelete);
}

/** Plain SQL that names a table and its version column may move the versions of any of its rows. */
export function notePlainSql(unit: Unit, sql: string): void {
  if (!mayWrite(sql)) return;
  for (const table of unit.identities.tables()) {
    const { version } = table.roles;
    if (version && mentionsName(sql, table.name) && mentionsName(sql, version.name))
      unit.firstReads.trustReloads(table);
  }
}

/** Runs a write without entities. If the unit's checks depend on its rows, it first flushes, and locks those rows. */
export function runOwnWrite<T>(
  unit: Unit,
  reach: WriteReach,
  context: Context,
  write: (context: Context) => Promise<T>,
): Promise<T> {
  const { firstReads } = unit;
  const { table } = reach;
  if (reach.isDelete) firstReads.deletedFrom.add(table);
  // Another definition of the same table has entities of its own for these rows.
  for (const other of unit.identities.tables())
    if (other !== table && other.name === table.name) firstReads.trustReloads(other);
  if (!affectsChecks(unit, reach)) return write(context);
  return exclusively(context, context.transaction!, async (inner) => {
    if (!context.flush) await unit.flushBefore(undefined, inner);
    await lockOwnRows(unit, reach, inner);
    return write(inner);
  });
}

/** Locks the rows that the unit has entities for, and notes whether each still holds what the unit first read. */
export async function lockOwnRows(unit: Unit, reach: WriteReach, context: Context): Promise<void> {
  const { firstReads, identities } = unit;
  const { table, where, withDeleted } = reach;
  const entities = identities.entitiesOf(table);
  const streamed = identities.streamedWith(table);
  if ((entities.size === 0 && !streamed) || !affectsChecks(unit, reach)) return;
  const { key } = table;
  const checked = firstReads.isGuarded ? table.columns : [table.roles.version!];
  const columns = [...key, ...checked];
  const keys =
    entities.size > MOST_KEYS || streamed ? undefined : [...entities.values()].map((state) => storedCells(state, key)!);
  const select = {
    outputs: outputs(columns.map(({ node }) => node)),
    from: table.source,
    where: keys ? both(where(), amongKeys(key, keys)) : where(),
    lock: await permittedLock(table, context),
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
