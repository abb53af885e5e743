import type { Context } from '../../connection/context';
import { holdersOf } from '../../entity/values/cells';
import { DuplicateKeyError } from '../../errors/errors';
import { atPosition, invalidValue, Misfit } from '../../errors/misfit';
import type { Unit } from '../../ports/unit';
import { fitKeys, mayBeHeldOtherwise } from '../../rows/held-keys';
import { insertRows, notInserted } from '../../rows/row-inserts';
import { foundBy, readBackLocked } from '../../rows/row-lookups';
import { groupByColumns, writtenColumns } from '../../rows/row-writes';
import { factsOf } from '../../rows/table-facts';
import { type AnyUpsertOptions, conflictClause, conflictTarget } from '../../rows/upsert';
import type { ColumnModel } from '../../schema/tables/column-model';
import type { TableModel } from '../../schema/tables/table-model';
import { identityOf } from '../../types/snapshot';
import { lockOwnRows } from '../../unit-of-work/own-writes';
import { staleColumn, staleRows } from '../stale';
import { AWAITED, type Row } from '../values';

/** Refuses rows that the upsert could not find again, or would write twice. */
export function checkUpserts(table: TableModel, rows: readonly Row[], options: AnyUpsertOptions): void {
  const target = conflictTarget(table, options);
  const seen = new Set<unknown>();
  rows.forEach(({ cells }, position) => {
    const refuse = (label: string, why: string): never => {
      const error = invalidValue(label, new Misfit(why));
      throw rows.length > 1 ? atPosition(position, error) : error;
    };
    const key = target.map(({ index }) => cells[index]);
    const unset = target.find((_, i) => key[i] === undefined || key[i] === null);
    if (unset) refuse(unset.label, 'an upsert finds the row by it, so it needs a value');
    if (key.includes(AWAITED)) return;
    if (seen.has(identityOf(key))) refuse(target[0]!.label, 'an earlier entity of this upsert has the same one');
    seen.add(identityOf(key));
  });
}

/** An upsert must not overwrite a column that somebody else has changed since the unit read it. */
function guardUpsert({ table, cells }: Row, overwritten: readonly ColumnModel[], unit: Unit): void {
  const known = unit.identities.find(table, identityOf(table.key.map(({ index }) => cells[index])));
  const isOutdated = ({ index, spec }: ColumnModel): boolean =>
    !spec.role && holdersOf(table)[index]!.some((property) => unit.firstReads.isPinned(known!, property));
  // The row that the unit had read was not there to be locked.
  if (
    known?.isStored &&
    !unit.firstReads.isLocked(known) &&
    overwritten.some((column) => !column.spec.primaryKey && unit.firstReads.needsCheck(known, column))
  )
    throw staleRows(table, 1);
  const outdated = known && overwritten.find(isOutdated);
  if (outdated) throw staleColumn(outdated);
}

/** Inserts the rows or updates those that they collide with, and reads each back whole. */
export async function writeUpserts(
  table: TableModel,
  rows: readonly Row[],
  options: AnyUpsertOptions,
  context: Context,
): Promise<void> {
  const all = rows.map(({ cells }) => cells);
  const target = conflictTarget(table, options);
  const { unit } = context;
  const fitted = target.some(mayBeHeldOtherwise) ? fitKeys(target, all, await factsOf(table, context), context) : [];
  // Two keys may have become one.
  if (fitted.length > 0) checkUpserts(table, rows, options);
  if (unit) await lockOwnRows(unit, { table, where: () => foundBy(target, all), withDeleted: true }, context);
  // Only without an `update` of its own does it put the given values in place of the stored ones.
  const overwritten = options.update === undefined ? rows.map(({ cells }) => writtenColumns(table, cells)) : [];
  for (const group of groupByColumns(all, (cells) => cells)) {
    const columns = writtenColumns(table, group[0]!);
    await insertRows({ table, columns, conflict: conflictClause(table, columns, options, context) }, group, context);
  }
  // Only a locking read sees past a MySQL transaction's snapshot.
  const hidden = await readBackLocked(table, target, table.columns, all, context);
  if (hidden.length > 0 && table.scopes.length === 0) throw notInserted(table);
  if (hidden.length > 0)
    throw new DuplicateKeyError(`A row of ${table.name} outside the current scope has this key.`, {
      table: table.name,
    });
  if (unit?.firstReads.isGuarded) overwritten.forEach((columns, i) => guardUpsert(rows[i]!, columns, unit));
}
