import type { EntityState } from '../entity/entity-state';
import { cellOf } from '../entity/property-values';
import { StaleEntityError } from '../errors/errors';
import type { Context } from '../execution/context';
import { FOR_UPDATE, readBack } from '../query/row-lookups';
import type { ColumnModel } from '../schema/column-model';
import { sameData } from '../values/snapshot';
import type { Change } from './change';

/** The columns that an entity has since written to the primary, so that it no longer holds a replica's values. */
const confirmed = new WeakMap<EntityState, ReadonlySet<ColumnModel>>();

function doubtfulColumns({ state, properties }: Change): ColumnModel[] {
  const known = confirmed.get(state!);
  return properties
    .flatMap((property) => property.columns)
    .filter((column) => !known?.has(column) && cellOf(state!, column, true) !== undefined);
}

/** Whether the change overwrites values that came from a replica, with no version to tell if they were current. */
export function restsOnReplica(change: Change): boolean {
  if (change.intent !== 'change' || !change.state?.mayLag || change.table.roles.version) return false;
  return doubtfulColumns(change).length > 0;
}

/** Locks the rows on the primary, and refuses to overwrite a value that the entity has not seen. Needs a transaction. */
export async function confirmOnPrimary(changes: readonly Change[], context: Context): Promise<void> {
  const lock = context.executor.dialect.locksRows ? FOR_UPDATE : undefined;
  for (const table of new Set(changes.map((change) => change.table))) {
    const rows = changes
      .filter((change) => change.table === table && change.key === table.key)
      .map((change) => ({ state: change.state!, columns: doubtfulColumns(change), current: [...change.found!] }));
    if (rows.length === 0) continue;
    const wanted = [...new Set(rows.flatMap(({ columns }) => columns))];
    await readBack(
      table,
      table.key,
      wanted,
      rows.map(({ current }) => current),
      context,
      lock,
    );
    for (const { state, columns, current } of rows) {
      if (columns.some((column) => !sameData(cellOf(state, column, true), current[column.index]))) {
        throw new StaleEntityError(
          `This ${table.label} was read from a replica, and the primary has other values. Call refresh(), or load it inside unitOfWork.`,
          { table: table.name },
        );
      }
      const before = confirmed.get(state) ?? new Set();
      confirmed.set(state, new Set([...before, ...columns]));
      context.transaction!.onRollback(() => confirmed.set(state, before));
    }
  }
}
