import type { Context } from '../connection/context';
import type { ValueLists } from '../ports/driver';
import type { ColumnModel } from '../schema/tables/column-model';
import type { TableModel } from '../schema/tables/table-model';
import { driverValues, shapeOf, type Statement } from '../sql/compiler/compiler';
import { compare, connect, type Node, type ParamNode, paramNode } from '../sql/tree/node';
import { type Outputs, outputs } from '../sql/tree/select-node';
import {
  type Assignment,
  type Conflict,
  type Delete,
  type Insert,
  type StatementNode,
  type Update,
  type Write,
  writeNode,
} from '../sql/tree/write-node';
import { BOOLEAN } from '../types/value-type';
import { type Cells, nextVersion } from './automatic-columns';

/** What all rows of a batch have in common. Each row has a value for `set`, then `key`, then `guard`. */
export interface RowShape {
  readonly kind: Write['kind'];
  readonly table: TableModel;
  readonly set: readonly ColumnModel[];
  /** Finds the row of an update or delete. */
  readonly key: readonly ColumnModel[];
  /** Must also match: the version. */
  readonly guard: readonly ColumnModel[];
  readonly returning?: readonly ColumnModel[] | undefined;
  /** An update or delete returns what these columns held before it. Only where the dialect `returnsOldRows`. */
  readonly returnsOld?: readonly ColumnModel[] | undefined;
  readonly conflict?: Conflict | undefined;
  readonly withDeleted?: boolean | undefined;
  /** An update that only completes another write does not count as a new version. */
  readonly keepsVersion?: boolean;
  /** Rows may leave columns of `set` alone, so each ends in a flag for every one. See `mixesUpdatedColumns`. */
  readonly isSparse?: boolean;
  /** The rows cannot be locked in order before they are written. */
  readonly skipsLock?: boolean;
}

/** The parameters of a statement: a list for each row. */
export type RowParams = readonly (readonly ParamNode[])[];

/** One way to put rows into a statement. */
export interface StatementForm {
  /** Tells its statements from those of other forms in the cache. */
  readonly name: string;
  build(shape: RowShape, rows: RowParams): StatementNode;
}

/** Its parameters are the rows' values, followed by `extra`. */
export interface RowStatement {
  readonly statement: Statement;
  readonly extra: readonly unknown[];
}

export const columnsOf = ({ set, key, guard }: RowShape): ColumnModel[] => [...set, ...key, ...guard];

export const outputsOf = (columns: readonly ColumnModel[]): Outputs => outputs(columns.map(({ node }) => node));

/** The condition that each column has its value. */
export function matches(columns: readonly ColumnModel[], values: readonly Node[]): Node {
  const comparisons = columns.map((column, i) => compare(column.node, '=', values[i]!));
  return connect('and', comparisons);
}

export function insertOf({ table, set, conflict, returning }: RowShape, rows: RowParams): Insert {
  const columns = set.map(({ node }) => node);
  return {
    kind: 'insert',
    target: table.source,
    columns,
    rows,
    conflict,
    returning: returning && outputsOf(returning),
  };
}

/** The update or delete of the rows that `where` finds. `values` are the new values of `set`. */
export function changeOf(shape: RowShape, values: readonly Node[], where: Node): Update | Delete {
  const { kind, table, set, withDeleted } = shape;
  const target = table.source;
  const returning = shape.returning && outputsOf(shape.returning);
  if (kind === 'delete') return { kind, target, where, withDeleted, returning };
  const assignments: Assignment[] = set.map((column, i) => ({ column: column.node, value: values[i]! }));
  const { version } = table.roles;
  if (version && !set.includes(version) && !shape.keepsVersion) assignments.push(nextVersion(version.node));
  return { kind: 'update', target, set: assignments, where, withDeleted, returning };
}

