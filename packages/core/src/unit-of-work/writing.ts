import type { Dialect } from '../dialects/dialect';
import { asKindOf, cellOf } from '../entity/property-values';
import { StaleEntityError } from '../errors/errors';
import { invalidValue, Misfit } from '../errors/misfit';
import type { Context } from '../execution/context';
import { type Cells, emptyCells } from '../query/automatic-columns';
import { insertRows, readsBackSeparately } from '../query/row-inserts';
import { lockRows, readBack } from '../query/row-lookups';
import { groupByColumns, writeRows, writtenColumns } from '../query/row-writes';
import type { ColumnModel } from '../schema/column-model';
import type { Link } from '../schema/links';
import type { TableModel } from '../schema/table-model';
import { identityOf } from '../values/snapshot';
import type { Change, Wait } from './change';
import { AWAITED } from './encoding';
import type { Step } from './ordering';

const unwritten = ({ table, cells }: Change): ColumnModel[] =>
  table.columns.filter(({ index }) => cells[index] === undefined);

/** Whether the steps come to one statement for one row, which is atomic without a transaction. */
export function isSingleStatement(steps: readonly Step[], dialect: Dialect): boolean {
  const [step] = steps;
  if (steps.length > 1 || step!.kind === 'unlink' || step!.changes.length > 1) return false;
  const change = step!.changes[0]!;
  if (change.deferred) return false;
  return step!.kind === 'insert'
    ? !readsBackSeparately(dialect, unwritten(change))
    : change.table.computed.length === 0;
}

function compareCells(a: unknown, b: unknown): number {
  return Buffer.isBuffer(a)
    ? Buffer.compare(a, b as Buffer)
    : (a as number) < (b as number)
      ? -1
      : (a as number) > (b as number)
        ? 1
        : 0;
}

function inKeyOrder(changes: readonly Change[]): Change[] {
  return changes.toSorted((a, b) => {
    for (const { index } of a.key) {
      const order = compareCells(a.found![index], b.found![index]);
      if (order !== 0) return order;
    }
    return 0;
  });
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
    `The row of ${rows === 1 ? 'a' : `${rows} of the`} ${table.label}${rows === 1 ? '' : ' entities'} ${why}. Load it again, or call refresh().`,
    { table: table.name },
  );
}

/** Runs the steps of one flush. */
export class Writing {
  private readonly deferred: Change[] = [];

  constructor(private readonly context: Context) {}

  async run(steps: readonly Step[]): Promise<void> {
    for (const step of steps) {
      if (step.kind === 'unlink') {
        await this.setLinks(
          step.edges.map(({ before, link }) => ({ change: before, link: link!, fill: () => undefined })),
        );
        continue;
      }
      for (const change of step.changes) {
        if (change.waits ?? change.deferred) resolve(change);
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

  private async insert(table: TableModel, changes: readonly Change[]): Promise<void> {
    const groups = groupByColumns(
      changes.filter((change) => !change.join),
      (change) => change.cells,
    );
    // Rows with explicit keys go first, so that a generated key cannot take one of theirs.
    const hasKey = ([first]: Change[]): number =>
      Number(table.key.every(({ index }) => first!.cells[index] !== undefined));
    for (const group of groups.sort((a, b) => hasKey(b) - hasKey(a))) {
      await insertRows(
        { table, columns: writtenColumns(table, group[0]!.cells), readBack: unwritten(group[0]!) },
        group.map((change) => change.cells),
        this.context,
      );
    }
    const joins = changes.filter((change) => change.join);
    for (const group of groupByColumns(joins, (change) => change.cells)) await this.insertJoins(table, group);
  }

  /** Both sides may ask for the same link, and a collection that was filtered may not show that it exists. */
  private async insertJoins(table: TableModel, changes: readonly Change[]): Promise<void> {
    const { link, through } = changes[0]!.join!.relation;
    const pair = table.columns.filter((column) => link.columns.includes(column) || through!.columns.includes(column));
    const rows = [
      ...new Map(changes.map(({ cells }) => [identityOf(pair.map(({ index }) => cells[index])), cells])).values(),
    ];
    const isUnique = table.uniques.some(
      (columns) => columns.length === pair.length && columns.every((column) => pair.includes(column)),
    );
    const conflict = isUnique ? { target: pair.map((column) => column.node), set: [], where: undefined } : undefined;
    await insertRows({ table, columns: writtenColumns(table, rows[0]!), readBack: [], conflict }, rows, this.context);
  }

  private async change(kind: 'update' | 'delete', table: TableModel, changes: readonly Change[]): Promise<void> {
    const { version, deletedAt } = table.roles;
    const rows = inKeyOrder(changes).map((change) => {
      // A row's statement reads its new values and what finds it from one list of cells.
      const cells = change.found!.map((cell, i) => (cell === undefined && kind === 'update' ? change.cells[i] : cell));
      const withDeleted =
        deletedAt !== undefined &&
        (change.intent === 'purge' || change.intent === 'restore' || Boolean(cellOf(change.state!, deletedAt, true)));
      return { change, cells, shape: deletedAt ? [...cells, withDeleted || undefined] : cells, withDeleted };
    });
    // MySQL may lock every row that it scans, so only one pass over the table keeps to the order of the keys.
    const mixesShapes = kind === 'update' && this.context.executor.dialect.batching === 'rows';
    const groups = groupByColumns(rows, (row) => (mixesShapes ? [row.withDeleted || undefined] : row.shape));
    const entities = rows.filter(({ change }) => change.state);
    if (groups.length > 1 && entities.length > 1 && this.context.executor.dialect.locksRows) {
      await lockRows(
        table,
        entities.map(({ cells }) => table.key.map(({ index }) => cells[index])),
        this.context,
      );
    }
    for (const group of groups) {
      const {
        change: { key, join },
        withDeleted,
      } = group[0]!;
      const guard = version && !join ? [version] : [];
      const set = table.columns.filter(
        (column) =>
          !key.includes(column) &&
          !guard.includes(column) &&
          group.some(({ cells }) => cells[column.index] !== undefined),
      );
      const isSparse = mixesShapes && group.some(({ cells }) => set.some(({ index }) => cells[index] === undefined));
      // An update that only names its row still tells whether the row is there.
      const shape = {
        kind,
        table,
        set: kind === 'update' && set.length + guard.length === 0 ? key : set,
        key,
        guard,
        withDeleted,
        isSparse,
      };
      for (const distinct of splitRepeats(group, key)) {
        const count = await writeRows(
          shape,
          distinct.map((row) => row.cells),
          this.context,
        );
        if (!join && count < distinct.length) throw stale(table, distinct.length - count);
      }
    }
    if (kind === 'update' && table.computed.length > 0) {
      await readBack(
        table,
        table.key,
        table.computed,
        rows.map((row) => row.cells),
        this.context,
      );
      for (const { change, cells } of rows) for (const { index } of table.computed) change.cells[index] = cells[index];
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

/** Two objects may stand for one row. One statement can write a row only once, so the second waits for another. */
function splitRepeats<T extends { cells: Cells }>(sorted: readonly T[], key: readonly ColumnModel[]): T[][] {
  const rounds: T[][] = [];
  let round = 0;
  sorted.forEach((row, i) => {
    const repeats =
      i > 0 && key.every(({ index }) => compareCells(row.cells[index], sorted[i - 1]!.cells[index]) === 0);
    round = repeats ? round + 1 : 0;
    (rounds[round] ??= []).push(row);
  });
  return rounds;
}
