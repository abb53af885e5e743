import type { Context } from '../../connection/context';
import { StaleEntityError } from '../../errors/errors';
import type { TableFacts } from '../../ports/table-facts';
import { afterWrite } from '../../rows/lone-writes';
import { readBack } from '../../rows/row-lookups';
import type { RowShape } from '../../rows/row-statements';
import { factsOf } from '../../rows/table-facts';
import { sameData } from '../../types/snapshot';
import { staleRows } from '../stale';
import type { Row } from '../values';
import { requireUnlinked } from './join-rows';

async function holdNewValues({ table, key, set }: RowShape, rows: readonly Row[], context: Context): Promise<boolean> {
  const stored = rows.map(({ found }) => [...found!]);
  const missing = await readBack(table, key, set, stored, context);
  const isWritten = ({ found }: Row, i: number): boolean =>
    set.every(({ index }) => sameData(found![index], stored[i]![index]));
  return missing.length === 0 && rows.every(isWritten);
}

/** Whether `explainShortCount` may need a query, which must then not see what later steps write. */
export function looksUpAfterShortCount(
  { kind, guard }: RowShape,
  { join }: Row,
  facts: TableFacts | undefined,
): boolean {
  if (join) return join.member !== undefined;
  return !facts || (facts.divertsWrites && kind === 'update' && guard.length === 0);
}

/** For an update or delete that has counted fewer rows than it named. Throws unless its work is done all the same. */
export async function explainShortCount(
  shape: RowShape,
  rows: readonly Row[],
  count: number,
  context: Context,
): Promise<void> {
  const { kind, table, guard } = shape;
  const { join } = rows[0]!;
  // Without a member, it deletes all links of an owner, which may have none.
  if (join) return join.member && requireUnlinked(table, rows, context);
  const { divertsWrites, lockHidesRows } = await factsOf(table, context);
  const stale = staleRows(table, rows.length - count);
  if (!divertsWrites && !lockHidesRows) throw stale;
  const orElse = `Or a policy, trigger or rule of ${table.name} has kept it from being written.`;
  const error = new StaleEntityError(`${stale.message} ${orElse}`, { table: table.name });
  if (!divertsWrites) throw error;
  // Under a version or a guard, the same values may be another transaction's, whose update would then be lost.
  const isChecked = guard.length > 0 || context.unit?.firstReads.isGuarded === true;
  if (kind === 'update' && !isChecked && (await holdNewValues(shape, rows, context))) return;
  throw afterWrite(error);
}
