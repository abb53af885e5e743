import type { Context } from '../../connection/context';
import { Pipeline } from '../../connection/transactions/pipeline';
import { asKindOf, storedCell } from '../../entity/values/cells';
import { invalidValue, Misfit } from '../../errors/misfit';
import type { Dialect } from '../../ports/dialect';
import { type Cells, emptyCells } from '../../rows/automatic-columns';
import { returnedColumns, writeAlone } from '../../rows/lone-writes';
import { insertAndReadBack, notInserted, readsBackSeparately } from '../../rows/row-inserts';
import { groupByColumns, writeRows, writtenColumns } from '../../rows/row-writes';
import { knownFactsOf } from '../../rows/table-facts';
import type { AnyUpsertOptions } from '../../rows/upsert';
import type { ColumnModel } from '../../schema/tables/column-model';
import type { Link } from '../../schema/tables/links';
import type { TableModel } from '../../schema/tables/table-model';
import { groupBy } from '../../support/grouping';
import type { FirstReads } from '../../unit-of-work/first-reads';
import { underScope } from '../gather/scopes';
import { staleRows } from '../stale';
import {
  AWAITED,
  type Clearing,
  type Ordered,
  type Row,
  type ScopeState,
  type Step,
  type Wait,
  type Written,
} from '../values';
import { countStale, exposedToCascade } from './cascade-guard';
import { type Check, checkOf, lockAndVerify } from './guard';
import { insertJoinRows } from './join-rows';
import { confirmOnPrimary, restsOnReplica } from './replica-guard';
import { type Checks, updateByTrial, writeChanges } from './write-changes';
import { writeUpserts } from './write-upserts';

type RowStep = Exclude<Step, { kind: 'clear' }>;

const NO_CHECKS: Checks = { confirmed: undefined, guarded: undefined };

const cellsOf = (row: Row): Cells => row.cells;
const scopeOf = (row: Row): ScopeState => row.scope;
const unwritten = ({ table, cells }: Row): ColumnModel[] =>
  table.columns.filter(({ index }) => cells[index] === undefined);

/** Whether the flush comes to at most one statement for one row, which is atomic without a transaction. */
export function isSingleStatement({ steps, lateLinks, encoded }: Ordered, { executor }: Context): boolean {
  const [step] = steps;
  if (!step) return true;
  if (steps.length > 1 || step.kind === 'clear' || step.kind === 'upsert' || step.rows.length > 1 || lateLinks.size > 0)
    return false;
  const row = step.rows[0]!;
  // A join row that was not inserted may belong to another scope, and only a locking read can tell.
  if (row.join && row.table.scopes.length > 0) return false;
  if (executor.replicas && encoded.rows.some(restsOnReplica)) return false;
  return step.kind === 'insert'
    ? !readsBackSeparately(executor.dialect, unwritten(row))
    : row.table.readAfterUpdate.length === 0;
}

function fillLink(cells: Cells, link: Link, parent: Row): void {
  link.columns.forEach((column, i) => {
    const target = link.targetColumns[i]!;
    const cell = parent.cells[target.index] ?? parent.found?.[target.index] ?? storedCellOf(parent, target);
    if (cell === undefined || cell === null || cell === AWAITED)
      throw invalidValue(column.label, new Misfit(`the entity that it refers to has no ${target.label}`));
    cells[column.index] = asKindOf(column, cell);
  });
}

const storedCellOf = ({ entity, statement }: Row, column: ColumnModel): unknown =>
  entity && statement === 'update' ? storedCell(entity.state, column) : undefined;

/** Whether each statement can be checked by the values that it finds. Another one of the flush could change those first. */
function canCheckInPassing({ steps }: Ordered, { confirmed }: Checks, { returnsOldRows }: Dialect): boolean {
  const mayChangeOthers = (step: Step, position: number): boolean => {
    if (step.kind === 'clear') return true;
    if (step.kind === 'delete') return steps.slice(position + 1, position + 2).some(({ kind }) => kind !== 'delete');
    const referredTo = step.kind === 'update' ? step.table.columns.filter((column) => column.isReferredTo) : [];
    return steps.length > 1 && step.rows.some((row) => row.writes(referredTo));
  };
  return returnsOldRows && !confirmed?.size && !steps.some(mayChangeOthers);
}

class Writer {
  private readonly pipeline: Pipeline;
  private checks = NO_CHECKS;
  /** The updates that collided, and are tried again along with the next ones of their table. */
  private collided: Row[] = [];

  constructor(
    private readonly ordered: Ordered,
    private readonly upsert: AnyUpsertOptions | undefined,
    private readonly context: Context,
  ) {
    this.pipeline = new Pipeline(ordered.encoded.rows.length > 1 ? context : undefined);
  }

