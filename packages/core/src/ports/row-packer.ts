import type { ColumnNode, Node } from '../sql/tree/node';
import type { Outputs, Select } from '../sql/tree/select-node';
import type { Source } from '../sql/tree/source';
import type { ValueType } from '../types/value-type';
import type { Row } from './driver';

/** A query for the rows that belong to those of another query, its host. */
export interface PackedQuery {
  /** The columns of the host that its rows are found by. */
  readonly hostKey: readonly ColumnNode[];
  /** `matching` gives the condition that each of these columns holds one of the values of its part of `hostKey`. */
  select(matching: (columns: readonly ColumnNode[]) => Node): Select;
  /** The queries that this one is the host of. */
  readonly nested: readonly PackedQuery[];
}

/** What a packed query has found. */
export interface PackedRows {
  /** With the same cells as if the query had run by itself. `undefined` if they could not be packed. */
  readonly rows: readonly Row[] | undefined;
  /** For each nested query. Empty if they did not run. */
  readonly nested: readonly PackedRows[];
  /** Set if the query did not run because a column of its key has another type than declared. */
  readonly hasOtherKeyType?: boolean;
}

/** The outermost query, which is the one that is sent. */
export interface Host {
  readonly source: Source;
  readonly outputs: Outputs;
  /** The columns of `source`, under their own names, that the outputs and the keys are worked out from. */
  readonly ownColumns: Outputs;
  /** It finds at most one row, and skips none. */
  readonly isOneRow: boolean;
}

/** Sends the whole results of other queries along in the cells of one, which saves a round trip for each. */
export interface RowPacker {
  /** Whether columns that are declared with these types compare with each other as each does with a parameter. */
  canMatch(first: ValueType, second: ValueType): boolean;
  /** Returns a function that gives the host's select one more output for each query. Only one row has a value there. */
  pack(host: Host, queries: readonly PackedQuery[]): (select: Select) => Select;
  unpack(cell: unknown, query: PackedQuery): PackedRows;
}
