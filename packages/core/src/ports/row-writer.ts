import type { Context } from '../connection/context';
import type { Cells } from '../rows/automatic-columns';
import type { RowShape } from '../rows/row-statements';
import type { ColumnModel } from '../schema/tables/column-model';
import type { Result } from './driver';

/** One way to send rows of one shape. */
export interface Batching {
  /** Cuts the rows into chunks, each of which is sent at once. */
  split(rows: readonly Cells[]): Iterable<readonly Cells[]>;
  send(shape: RowShape, chunk: readonly Cells[], context: Context): Result | Promise<Result>;
}

export interface BatchRequest {
  readonly rowCount: number;
  /** The caller does not count on the order of the rows that a statement returns. */
  readonly sortsReturned: boolean;
}

/** An insert that reads back what the database chose for some columns. */
export interface ReadingInsert {
  readonly shape: RowShape;
  /** The columns whose values are put into each row's cells. */
  readonly wanted: readonly ColumnModel[];
  readonly rows: readonly Cells[];
  /** Where each row stood in the user's input. */
  readonly positions: readonly number[] | undefined;
}

/** How one database writes the rows of a flush or a batch. */
export interface RowWriter {
  /** One update may write rows that change different columns. */
  readonly mixesUpdatedColumns: boolean;
  /** Chooses the fastest way to write these rows. */
  batching(shape: RowShape, request: BatchRequest, context: Context): Batching;
  /** Resolves to the number of rows written. */
  insertAndRead(insert: ReadingInsert, context: Context): Promise<number>;
  /** Whether `insertAndRead` needs a query of its own for these columns. */
  readsBackSeparately(columns: readonly ColumnModel[]): boolean;
  /** Refuses a value that a key which counts up cannot be given. */
  checkGivenKey?(column: ColumnModel, value: unknown): void;
}