/** The update or delete of the row that these values describe. */
export function changeOfRow(shape: RowShape, row: readonly Node[]): Update | Delete {
  const { set, key, guard } = shape;
  return changeOf(shape, row, matches([...key, ...guard], row.slice(set.length)));
}

/** The statement for one row, which every database has. */
export const ONE_ROW: StatementForm = {
  name: 'one row',
  build: (shape, rows) => writeNode(shape.kind === 'insert' ? insertOf(shape, rows) : changeOfRow(shape, rows[0]!)),
};

/** One character for each column, and a NUL at the end. It runs for each statement, where `join` would be slower. */
function pushIndexes(codes: number[], columns: readonly ColumnModel[] | undefined): void {
  if (columns) for (const { index } of columns) codes.push(index + 1);
  codes.push(0);
}

/** Tells the columns and options of a shape from those of any other. */
function columnsKeyOf(shape: RowShape): string {
  const codes: number[] = [];
  pushIndexes(codes, shape.set);
  pushIndexes(codes, shape.key);
  pushIndexes(codes, shape.guard);
  pushIndexes(codes, shape.returning);
  pushIndexes(codes, shape.returnsOld);
  codes.push(shape.withDeleted ? 1 : 0, shape.keepsVersion ? 1 : 0, shape.isSparse ? 1 : 0, shape.skipsLock ? 1 : 0);
  return String.fromCharCode(...codes);
}

/** Compiles the statement for a number of rows, or finds it in the cache without building its tree. */
export function rowStatement(
  shape: RowShape,
  form: StatementForm,
  rowCount: number,
  { executor, unscoped }: Context,
): RowStatement {
  const { kind, table, conflict } = shape;
  const clause = conflict && shapeOf(writeNode({ kind: 'insert', target: table.source, columns: [], conflict }));
  const key = `rows ${kind} ${table.id} ${form.name} ${rowCount} ${columnsKeyOf(shape)}${clause?.key ?? ''}`;
  const statement = executor.compiler.template(key, unscoped, () => {
    const rows = Array.from({ length: rowCount }, (): ParamNode[] => [
      ...columnsOf(shape).map(({ type, label }) => paramNode(type, undefined, label)),
      ...(shape.isSparse ? shape.set.map(({ label }) => paramNode(BOOLEAN, undefined, label)) : []),
    ]);
    return { node: form.build(shape, rows), params: [...rows.flat(), ...(clause?.params ?? [])] };
  });
  return { statement, extra: clause?.params.map((param) => param.value) ?? [] };
}

/** Returns a function that puts a row's parameters into a list from a position on, and returns the next position. */
function parameterWriter(shape: RowShape): (cells: Cells, values: unknown[], start: number) => number {
  const indexes = columnsOf(shape).map((column) => column.index);
  const flags = shape.isSparse ? shape.set.map((column) => column.index) : [];
  return (cells, values, start) => {
    let next = start;
    for (const index of indexes) values[next++] = cells[index] ?? null;
    for (const index of flags) values[next++] = cells[index] !== undefined;
    return next;
  };
}

/** The values for a statement that holds all of these rows. `flatMap` would be several times slower. */
export function valuesOfAll({ extra }: RowStatement, shape: RowShape, rows: readonly Cells[]): unknown[] {
  const put = parameterWriter(shape);
  const values: unknown[] = [];
  for (const cells of rows) put(cells, values, values.length);
  return values.concat(extra);
}

/** What the driver is given for each row, when each has a run of the statement to itself. */
export function valuesOfEach(
  { statement, extra }: RowStatement,
  shape: RowShape,
  rows: readonly Cells[],
  { scopes }: Context,
): ValueLists {
  const put = parameterWriter(shape);
  const values: unknown[] = [];
  const at = (row: number): unknown[] => {
    const end = put(rows[row]!, values, 0);
    for (let i = 0; i < extra.length; i++) values[end + i] = extra[i];
    return driverValues(statement, values, scopes);
  };
  return { length: rows.length, at };
}
