import type { Context } from '../execution/context';
import { FOR_UPDATE, lockRows, readBack } from '../query/row-lookups';
import { perTable, type TableModel } from '../schema/table-model';
import { groupBy } from '../values/grouping';
import { sameData } from '../values/snapshot';
import type { Change } from './change';
import type { Step } from './ordering';

/** The tables whose deletes take rows of this one with them, directly or through others. */
const sweepersOf = perTable((table): ReadonlySet<TableModel> => {
  const sweepers = new Set<TableModel>();
  const follow = ({ links }: TableModel): void => {
    for (const { target, options } of links) if (options.onDelete === 'cascade') sweepers.add(target);
  };
  follow(table);
  for (const sweeper of sweepers) follow(sweeper);
  return sweepers;
});

/**
 * The deletes, by table, whose rows another delete of the flush may cascade to first. The flush deletes children before
 * their parents, but cannot see a descent that passes through a row which it does not know.
 */
export function exposedToCascade(steps: readonly Step[]): Map<TableModel, readonly Change[]> {
  const deletes = steps.flatMap((step) => (step.kind === 'delete' ? [step] : []));
  const exposed = deletes.filter(({ table, changes }, position) => {
    const sweepers = sweepersOf(table);
    const isAfterSweeper = deletes.slice(0, position).some((earlier) => sweepers.has(earlier.table));
    return isAfterSweeper || (changes.length > 1 && sweepers.has(table));
  });
  const entities = exposed.flatMap(({ changes }) => changes.filter((change) => change.state));
  return groupBy(entities, (change) => change.table);
}

/** Locks the rows, and counts those that are gone or have another version. Their deletes then need not count. */
export async function countStale(table: TableModel, changes: readonly Change[], context: Context): Promise<number> {
  const { version } = table.roles;
  const rows = changes.map(({ found }) => [...found!]);
  await lockRows(table, rows, context);
  const missing = await readBack(table, table.key, version ? [version] : [], rows, context, FOR_UPDATE);
  const outdated = version
    ? rows.filter((row, i) => !sameData(row[version.index], changes[i]!.found![version.index]))
    : [];
  return missing.length + outdated.length;
}