  async run(): Promise<Written> {
    const { steps, lateLinks, encoded } = this.ordered;
    const { context } = this;
    const lagging = context.executor.replicas ? encoded.rows.filter(restsOnReplica) : [];
    for (const [scope, rows] of groupBy(lagging, scopeOf)) await confirmOnPrimary(rows, underScope(context, scope));
    if (steps.some(({ kind }) => kind === 'delete')) await this.confirmExposed();
    if (context.unit?.firstReads.isGuarded) await this.prepareGuard(context.unit.firstReads);
    try {
      await this.writeSteps();
    } finally {
      // The error of an earlier step wins.
      if (!this.pipeline.isEmpty) await this.pipeline.drain();
    }
    if (lateLinks.size > 0) await this.setLateLinks();
    return { gathered: encoded.gathered, rows: encoded.rows, unattached: encoded.unattached, isWritten: true };
  }

  private async writeSteps(): Promise<void> {
    const { steps, lateLinks } = this.ordered;
    const { context, pipeline } = this;
    for (const step of steps) {
      if (!pipeline.isEmpty && this.needsEarlierAnswers(step)) await pipeline.drain();
      if (step.kind === 'clear') {
        await this.clear(step.clearings);
        continue;
      }
      for (const row of step.rows) if (row.waits ?? lateLinks.size > 0) this.fillLinks(row);
      const retried = step.kind === 'update' ? this.takeCollided(step.table) : [];
      const rows = retried.length === 0 ? step.rows : [...step.rows, ...retried];
      const byTrial = retried.length > 0 || (step.kind === 'update' && step.isUncertain);
      for (const [scope, alike] of step.table.scopes.length === 0
        ? [[context, rows] as const]
        : groupBy(rows, scopeOf)) {
        const scoped = underScope(context, scope);
        await (byTrial ? this.writeByTrial(step, alike, scoped) : this.writeStep(step, alike, scoped));
      }
    }
  }

  /** Whether the step is sent outside the pipeline, or refers to a value that the database has yet to give. */
  private needsEarlierAnswers(step: Step): boolean {
    if (step.kind === 'clear' || step.kind === 'upsert' || step.isUncertain || this.collided.length > 0) return true;
    const { parents } = this.ordered;
    const isUnanswered = ({ link, parent }: Wait): boolean =>
      link.targetColumns.some(({ index }) => parents.get(parent)!.cells[index] === undefined);
    return step.rows.some(({ waits }) => waits?.some(isUnanswered));
  }

  private writeStep(step: RowStep, rows: readonly Row[], context: Context): Promise<void> {
    const { kind, table } = step;
    if (kind === 'upsert') return writeUpserts(table, rows, this.upsert!, context);
    if (kind === 'insert') return insert(table, rows, this.pipeline, context);
    return writeChanges(kind, table, rows, this.checks, this.pipeline, context);
  }

  private async writeByTrial(step: RowStep, rows: readonly Row[], context: Context): Promise<void> {
    const left = await updateByTrial(step.table, rows, this.checks, context);
    if (!left) return;
    const { steps } = this.ordered;
    const later = steps.slice(steps.indexOf(step) + 1);
    if (!later.some((other) => other.kind === 'update' && other.table === step.table)) throw left.error;
    this.collided = [...this.collided, ...left.rows];
  }

  private takeCollided(table: TableModel): Row[] {
    const due = this.collided.filter((row) => row.table === table);
    if (due.length > 0) this.collided = this.collided.filter((row) => row.table !== table);
    return due;
  }

  private async confirmExposed(): Promise<void> {
    const exposed = exposedToCascade(this.ordered.steps);
    for (const [table, ofTable] of groupBy(exposed, (row) => row.table)) {
      for (const [scope, rows] of groupBy(ofTable, scopeOf)) {
        const count = await countStale(table, rows, underScope(this.context, scope));
        if (count > 0) throw staleRows(table, count);
      }
    }
    this.checks = { ...this.checks, confirmed: new Set(exposed) };
  }

  private async prepareGuard(firstReads: FirstReads): Promise<void> {
    const { context, ordered } = this;
    const checks = new Map<Row, Check>();
    for (const row of ordered.encoded.rows) {
      const check = checkOf(row, firstReads);
      if (check) checks.set(row, check);
    }
    if (canCheckInPassing(ordered, this.checks, context.executor.dialect)) {
      this.checks = { ...this.checks, guarded: { checks, firstReads } };
      return;
    }
    const [gone] = await lockAndVerify([...checks.values()], firstReads, context);
    if (gone) throw staleRows(gone.state.table!, 1);
  }

  /** Puts in the keys of the rows inserted before. A foreign key that is set at the end stays NULL for now. */
  private fillLinks(row: Row): void {
    const { parents, lateLinks } = this.ordered;
    const late = lateLinks.get(row) ?? [];
    for (const { link, parent } of row.waits ?? [])
      if (!late.some((other) => other.link === link)) fillLink(row.cells, link, parents.get(parent)!);
    for (const { link, parent } of late) {
      link.columns.forEach(({ index, nullable }, i) => {
        if (nullable) row.cells[index] = null;
        else if (row.cells[index] === AWAITED) row.cells[index] = parent.cells[link.targetColumns[i]!.index];
      });
    }
  }

