import type { TransactionMode } from '../connection/transactions/mode';
import type { DriverError } from '../errors/driver-errors';
import type { SluiceError } from '../errors/errors';
import type { DdlWriter } from '../schema/ddl/ddl';
import type { Loose } from '../sql/compiler/loose';
import type { QueryCompiler } from '../sql/compiler/query-compiler';
import type { Renderer, RenderOptions } from '../sql/compiler/renderer';
import type { Node, OperationName, OperationNode, ParamNode } from '../sql/tree/node';
import type { Codec } from '../types/codec';
import type { ValueType } from '../types/value-type';
import type { RowPacker } from './row-packer';
import type { RowWriter } from './row-writer';

/** Writes the SQL of each operation of the tree, given the SQL of its arguments. */
export type Operations = Readonly<
  Record<
    Exclude<OperationName, 'and' | 'or'>,
    (args: string[], node: OperationNode, renderer: Renderer) => string | Loose
  >
>;

/** Where a database sorts otherwise than it compares. A cursor page needs the two to agree. */
export interface SortRules {
  /** What a page sorts by in place of `key`. Throws `UnsupportedError` if nothing will do. */
  pagedKey(key: Node): Node;
  /** For a key that may sort by a number, as an enum does by its position. `selected` is NULL if it turns out not to. */
  positionOf(key: Node): { readonly selected: Node; readonly compared: Node } | undefined;
  /** For a value that is too long to be sorted by in full, a condition for the other values that tie with it. */
  tiesWith(key: Node, value: ParamNode): Node | undefined;
}

/** Every difference between databases. Nothing outside a dialect asks which database it is on. */
export interface Dialect {
  readonly name: 'postgres' | 'sqlite' | 'mysql';
  readonly label: string;
  readonly maxParameters: number;
  /** `$1`, which may stand several times, and not `?`. */
  readonly numbersParameters: boolean;
  /** An update can return the values that it overwrites. */
  readonly returnsOldRows: boolean;
  /** Whether NULL sorts after every value when no order is asked for it. */
  readonly nullsSortHigh: boolean;
  readonly sortRules?: SortRules;
  /** Rows are locked one by one, so several transactions can write at once. */
  readonly locksRows: boolean;
  readonly operations: Operations;
  readonly ddl: DdlWriter;
  readonly rowWriter: RowWriter;
  /** Set where one statement can carry the results of others exactly, and a round trip is worth saving. */
  readonly rowPacker?: RowPacker;
  /** Makes the compiler for one statement. */
  createCompiler(options: RenderOptions): QueryCompiler;
  quote(name: string): string;
  codec(type: ValueType): Codec;
  /** Wraps a placeholder where the driver alone would not give the value its type. */
  parameter(placeholder: string, type: ValueType, standalone: boolean): string;
  /** Turns a compiled query into one that describes its plan. */
  explain(sql: string): string;
  begin(mode: TransactionMode): readonly string[];
  /** Undoes what `begin` did to the connection, after the transaction. */
  afterTransaction(mode: TransactionMode): readonly string[];
  translateError(error: DriverError, sql: string): SluiceError;
}
