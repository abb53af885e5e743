import type { Context } from '../../connection/context';
import { lockRows, readBackLocked } from '../../rows/row-lookups';
import { perTable, type TableModel } from '../../schema/tables/table-model';
import { sameData } from '../../types/snapshot';
import type { Row, Step } from '../values';

/** The tables whose deletes take rows of this one with them, directly or through others. */
export const sweepersOf = perTable((table): ReadonlySet<TableModel> => {
  const sweepers = new Set<TableModel>();
  const follow = ({ links }: TableModel): void => {
    for (const { target, options } of links) if (options.onDelete === 'cascade') sweepers.add(target);
  };
  follow(table);
  for (const sweeper of sweepers) follow(sweeper);
  return sweepers;
});

/**
 * The deletes whose rows another delete of the flush may cascade to first. The flush deletes children before
 * their parents, but cannot see a descent that passes through a row which it does not know.
 */
export function exposedToCascade(steps: readonly Step[]): Row[] {
  const deletedFrom = new Set<TableModel>();
  return steps.flatMap((step) => {
    if (step.kind !== 'delete') return [];
    const { table, rows } = step;
    const sweepers = sweepersOf(table);
    const isExposed = [...sweepers].some((other) => deletedFrom.has(other)) || (rows.length > 1 && sweepers.has(table));
    deletedFrom.add(table);
    return isExposed ? rows.filter((row) => row.entity) : [];
  });
}

/** Locks the rows, and counts those that are gone or have another version. Their deletes then need not count. */
export async function countStale(table: TableModel, deletes: readonly Row[], context: Context): Promise<number> {
  const { version } = table.roles;
  const rows = deletes.map(({ found }) => [...found!]);
  await lockRows(table, rows, context);
  const missing = await readBackLocked(table, table.key, version ? [version] : [], rows, context);
  const outdated = version
    ? rows.filter((row, i) => !sameData(row[version.index], deletes[i]!.found![version.index]))
    : [];
  return missing.length + outdated.length;
}