  private async clear(clearings: readonly Clearing[]): Promise<void> {
    await this.setColumns(
      clearings.map(({ row, columns }) => ({ row, columns, cells: emptyCells(row.table).fill(null) })),
    );
    // The row's own update brings back a value that it was not going to change.
    for (const { row, columns } of clearings.filter((clearing) => clearing.row.statement === 'update'))
      for (const column of columns)
        if (row.cells[column.index] === undefined) row.found![column.index] = storedCellOf(row, column);
  }

  private async setLateLinks(): Promise<void> {
    const links = [...this.ordered.lateLinks].flatMap(([row, late]) => late.map((each) => ({ row, ...each })));
    for (const { row, link, parent } of links) fillLink(row.cells, link, parent);
    await this.setColumns(
      links.map(({ row, link }) => ({
        row,
        columns: link.columns.filter((column) => column.nullable),
        cells: [...row.cells],
      })),
    );
  }

  /** Sets some columns of rows that this flush also writes otherwise, with no effect on their versions. */
  private async setColumns(items: readonly (Clearing & { readonly cells: Cells })[]): Promise<void> {
    const shapeKey = ({ row, columns }: Clearing): string =>
      `${row.table.id} ${columns.map(({ index }) => index).join()}`;
    for (const alike of groupBy(items, shapeKey).values()) {
      const { row, columns } = alike[0]!;
      const { table } = row;
      const key = table.requireKey('a cycle of references');
      for (const { row: each, cells } of alike)
        for (const { index } of key) cells[index] = (each.found ?? each.cells)[index];
      const shape = {
        kind: 'update',
        table,
        set: columns,
        key,
        guard: [],
        withDeleted: true,
        keepsVersion: true,
      } as const;
      for (const [scope, group] of groupBy(alike, (item) => item.row.scope))
        await writeRows(
          shape,
          group.map(({ cells }) => cells),
          underScope(this.context, scope),
        );
    }
  }
}

function noteSupplied(rows: readonly Row[], columns: readonly ColumnModel[]): void {
  if (columns.length === 0) return;
  // Rows that are alike go on sharing one list.
  for (const [supplied, alike] of groupBy(rows, (row) => row.supplied)) {
    const longer = [...new Set([...supplied, ...columns])];
    for (const row of alike) row.supplied = longer;
  }
}

/** Whether the rows are stored as they are sent, so that nothing is looked up or replaced afterwards. */
function insertsPlainly(table: TableModel, context: Context): boolean {
  const facts = knownFactsOf(table, context);
  return facts !== undefined && !facts.isView && !facts.divertsWrites && !facts.changesInsertedRows && !facts.setsKey;
}

async function insert(table: TableModel, rows: readonly Row[], pipeline: Pipeline, context: Context): Promise<void> {
  const isPlain = pipeline.isOn && insertsPlainly(table, context);
  const shortCountError = (): Error => notInserted(table);
  const byKind = groupBy(rows, (row) => row.join !== undefined);
  const groups = groupByColumns(byKind.get(false) ?? [], cellsOf);
  // Rows with explicit keys go first, so that a generated key cannot take one of theirs.
  const hasKey = ([first]: readonly Row[]): number =>
    Number(table.key.every(({ index }) => first!.cells[index] !== undefined));
  for (const group of groups.sort((a, b) => hasKey(b) - hasKey(a))) {
    const first = group[0]!;
    const shape = { table, columns: writtenColumns(table, first.cells) };
    const send = async (inner: Context): Promise<void> =>
      noteSupplied(group, await insertAndReadBack(shape, unwritten(first), group.map(cellsOf), inner));
    await pipeline.add(send, context, { endsWithWrite: isPlain, shortCountError });
  }
  for (const group of groupByColumns(byKind.get(true) ?? [], cellsOf)) {
    const endsWithWrite = isPlain && table.scopes.length === 0;
    await pipeline.add((inner) => insertJoinRows(table, group, inner), context, { endsWithWrite });
  }
}

/** Sends the statements. More than one needs a transaction around it. */
export function write(ordered: Ordered, upsert: AnyUpsertOptions | undefined, context: Context): Promise<Written> {
  return new Writer(ordered, upsert, context).run();
}

/** Sends a flush for which `isSingleStatement` holds. */
export function writeSingle(ordered: Ordered, context: Context): Promise<Written> {
  const [step] = ordered.steps;
  const send = (inner: Context): Promise<Written> => write(ordered, undefined, inner);
  if (!step || step.kind === 'clear') return send(context);
  const returns = step.kind === 'insert' ? returnedColumns(unwritten(step.rows[0]!)) : undefined;
  return writeAlone({ table: step.table, returns }, context, send);
}
