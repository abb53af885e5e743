import { notLoaded } from '../../entity/kinds/proxy-entity';
import { versionOf } from '../../entity/loading/merging';
import { keyChanged } from '../../entity/values/assignment-checks';
import { cellIn, currentCell, storedCell } from '../../entity/values/cells';
import { UsageError } from '../../errors/errors';
import { invalidValue, Misfit } from '../../errors/misfit';
import { type Cells, checkInScope, emptyCells, versionAfter } from '../../rows/automatic-columns';
import type { ColumnModel } from '../../schema/tables/column-model';
import { perTable } from '../../schema/tables/table-model';
import { sameData } from '../../types/snapshot';
import type { EntityWrite } from '../values';
import { AWAITED } from '../values';
import type { RowDraft } from './row-draft';
import { isUnset, NONE } from './row-draft';

// What an update or a delete needs besides the changed values: what finds its row, and the columns that Sluice sets.

const scopedColumns = perTable((table) => table.columns.filter(({ spec }) => spec.scope !== undefined));

/** The key and the version that the row must have. */
export function keyAndVersion(draft: RowDraft, write: EntityWrite): Cells {
  const { state, table, intent } = write;
  const { cells } = draft;
  const found = emptyCells(table);
  for (const column of table.key.length > 0 ? table.key : table.requireKey(`writing a stored ${table.label}`)) {
    const stored = storedCell(state, column);
    if (stored === undefined && intent === 'overwrite')
      throw invalidValue(column.label, new Misfit('an update needs the key'));
    if (stored === undefined) throw notLoaded(table.label, column.key);
    if (!isUnset(column, cells) && !sameData(cells[column.index], stored)) throw keyChanged(column.label);
    found[column.index] = stored;
    cells[column.index] = undefined;
  }
  const { version } = table.roles;
  if (version) found[version.index] = expectedVersion(draft, write, version);
  return found;
}

function expectedVersion(draft: RowDraft, { state, table, intent, known }: EntityWrite, version: ColumnModel): unknown {
  // A version that was assigned is the one that the writer saw, as when it comes back from a client.
  const property = versionOf(table)!;
  const isAssigned = intent === 'overwrite' || state.findTrack(property.name)?.isPendingFor(draft.flusher);
  const assigned = isAssigned ? (draft.cells[version.index] ?? currentCell(state, version)) : undefined;
  if (assigned !== undefined) return assigned;
  const seen = intent === 'overwrite' ? known : state;
  const value = seen && (draft.firstReads?.valueOf(seen, property) ?? seen.storedValue(property.name));
  const first = property.kind === 'relation' ? undefined : cellIn(property, value, version);
  if (first !== undefined) return first;
  throw new UsageError(`Writing this ${table.label} needs its ${version.key}, which it does not have. Load it first.`);
}

/** Adds what an update or a soft delete sets by itself. */
export function completeStoredRow(
  draft: RowDraft,
  { state, table, intent, statement }: EntityWrite,
  found: Cells,
): readonly ColumnModel[] {
  const { cells } = draft;
  const { version, updatedAt, deletedAt } = table.roles;
  for (const column of scopedColumns(table))
    if (!isUnset(column, cells) && cells[column.index] !== AWAITED)
      checkInScope(column, cells[column.index], draft.context);
  if (statement === 'delete') return NONE;
  const supplied = version ? [version] : [];
  if (version) cells[version.index] = versionAfter(version, found[version.index]);
  if (deletedAt && (intent === 'delete' || intent === 'restore')) {
    // A row that is marked already keeps its time.
    const markedAt = cells[deletedAt.index] ?? storedCell(state, deletedAt) ?? draft.now;
    cells[deletedAt.index] = intent === 'delete' ? markedAt : null;
    supplied.push(deletedAt);
  }
  if (updatedAt && (isUnset(updatedAt, cells) || intent === 'overwrite')) {
    cells[updatedAt.index] = draft.now;
    supplied.push(updatedAt);
  }
  return supplied.length === 0 ? table.readAfterUpdate : [...supplied, ...table.readAfterUpdate];
}
