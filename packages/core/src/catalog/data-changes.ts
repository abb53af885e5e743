import type { DateSpelling } from '../types/value-type';
import type { CatalogTable, TableName } from './catalog';

export interface Rename {
  /** The table as it is named at that point. */
  readonly table: TableName;
  /** `undefined` when the table itself is renamed. */
  readonly column: string | undefined;
  readonly to: string;
  /** For a column, its table on either side of the rename. */
  readonly definitions?: readonly [before: CatalogTable, after: CatalogTable] | undefined;
}

/** `date` is a day without a time. */
export type Spelling = DateSpelling | 'date';

/** A column whose dates are stored in another spelling than its table declares, so that comparisons miss them. */
export interface Respelling {
  readonly table: TableName;
  readonly column: string;
  readonly from: Spelling;
  readonly to: Spelling;
}
