import type { Dialect } from '../dialects/dialect';
import { asKindOf, cellOf } from '../entity/property-values';
import { StaleEntityError } from '../errors/errors';
import { invalidValue, Misfit } from '../errors/misfit';
import type { Context } from '../execution/context';
import { type Cells, emptyCells } from '../query/automatic-columns';
import { insertRows, readsBackSeparately } from '../query/row-inserts';
import { lockRows, readBack } from '../query/row-lookups';
import type { RowShape } from '../query/row-statements';
import { groupByColumns, writeRows, writtenColumns } from '../query/row-writes';
import type { ColumnModel } from '../schema/column-model';
import type { Link } from '../schema/links';
import type { TableModel } from '../schema/table-model';
import { groupBy } from '../values/grouping';
import { countStale, exposedToCascade } from './cascade-guard';
import type { Change, Wait } from './change';
import { AWAITED } from './encoding';
import { insertJoinRows } from './join-rows';
import { compareKeys, isAscending, splitRepeats } from './key-order';
import type { Step } from './ordering';

const unwritten = ({ table, cells }: Change): ColumnModel[] =>
  table.columns.filter(({ index }) => cells[index] === undefined);

/** Whether the steps come to one statement for one row, which is atomic without a transaction. */
export function isSingleStatement(steps: readonly Step[], dialect: Dialect): boolean {
  const [step] = steps;
  if (steps.length > 1 || step!.kind === 'unlink' || step!.changes.length > 1) return false;
  const change = step!.changes[0]!;
  // A join row that was not inserted may belong to another scope, and only a locking read can tell.
  if (change.deferred || (change.join && change.table.scopes.length > 0)) return false;
  return step!.kind === 'insert'
    ? !readsBackSeparately(dialect, unwritten(change))
    : change.table.computed.length === 0;
}

/** A row's statement reads what finds it and its new values from one list of cells. */
function addNewValues({ found, cells }: Change): void {
  for (let i = 0; i < cells.length; i++) if (found![i] === undefined) found![i] = cells[i];
}

const cellsOf = (change: Change): Cells => change.cells;
const rowOf = (change: Change): Cells => change.found!;

/** Whether the row may be marked as deleted, so that the statement must not leave out such rows. */
function isMarked({ table, intent, state }: Change): boolean {
  const { deletedAt } = table.roles;
  if (!deletedAt) return false;
  return intent === 'purge' || intent === 'restore' || Boolean(cellOf(state!, deletedAt, true));
}

