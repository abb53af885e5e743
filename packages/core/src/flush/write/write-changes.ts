import type { Context } from '../../connection/context';
import { atomically } from '../../connection/transactions/atomic';
import { Pipeline } from '../../connection/transactions/pipeline';
import { storedCell } from '../../entity/values/cells';
import { DuplicateKeyError } from '../../errors/errors';
import type { Result } from '../../ports/driver';
import { type Cells, emptyCells } from '../../rows/automatic-columns';
import { canonicalReader } from '../../rows/decoding';
import { lockRows, readBack } from '../../rows/row-lookups';
import type { RowShape } from '../../rows/row-statements';
import { canMixUpdatedColumns, groupByColumns, writeRows } from '../../rows/row-writes';
import { knownFactsOf } from '../../rows/table-facts';
import type { TableModel } from '../../schema/tables/table-model';
import { groupBy } from '../../support/grouping';
import { identityOf } from '../../types/snapshot';
import type { FirstReads } from '../../unit-of-work/first-reads';
import { staleRows } from '../stale';
import type { Row } from '../values';
import { type Check, verify } from './guard';
import { compareKeys, isAscending, splitRepeats } from './key-order';
import { explainShortCount, looksUpAfterShortCount } from './short-count';

/** What the updates and deletes of one flush are checked by, besides their counts. */
export interface Checks {
  /** The deletes whose rows were found to be current before any was sent. A cascade may take them first. */
  readonly confirmed: ReadonlySet<Row> | undefined;
  /** The rows whose statements return their old values, to be compared with what the unit first read. */
  readonly guarded: { readonly checks: ReadonlyMap<Row, Check>; readonly firstReads: FirstReads } | undefined;
}

/** A row's statement reads what finds it and its new values from one list of cells. */
function addNewValues({ found, cells }: Row): void {
  for (let i = 0; i < cells.length; i++) if (found![i] === undefined) found![i] = cells[i];
}

const foundOf = (row: Row): Cells => row.found!;

/** Whether the row may be marked as deleted, so that the statement must not leave out such rows. */
function isMarked({ table, entity }: Row): boolean {
  const { deletedAt } = table.roles;
  if (!deletedAt) return false;
  if (!entity || entity.intent === 'purge' || entity.intent === 'restore') return true;
  return Boolean(storedCell(entity.state, deletedAt));
}

function shapeOf(kind: 'update' | 'delete', group: readonly Row[], mixesShapes: boolean): RowShape {
  const first = group[0]!;
  const { table, key, join } = first;
  const { version } = table.roles;
  const guard = version && !join ? [version] : [];
  const rows = mixesShapes ? group.map(foundOf) : [foundOf(first)];
  const set = table.columns.filter(
    (column) => rows.some((row) => row[column.index] !== undefined) && !key.includes(column) && !guard.includes(column),
  );
  return {
    kind,
    table,
    // An update that only names its row still tells whether the row is there.
    set: kind === 'update' && set.length + guard.length === 0 ? key : set,
    key,
    guard,
    withDeleted: isMarked(first),
    isSparse: rows.some((row) => set.some(({ index }) => row[index] === undefined)),
  };
}

/** Writes the rows, and compares what they held just before with what the unit first read. */
function writeGuarded(
  shape: RowShape,
  rows: readonly Row[],
  guarded: NonNullable<Checks['guarded']>,
  context: Context,
): Promise<number> {
  const { table, key } = shape;
  const checked = rows.filter((row) => guarded.checks.has(row));
  if (checked.length === 0) return writeRows(shape, rows.map(foundOf), context);
  const keyIn = (cells: Cells): unknown => identityOf(key.map(({ index }) => cells[index]));
  const byKey = new Map(checked.map((row) => [keyIn(foundOf(row)), guarded.checks.get(row)!]));
  const wanted = new Set([...key, ...[...byKey.values()].flatMap(({ columns }) => columns)]);
  const returnsOld = table.columns.filter((column) => wanted.has(column));
  const readers = returnsOld.map((column, i) => canonicalReader(context.executor.dialect, column, i));
  const onResult = (result: Result): void => {
    for (const returned of result.rows) {
      const cells = emptyCells(table);
      returnsOld.forEach(({ index }, i) => (cells[index] = readers[i]!(returned)));
      const check = byKey.get(keyIn(cells));
      if (check) verify(check, cells, guarded.firstReads);
    }
  };
  return writeRows({ ...shape, returnsOld }, rows.map(foundOf), context, { onResult });
}

