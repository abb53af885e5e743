import type { Context } from '../connection/context';
import type { Cells } from '../rows/automatic-columns';
import type { RowShape } from '../rows/row-statements';
import type { ColumnModel } from '../schema/tables/column-model';
import type { TableModel } from '../schema/tables/table-model';
import type { Lock } from '../sql/tree/select-node';
import type { Result } from './driver';
import type { AskCatalog, TableFacts } from './table-facts';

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
  /** For an update or delete. An insert is given those of a plain table. */
  readonly facts: TableFacts;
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
  /** An insert can skip a duplicate only by updating it, which takes the right to update. */
  readonly skipsDuplicatesByUpdate: boolean;
  /** The lock that a role can take without that right, if there is one. */
  readonly lockWithoutUpdateRight: Lock | undefined;
  /** A query on the catalog fixes what the later reads of its transaction see, which a write does not. */
  readonly catalogStartsSnapshot?: boolean;
  /** Reads the catalog. Resolves to `undefined` if that does not know the table. */
  inspect(table: TableModel, ask: AskCatalog): Promise<TableFacts | undefined>;
  /** Chooses the fastest way to write these rows. */
  batching(shape: RowShape, request: BatchRequest, context: Context): Batching;
  /** Resolves to the rows that the database did not answer for, whose cells are left as they are. */
  insertAndRead(insert: ReadingInsert, facts: TableFacts, context: Context): Promise<readonly Cells[]>;
  /** Whether `insertAndRead` needs a query of its own for these columns. */
  readsBackSeparately(columns: readonly ColumnModel[]): boolean;
  /** Refuses a value that a key which counts up cannot be given. */
  checkGivenKey?(column: ColumnModel, value: unknown): void;
}
