// A flush that is not the unit's last does not compare all that the unit watches, or a loop of adds would be quadratic.
// But it must find the changes that its own rows depend on, and delete the orphans that are in their way.
import { currentCell, identityOfState, storedCell } from '../../entity/values/cells';
import type { EntityState } from '../../entity/entity-state';
import { storedParentOf } from '../../entity/relations/key-spellings';
import type { Hold, Watchlist } from '../../entity/tracking/watchlist';
import type { Context } from '../../connection/context';
import { outputs, selectNode } from '../../sql/tree/select-node';
import { emptyCells } from '../../rows/automatic-columns';
import { canonicalReader, identityReader } from '../../rows/decoding';
import { rowsOf } from '../../rows/reading';
import { foundBy } from '../../rows/row-lookups';
import { conflictTarget } from '../../rows/upsert';
import type { ColumnModel } from '../../schema/tables/column-model';
import type { Link } from '../../schema/tables/links';
import type { TableModel } from '../../schema/tables/table-model';
import { type UniqueIndex, uniqueIndexesOf } from '../../schema/tables/unique-indexes';
import type { Removal } from '../../unit-of-work/postponed';
import { compareEach, targetsOf } from '../../unit-of-work/relevance';
import { groupBy } from '../../support/grouping';
import { looseIdentityOf } from '../../types/loose-identity';
import { sweepersOf } from '../write/cascade-guard';
import { underScope } from './scopes';
import type { EntityWrite, Gathered } from '../values';

/** With more to compare than this for each row that is written, it is quicker to ask the database which rows could collide. */
const MOST_COMPARED = 200;

function changesAny({ isWhole, properties, moves, intent }: EntityWrite, columns: readonly ColumnModel[]): boolean {
  const isAmong = (column: ColumnModel): boolean => columns.includes(column);
  if (isWhole || intent === 'restore' || properties.some((property) => property.columns.some(isAmong))) return true;
  return [...(moves?.keys() ?? [])].some((link) => link.columns.some(isAmong));
}

const takersOf = (index: UniqueIndex, writes: readonly EntityWrite[]): EntityWrite[] =>
  writes.filter((write) => write.action !== 'delete' && changesAny(write, [...index.columns, ...index.inputs]));

/** What the write will leave in a column, or `undefined` if that cannot be told yet. */
function cellAfter({ state, moves }: EntityWrite, column: ColumnModel): unknown {
  for (const [{ columns, targetColumns }, parent] of moves ?? [])
    if (columns.includes(column)) return parent && storedCell(parent, targetColumns[columns.indexOf(column)]!);
  return currentCell(state, column);
}

/** Compares the entities of a table that may be giving up a unique value which these writes take. */
function compareRivals(
  index: UniqueIndex,
  takers: readonly EntityWrite[],
  watchlist: Watchlist,
  context: Context,
): Promise<void> | undefined {
  const { table, intent, scope } = takers[0]!;
  const deciding = [...index.columns, ...index.inputs].filter((column) => column !== table.roles.deletedAt);
  const suspects: Set<Hold>[] = [];
  for (const [property, holds] of watchlist.byTable.get(table) ?? [])
    if (!property || intent === 'upsert' || property.columns.some((column) => deciding.includes(column)))
      suspects.push(holds);
  const count = suspects.reduce((sum, { size }) => sum + size, 0);
  if (count <= MOST_COMPARED * takers.length || table.key.length === 0) return void suspects.forEach(compareEach);
  const rows = takers.map((write) => {
    const cells = emptyCells(table);
    for (const column of index.columns) cells[column.index] = cellAfter(write, column);
    return cells;
  });
  const where = foundBy(index.columns, rows);
  if (!where) return void suspects.forEach(compareEach);
  const select = { outputs: outputs(table.key.map(({ node }) => node)), from: table.source, where, withDeleted: true };
  const identityIn = identityReader(table.key.map((column, i) => canonicalReader(context.executor.dialect, column, i)));
  const unscoped = { ...underScope(context, scope), unscoped: table.scopes.map((each) => each.scope) };
  return rowsOf(selectNode(select), unscoped).then((found) => {
    for (const row of found) context.unit?.identities.find(table, identityIn(row))?.compare();
  });
}

/** Compares the loaded collections whose edits could write the table. */
function compareCollections(watchlist: Watchlist, isWanted: (target: TableModel) => boolean): void {
  for (const byProperty of watchlist.byTable.values())
    for (const [property, holds] of byProperty)
      if (property?.kind === 'relation' && targetsOf(property).some(isWanted)) compareEach(holds);
}

/** Rows may be leaving the one that is deleted, or whose referenced value changes. */
function compareReferrers(table: TableModel, watchlist: Watchlist): void {
  const leadsThere = (other: TableModel): boolean =>
    other.links.some(({ target }) => target === table || sweepersOf(target).has(table));
  compareCollections(watchlist, (target) => target === table || leadsThere(target));
  for (const [other, byProperty] of watchlist.byTable) {
    const columns = leadsThere(other) ? other.links.flatMap((link) => link.columns) : [];
    for (const [property, holds] of columns.length > 0 ? byProperty : [])
      if (!property || property.columns.some((column) => columns.includes(column))) compareEach(holds);
  }
}