/** Updates or deletes rows of one table, in the order of their keys. */
export async function writeChanges(
  kind: 'update' | 'delete',
  table: TableModel,
  rows: readonly Row[],
  { confirmed, guarded }: Checks,
  pipeline: Pipeline,
  context: Context,
): Promise<void> {
  const isInOrder = isAscending(rows);
  const sorted = isInOrder ? rows : rows.toSorted(compareKeys);
  if (kind === 'update') sorted.forEach(addNewValues);
  // MySQL may lock every row that it scans, so only one pass over the table keeps to the order of the keys.
  const mixesShapes = kind === 'update' && canMixUpdatedColumns(context.executor.dialect);
  const groups = [...groupBy(sorted, isMarked).values()].flatMap((alike) =>
    mixesShapes ? [alike] : groupByColumns(alike, foundOf),
  );
  const entities = groups.length > 1 ? sorted.filter((row) => row.entity) : [];
  if (entities.length > 1) {
    const lock = (inner: Context): Promise<void> => {
      inner.pipelineTask?.expectLastStatement();
      return lockRows(table, entities.map(foundOf), inner);
    };
    await pipeline.add(lock, context, { endsWithWrite: true });
  }
  for (const group of groups) {
    const shape = shapeOf(kind, group, mixesShapes);
    for (const distinct of isInOrder ? [group] : splitRepeats(group)) {
      let count = 0;
      const send = async (inner: Context): Promise<void> => {
        count = await (guarded
          ? writeGuarded(shape, distinct, guarded, inner)
          : writeRows(shape, distinct.map(foundOf), inner));
        if (count < distinct.length && !confirmed?.has(group[0]!))
          await explainShortCount(shape, distinct, count, inner);
      };
      await pipeline.add(send, context, {
        endsWithWrite: pipeline.isOn && !looksUpAfterShortCount(shape, group[0]!, knownFactsOf(table, context)),
        shortCountError: () => staleRows(table, distinct.length - count),
      });
    }
  }
  if (kind === 'update' && table.readAfterUpdate.length > 0) {
    const read = sorted.map((row) => [...foundOf(row)]);
    const send = async (inner: Context): Promise<void> =>
      void (await readBack(table, table.key, table.readAfterUpdate, read, inner));
    await pipeline.add(send, context, { endsWithWrite: false });
    sorted.forEach(({ cells }, i) => table.readAfterUpdate.forEach(({ index }) => (cells[index] = read[i]![index])));
  }
}

/**
 * For updates of which some may free a unique value for others, where only the database can tell which. They are tried
 * together, and if they collide, one by one as long as any goes through. Resolves to those that are left.
 */
export async function updateByTrial(
  table: TableModel,
  rows: readonly Row[],
  checks: Checks,
  context: Context,
): Promise<{ readonly rows: readonly Row[]; readonly error: DuplicateKeyError } | undefined> {
  const collisionOf = (tried: readonly Row[]): Promise<DuplicateKeyError | undefined> =>
    atomically(context, (inner) => writeChanges('update', table, tried, checks, new Pipeline(undefined), inner)).then(
      () => undefined,
      (error: unknown) => {
        if (error instanceof DuplicateKeyError) return error;
        throw error;
      },
    );
  if (!(await collisionOf(rows))) return undefined;
  let left = rows.toSorted(compareKeys);
  await lockRows(table, left.map(foundOf), context);
  for (;;) {
    const failed: Row[] = [];
    let error: DuplicateKeyError | undefined;
    for (const row of left) {
      const collision = await collisionOf([row]);
      if (collision) failed.push(row);
      error = collision ?? error;
    }
    if (!error) return undefined;
    if (failed.length === left.length) return { rows: failed, error };
    // Where each row waits for the next, going backwards takes one pass and not one for each row.
    left = failed.reverse();
  }
}