function rowShapeOf(kind: 'update' | 'delete', group: readonly Change[], mixesShapes: boolean): RowShape {
  const first = group[0]!;
  const { table, key, join } = first;
  const { version } = table.roles;
  const guard = version && !join ? [version] : [];
  const rows = mixesShapes ? group.map(rowOf) : [rowOf(first)];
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

function fillLink(cells: Cells, { link, parent }: Wait): void {
  link.columns.forEach((column, i) => {
    const target = link.targetColumns[i]!;
    const cell = parent.cells[target.index];
    if (cell === undefined || cell === null || cell === AWAITED)
      throw invalidValue(column.label, new Misfit(`the entity that it refers to has no ${target.label}`));
    cells[column.index] = asKindOf(column, cell);
  });
}

/** Puts in the keys of the rows inserted before. A deferred foreign key stays NULL for now. */
function resolve(change: Change): void {
  const isDeferred = (link: Link): boolean => change.deferred?.some((wait) => wait.link === link) ?? false;
  for (const wait of change.waits ?? []) if (!isDeferred(wait.link)) fillLink(change.cells, wait);
  for (const { link, parent } of change.deferred ?? []) {
    link.columns.forEach(({ index, nullable }, i) => {
      if (nullable) change.cells[index] = null;
      else if (change.cells[index] === AWAITED) change.cells[index] = parent.cells[link.targetColumns[i]!.index];
    });
  }
}

function stale(table: TableModel, rows: number): StaleEntityError {
  const why = table.roles.version ? 'has been changed or deleted since it was loaded' : 'no longer exists';
  return new StaleEntityError(
    `The row of ${rows === 1 ? 'one' : `${rows} of the`} ${table.label}${rows === 1 ? '' : ' entities'} ${why}. Load it again, or call refresh().`,
    { table: table.name },
  );
}

/** Runs the steps of one flush. */
export class Writing {
  private readonly deferred: Change[] = [];
  /** The deletes whose rows were found to be current before any was sent. */
  private confirmed: Set<Change> | undefined;

  constructor(private readonly context: Context) {}

  async run(steps: readonly Step[]): Promise<void> {
    if (steps.some(({ kind }) => kind === 'delete')) await this.confirmExposed(steps);
    for (const step of steps) {
      if (step.kind === 'unlink') {
        await this.setLinks(
          step.edges.map(({ before, link }) => ({ change: before, link: link!, fill: () => undefined })),
        );
        continue;
      }
      for (const change of step.changes.filter(({ waits, deferred }) => waits ?? deferred)) {
        resolve(change);
        if (change.deferred) this.deferred.push(change);
      }
      await (step.kind === 'insert'
        ? this.insert(step.table, step.changes)
        : this.change(step.kind, step.table, step.changes));
    }
    if (this.deferred.length === 0) return;
    await this.setLinks(
      this.deferred.flatMap((change) =>
        change.deferred!.map((wait) => ({ change, link: wait.link, fill: (cells: Cells) => fillLink(cells, wait) })),
      ),
    );
    for (const change of this.deferred) for (const wait of change.deferred!) fillLink(change.cells, wait);
  }

  private async confirmExposed(steps: readonly Step[]): Promise<void> {
    const exposed = exposedToCascade(steps);
    for (const [table, changes] of exposed) {
      const count = await countStale(table, changes, this.context);
      if (count > 0) throw stale(table, count);
    }
    this.confirmed = new Set([...exposed.values()].flat());
  }

  private async insert(table: TableModel, changes: readonly Change[]): Promise<void> {
    const byKind = groupBy(changes, (change) => change.join !== undefined);
    const groups = groupByColumns(byKind.get(false) ?? [], cellsOf);
    // Rows with explicit keys go first, so that a generated key cannot take one of theirs.
    const hasKey = ([first]: readonly Change[]): number =>
      Number(table.key.every(({ index }) => first!.cells[index] !== undefined));
    for (const group of groups.sort((a, b) => hasKey(b) - hasKey(a))) {
      await insertRows(
        { table, columns: writtenColumns(table, group[0]!.cells), readBack: unwritten(group[0]!) },
        group.map(cellsOf),
        this.context,
      );
    }
    for (const group of groupByColumns(byKind.get(true) ?? [], cellsOf))
      await insertJoinRows(table, group, this.context);
  }

  private async change(kind: 'update' | 'delete', table: TableModel, changes: readonly Change[]): Promise<void> {
    const { dialect } = this.context.executor;
    const isInOrder = isAscending(changes);
    const sorted = isInOrder ? changes : changes.toSorted(compareKeys);
    if (kind === 'update') sorted.forEach(addNewValues);
    // MySQL may lock every row that it scans, so only one pass over the table keeps to the order of the keys.
    const mixesShapes = kind === 'update' && dialect.batching === 'rows';
    const groups = [...groupBy(sorted, isMarked).values()].flatMap((alike) =>
      mixesShapes ? [alike] : groupByColumns(alike, rowOf),
    );
    const entities = groups.length > 1 ? sorted.filter((change) => change.state) : [];
    if (entities.length > 1) await lockRows(table, entities.map(rowOf), this.context);
    for (const group of groups) {
      const shape = rowShapeOf(kind, group, mixesShapes);
      for (const distinct of isInOrder ? [group] : splitRepeats(group)) {
        const count = await writeRows(shape, distinct.map(rowOf), this.context);
        const isCounted = !group[0]!.join && !this.confirmed?.has(group[0]!);
        if (isCounted && count < distinct.length) throw stale(table, distinct.length - count);
      }
    }
    if (kind === 'update' && table.computed.length > 0) {
      await readBack(table, table.key, table.computed, sorted.map(rowOf), this.context);
      for (const { cells, found } of sorted) for (const { index } of table.computed) cells[index] = found![index];
    }
  }

  /** Sets the nullable columns of foreign keys, with no effect on versions: NULL, or what `fill` puts there. */
  private async setLinks(
    items: readonly { change: Change; link: Link; fill: (cells: Cells) => void }[],
  ): Promise<void> {
    for (const link of new Set(items.map((item) => item.link))) {
      const { table } = link;
      const set = link.columns.filter((column) => column.nullable);
      const rows = items
        .filter((item) => item.link === link)
        .map(({ change, fill }) => {
          const cells = emptyCells(table).fill(null);
          fill(cells);
          for (const { index } of table.requireKey('a cycle of references'))
            cells[index] = (change.found ?? change.cells)[index];
          return cells;
        });
      await writeRows(
        { kind: 'update', table, set, key: table.key, guard: [], withDeleted: true, keepsVersion: true },
        rows,
        this.context,
      );
    }
  }
}