/** A new entity may get its parent from a collection, and a plain foreign key may name a new member of one. */
function needsCollections({ state, action, moves }: EntityWrite, link: Link): boolean {
  if (action !== 'insert' || moves?.has(link)) return false;
  return link.property === undefined || (state.values[link.property] ?? null) === null;
}

/** Finds the changes without a trace that these writes depend on. Gives a promise where that takes a query. */
export function compareRelated(
  { entities }: Gathered,
  watchlist: Watchlist,
  upsert: Parameters<typeof conflictTarget>[1] | undefined,
  context: Context,
): Promise<unknown> | undefined {
  const lookups: Promise<void>[] = [];
  for (const [table, writes] of groupBy(entities, (write) => write.table)) {
    const referredTo = table.columns.filter((column) => !column.spec.primaryKey && column.isReferredTo);
    if (writes.some((write) => write.statement === 'delete' || (!write.isWhole && changesAny(write, referredTo))))
      compareReferrers(table, watchlist);
    for (const link of table.links.filter((each) => writes.some((write) => needsCollections(write, each))))
      compareCollections(
        watchlist,
        (target) => target === table || (link.property === undefined && target === link.target),
      );
    const indexes = uniqueIndexesOf(table).filter(
      ({ columns }) => !columns[0] || !columns.every(({ spec }) => spec.primaryKey),
    );
    // An upsert reads the row that it finds, so all that is pending on it must be written first.
    if (upsert && writes[0]!.intent === 'upsert')
      indexes.push({ columns: conflictTarget(table, upsert), inputs: [], isPlain: true });
    for (const index of indexes) {
      const takers = takersOf(index, writes);
      if (takers.length === 0) continue;
      compareCollections(watchlist, (target) => target === table);
      const lookup = compareRivals(index, takers, watchlist, context);
      if (lookup) lookups.push(lookup);
    }
  }
  return lookups.length > 0 ? Promise.all(lookups) : undefined;
}

/** Gives a test of whether a stored entity has a value of the index that another's write may take. */
function collisionTest(index: UniqueIndex, writes: readonly EntityWrite[]): (state: EntityState) => boolean {
  const taken = new Map<string, { readonly columns: ColumnModel[]; readonly takers: Map<unknown, EntityState[]> }>();
  for (const write of takersOf(index, writes)) {
    const cells = index.columns.map((column) => cellAfter(write, column));
    const isNew = (column: ColumnModel, i: number): boolean => cells[i] === undefined && column.spec.generated === true;
    if (cells.includes(null) || index.columns.some(isNew)) continue;
    // A column whose value is not known yet may hold any.
    const columns = index.columns.filter((_, i) => cells[i] !== undefined);
    const shape = columns.map((column) => column.index).join();
    if (!taken.has(shape)) taken.set(shape, { columns, takers: new Map() });
    const { takers } = taken.get(shape)!;
    const key = looseIdentityOf(cells.filter((cell) => cell !== undefined));
    // Two are enough to tell that one of them is another entity.
    takers.set(key, [write.known ?? write.state, ...(takers.get(key) ?? []).slice(0, 1)]);
  }
  // Its own pending change is written too.
  return (state) =>
    [...taken.values()].some(({ columns, takers }) =>
      [storedCell, currentCell].some((cellOf) =>
        takers.get(looseIdentityOf(columns.map((column) => cellOf(state, column))))?.some((taker) => taker !== state),
      ),
    );
}

/** Gives a test of whether a stored entity refers to a row that the flush deletes. */
function danglingTest(link: Link, deletes: readonly EntityWrite[]): (state: EntityState) => boolean {
  if (deletes.some(({ table }) => sweepersOf(link.target).has(table))) return () => true;
  const gone = new Set(
    deletes.filter(({ table }) => table === link.target).map(({ state }) => identityOfState(state, link.targetColumns)),
  );
  gone.delete(undefined);
  return (state) => gone.size > 0 && gone.has(storedParentOf(state, link));
}

/** The removals that cannot wait, since the flush deletes a row that their members refer to, or takes their unique values. */
export function removalsInTheWay(removals: () => readonly Removal[], { entities }: Gathered): Removal[] {
  const deletes = entities.filter(({ statement }) => statement === 'delete');
  const byTable = groupBy(entities, (write) => write.table);
  return [...groupBy(entities.length === 0 ? [] : removals(), ({ member }) => member.table!)].flatMap(
    ([table, ofTable]) => {
      const writes = byTable.get(table) ?? [];
      const tests = [
        ...(deletes.length > 0 ? table.links.map((link) => danglingTest(link, deletes)) : []),
        ...(writes.length > 0 ? uniqueIndexesOf(table).map((index) => collisionTest(index, writes)) : []),
      ];
      // A row that is written by key just now is in nobody's way.
      const overwritten = new Set(writes.map(({ known }) => known));
      return ofTable.filter(({ member }) => !overwritten.has(member) && tests.some((test) => test(member)));
    },
  );
}
