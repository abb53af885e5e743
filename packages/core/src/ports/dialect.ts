import type { Knex } from 'knex';
import type { TransactionMode } from '../connection/transactions/mode';
import type { DriverError } from '../errors/driver-errors';
import type { SluiceError } from '../errors/errors';
import type { DdlDialect } from '../schema/ddl/ddl';
import type { Loose } from '../sql/compiler/loose';
import type { Renderer } from '../sql/compiler/renderer';
import type { Node, OperationName, OperationNode } from '../sql/tree/node';
import type { Lock } from '../sql/tree/select-node';
import type { Assignment, Conflict } from '../sql/tree/write-node';
import type { Codec } from '../types/codec';
import type { ValueType } from '../types/value-type';

export type Operations = Readonly<
  Record<
    Exclude<OperationName, 'and' | 'or'>,
    (args: string[], node: OperationNode, renderer: Renderer) => string | Loose
  >
>;

/** Every difference between databases. Nothing outside a dialect asks which database it is on. */
export interface Dialect {
  readonly name: 'postgres' | 'sqlite' | 'mysql';
  readonly label: string;
  /** A knex instance without a connection, which assembles statements. */
  readonly builder: Knex;
  readonly maxParameters: number;
  /** `$1`, which may stand several times, and not `?`. */
  readonly numbersParameters: boolean;
  /** The driver gives rows as objects, so outputs are labelled by their position. */
  readonly labelsOutputs: boolean;
  readonly supportsFullJoin: boolean;
  readonly supportsReturning: Readonly<Record<'insert' | 'update' | 'delete', boolean>>;
  /** An update can return the values that it overwrites, through a locked subquery beside its table. */
  readonly returnsOldRows: boolean;
  /** Whether NULL sorts after every value when no order is asked for it. */
  readonly nullsSortHigh: boolean;
  /** A subquery of a write may read the table that is written. Otherwise it reads a copy. */
  readonly readsWrittenTable: boolean;
  /**
   * That copy is made when it is first needed, which may be after some rows are written. With this join in front of its
   * table, an update or delete writes nothing until it has read all.
   */
  readonly deferringJoin?: string | undefined;
  /**
   * The function that gives an expression's one value in a group, for the clauses in which the database would not
   * recognise an expression that the query is grouped, or made distinct, by.
   */
  readonly groupValue: { readonly having?: string; readonly elsewhere?: string | undefined };
  /** What an update needs before WHERE so that a subquery in its values does not see the rows written so far. */
  readonly beforeWriting?: string;
  /** What a statement with a recursive CTE needs in front of it in order to run to its end. */
  readonly recursionPrefix: string;
  /** The same, but after the CTE's first `select`. */
  readonly recursionHint: string;
  /** How many rows are written: an array for each column, one statement with all rows, or a statement for each. */
  readonly batching: 'arrays' | 'rows' | 'each';
  /** Reads the step between generated keys, where the keys of an insert are reckoned from the first. */
  readonly keyStepSql: string | undefined;
  /** SQLite: a query that gives a row if a table's key is its rowid, and rises with each row that is inserted. */
  readonly ascendingKeySql?: (table: string, key: string) => string;
  /** What follows `offset` needs in front of it when there is no limit. */
  readonly noLimit: string;
  /** What turns a query into one that describes its plan. */
  readonly explain: string;
  /** Rows are locked one by one, so several transactions can write at once. */
  readonly locksRows: boolean;
  readonly operations: Operations;
  readonly ddl: DdlDialect;
  quote(name: string): string;
  codec(type: ValueType): Codec;
  /** Wraps a placeholder where the driver alone would not give the value its type. */
  parameter(placeholder: string, type: ValueType, standalone: boolean): string;
  /** A result column, wrapped where the driver would otherwise spoil its value. */
  output(node: Node, renderer: Renderer): string;
  lock(lock: Lock, tables: readonly string[] | undefined): string;
  /** The clause that turns an insert into an upsert. `guard` is the conflict's condition with the table's scopes. */
  onConflict(conflict: Conflict, guard: string | undefined, renderer: Renderer): string;
  /** Orders an update's assignments so that each reads the row's old values. */
  orderAssignments(set: readonly Assignment[]): readonly Assignment[];
  begin(mode: TransactionMode): readonly string[];
  /** Undoes what `begin` did to the connection, after the transaction. */
  afterTransaction(mode: TransactionMode): readonly string[];
  translateError(error: DriverError, sql: string): SluiceError;
}
