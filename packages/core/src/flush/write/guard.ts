import type { Context } from '../../connection/context';
import type { EntityState } from '../../entity/entity-state';
import { holdersOf, storedCell } from '../../entity/values/cells';
import { DeadlockError, StaleEntityError, UsageError } from '../../errors/errors';
import { type Cells, emptyCells } from '../../rows/automatic-columns';
import { readBack, readBackLocked } from '../../rows/row-lookups';
import type { ColumnModel } from '../../schema/tables/column-model';
import type { TableModel } from '../../schema/tables/table-model';
import { groupBy } from '../../support/grouping';
import type { FirstReads } from '../../unit-of-work/first-reads';
import { staleColumn, staleRows } from '../stale';
import type { Row } from '../values';
import { sweepersOf } from './cascade-guard';

/** Columns of one row that must still hold what the unit first read. */
export interface Check {
  readonly state: EntityState;
  readonly columns: readonly ColumnModel[];
}

/** An update is checked on the columns that it overwrites, and a delete on all. Those that Sluice sets are left out. */
export function checkOf(row: Row, firstReads: FirstReads): Check | undefined {
  const { entity, table, statement, supplied } = row;
  const state = entity?.isWhole ? entity.known : entity?.state;
  if (!state || statement === 'insert') return undefined;
  const restored = entity!.intent === 'restore' ? table.roles.deletedAt : undefined;
  const isOverwritten = (column: ColumnModel): boolean =>
    statement === 'delete'
      ? !column.spec.primaryKey && !table.readAfterUpdate.includes(column)
      : row.writes([column]) &&
        (!supplied.includes(column) || column === restored || column.spec.generatedOnUpdate === true);
  const columns = table.columns.filter((column) => isOverwritten(column) && firstReads.needsCheck(state, column));
  return columns.length > 0 ? { state, columns } : undefined;
}

/** `cells` is the row as the database holds it, or held it just before the write. */
export function verify({ state, columns }: Check, cells: Cells, firstReads: FirstReads): void {
  const changed = columns.find((column) => !firstReads.matches(state, column, cells[column.index]));
  if (changed) throw staleColumn(changed);
}

/** The columns that find an entity's row: its key, or for one that a reference left key-only, a unique column. */
function findersOf(state: EntityState): readonly ColumnModel[] {
  const table = state.table!;
  const finders = table.uniques.find((columns) =>
    columns.every((column) => (storedCell(state, column) ?? null) !== null),
  );
  if (finders) return finders;
  throw new UsageError(
    `guard: 'reads' cannot read ${table.name} again, as it has no primary key. Read it with mapColumns.`,
  );
}

/**
 * Locks the rows and compares them, table by table in an order that all units share. Resolves to the checks whose rows are
 * gone. Scopes do not apply, since the unit has seen each of these rows.
 */
export async function lockAndVerify(
  checks: readonly Check[],
  firstReads: FirstReads,
  outer: Context,
): Promise<Check[]> {
  const byFinders = [...groupBy(checks, ({ state }) => findersOf(state))];
  const gone: Check[] = [];
  for (const [by, group] of byFinders.sort(([a], [b]) => (a[0]!.table.name < b[0]!.table.name ? -1 : 1))) {
    const { table } = by[0]!;
    const context = { ...outer, unscoped: table.scopes.map(({ scope }) => scope) };
    const rows = group.map(({ state }) => {
      const cells = emptyCells(table);
      for (const column of by) cells[column.index] = storedCell(state, column);
      return cells;
    });
    const wanted = [...new Set(group.flatMap(({ columns }) => columns))];
    const read = table.isView ? readBack : readBackLocked;
    const missing = new Set(await read(table, by, wanted, rows, context));
    group.forEach((check, i) => (missing.has(rows[i]!) ? gone.push(check) : verify(check, rows[i]!, firstReads)));
  }
  return gone;
}

function readColumns(state: EntityState, firstReads: FirstReads): ColumnModel[] {
  const { table } = state as { table: TableModel };
  const read = firstReads.read.get(state) ?? new Set();
  const uncommitted = [...read].find((property) => firstReads.hasReadUncommitted(state, property));
  if (uncommitted) throw staleColumn(uncommitted.columns[0]!);
  const isLocked = firstReads.isLocked(state);
  // A row that has been soft-deleted since is as good as gone.
  const holdersRead = (column: ColumnModel) =>
    holdersOf(table)[column.index]!.filter((property) => read.has(property) || column === table.roles.deletedAt);
  return table.columns.filter(
    (column) =>
      firstReads.needsCheck(state, column) &&
      // Under the unit's own lock, only what had changed before can be another's doing.
      holdersRead(column).some((property) => !isLocked || firstReads.isPinned(state, property)),
  );
}

/**
 * For `guard: 'reads'`: requires that all which the program has read still holds. The rows that are about to be written are
 * locked in the same pass, so that two units which each read what the other writes cannot deadlock.
 */
export async function verifyReads(rows: readonly Row[], firstReads: FirstReads, context: Context): Promise<void> {
  const read = [...firstReads.read.keys()]
    .filter((state) => state.isStored || state.status === 'marked')
    .map((state) => ({ state, columns: readColumns(state, firstReads) }))
    .filter(({ columns }) => columns.length > 0);
  firstReads.read.clear();
  if (read.length === 0) return;
  const written = rows.flatMap(({ entity }) => (entity?.state.isStored ? [{ state: entity.state, columns: [] }] : []));
  try {
    const gone = await lockAndVerify([...read, ...written], firstReads, context);
    const isOwnDoing = (table: TableModel): boolean =>
      [...sweepersOf(table)].some((other) => firstReads.deletedFrom.has(other));
    const lost = gone.find(({ state }) => !isOwnDoing(state.table!));
    if (lost) throw staleRows(lost.state.table!, 1);
  } catch (cause) {
    if (!(cause instanceof DeadlockError)) throw cause;
    throw new StaleEntityError(
      'Another transaction is changing rows that this unit of work has read. Run the unit again.',
      { cause },
    );
  }
}
