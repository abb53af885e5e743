import type { Context } from '../../connection/context';
import type { EntityState } from '../../entity/entity-state';
import { storedCell } from '../../entity/values/cells';
import { StaleEntityError } from '../../errors/errors';
import { readBackLocked } from '../../rows/row-lookups';
import type { ColumnModel } from '../../schema/tables/column-model';
import { groupBy } from '../../support/grouping';
import { sameData } from '../../types/snapshot';
import type { EntityWrite, Row } from '../values';

/** The columns that an entity has since written to the primary, so that it no longer holds a replica's values. */
const confirmed = new WeakMap<EntityState, ReadonlySet<ColumnModel>>();

/** The columns that the write overwrites, and whose values the entity has from a replica. */
function replicaColumns({ state, properties }: EntityWrite): ColumnModel[] {
  const known = confirmed.get(state);
  return properties
    .flatMap((property) => property.columns)
    .filter((column) => !known?.has(column) && storedCell(state, column) !== undefined);
}

/** Whether the row overwrites values that came from a replica, with no version to tell if they were current. */
export function restsOnReplica({ entity, table }: Row): boolean {
  if (!entity?.state.mayLag || entity.isWhole || table.roles.version) return false;
  return replicaColumns(entity).length > 0;
}

/** Locks the rows on the primary, and refuses to overwrite a value that the entity has not seen. Needs a transaction. */
export async function confirmOnPrimary(lagging: readonly Row[], context: Context): Promise<void> {
  for (const [table, ofTable] of groupBy(lagging, (row) => row.table)) {
    const rows = ofTable.map(({ entity, found }) => ({
      state: entity!.state,
      columns: replicaColumns(entity!),
      current: [...found!],
    }));
    const wanted = [...new Set(rows.flatMap(({ columns }) => columns))];
    await readBackLocked(
      table,
      table.key,
      wanted,
      rows.map(({ current }) => current),
      context,
    );
    for (const { state, columns, current } of rows) {
      if (columns.some((column) => !sameData(storedCell(state, column), current[column.index]))) {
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
