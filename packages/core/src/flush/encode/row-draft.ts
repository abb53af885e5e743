import type { Context } from '../../connection/context';
import type { Transaction } from '../../connection/transactions/transaction';
import { invalidValue, Misfit } from '../../errors/misfit';
import { type Cells, emptyCells } from '../../rows/automatic-columns';
import type { ColumnModel } from '../../schema/tables/column-model';
import type { TableModel } from '../../schema/tables/table-model';
import { sameData } from '../../types/snapshot';
import type { FirstReads } from '../../unit-of-work/first-reads';
import { underScope } from '../gather/scopes';
import { AWAITED, type ScopeState, type Wait } from '../values';

export const NONE: readonly never[] = [];

export const isUnset = ({ index }: ColumnModel, cells: Cells): boolean => cells[index] === undefined;

/** The row that is being encoded. One draft serves all rows of a flush in turn, which saves an object for each. */
export class RowDraft {
  /** The time that all rows of the flush are stamped with. */
  readonly now = new Date();
  readonly flusher: Transaction | undefined;
  readonly firstReads: FirstReads | undefined;

  /** The context of the flush, with the scope values of this row. */
  context: Context;
  /** These become the fields of the same names in `Row`. */
  cells: Cells = [];
  waits: Wait[] | undefined;
  values: readonly unknown[] = NONE;
  copies: readonly unknown[] = NONE;

  constructor(private readonly flushContext: Context) {
    this.context = flushContext;
    this.flusher = flushContext.transaction;
    this.firstReads = flushContext.unit?.firstReads;
  }

  /** Starts the next row. */
  begin(table: TableModel, scope: ScopeState): void {
    this.context = underScope(this.flushContext, scope);
    this.cells = emptyCells(table);
    this.waits = undefined;
  }

  /** Several properties may be bound to one column, and must then give it the same value. */
  setCell(column: ColumnModel, cell: unknown): void {
    const earlier = this.cells[column.index];
    if (cell === undefined || (cell === AWAITED && earlier !== undefined)) return;
    if (earlier !== undefined && earlier !== AWAITED && !sameData(earlier, cell))
      throw invalidValue(column.label, new Misfit('the properties that are bound to its column disagree'));
    this.cells[column.index] = cell;
  }
}
