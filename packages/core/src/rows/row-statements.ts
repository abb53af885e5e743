import type { Context } from '../connection/context';
import type { ColumnModel } from '../schema/tables/column-model';
import type { TableModel } from '../schema/tables/table-model';
import { shapeOf, type Statement } from '../sql/compiler/compiler';
import { columnNode, compare, connect, type Node, operation, type ParamNode, paramNode } from '../sql/tree/node';
import { outputs, selectNode } from '../sql/tree/select-node';
import { type QuerySource, querySource, tableSource } from '../sql/tree/source';
import { type Assignment, type Conflict, type RowArrays, type Write, writeNode } from '../sql/tree/write-node';
import { BOOLEAN } from '../types/value-type';
import { nextVersion } from './automatic-columns';
import { FOR_UPDATE } from './row-lookups';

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
  /** Rows may leave columns of `set` alone. Each then ends in a flag for every such column. Only for `rows` batching. */
  readonly isSparse?: boolean;
}

/** `arrays` is one parameter for each column, whatever the number of rows. */
export type Form = 'arrays' | number;

export const columnsOf = ({ set, key, guard }: RowShape): ColumnModel[] => [...set, ...key, ...guard];

const ROWS = querySource('derived', 'batch', undefined);

function matches(columns: readonly ColumnModel[], values: readonly Node[]): Node {
  return connect(
    'and',
    columns.map((column, i) => compare(column.node, '=', values[i]!)),
  );
}

/** Several rows in one statement: each column is a CASE over the keys. */
function byCase(
  { set, key, guard, isSparse }: RowShape,
  rows: readonly (readonly Node[])[],
): { values: Node[]; where: Node } {
  const flags = set.length + key.length + guard.length;
  const found = rows.map((row) => row.slice(set.length, flags));
  const isRow = found.map((values) => matches(key, values));
  const sets = (r: number, i: number): Node =>
    isSparse ? connect('and', [isRow[r]!, rows[r]![flags + i]!]) : isRow[r]!;
  const values = set.map((column, i) =>
    operation('case', column.type, [...rows.flatMap((row, r) => [sets(r, i), row[i]!]), column.node]),
  );
  if (key.length + guard.length > 1)
    return {
      values,
      where: connect(
        'or',
        found.map((values) => matches([...key, ...guard], values)),
      ),
    };
  return { values, where: operation('inQuery', BOOLEAN, [key[0]!.node, operation('row', BOOLEAN, found.flat())]) };
}

/** The lock makes it the latest version of the row, even if another transaction has only just committed that. */
function oldRow({ table, key }: RowShape, columns: readonly ColumnModel[], keyValues: readonly Node[]): QuerySource {
  const from = tableSource(table, 'locked');
  const select = selectNode({
    outputs: outputs(
      columns.map((column) => column.at(from)),
      columns.map(({ name }) => name),
    ),
    from,
    where: connect(
      'and',
      key.map((column, i) => compare(column.at(from), '=', keyValues[i]!)),
    ),
    lock: FOR_UPDATE,
    withDeleted: true,
  });
  return querySource('derived', 'before', select);
}

function buildWrite(shape: RowShape, form: Form, rows: readonly (readonly Node[])[]): Write {
  const { kind, table, set, key, guard, conflict, withDeleted } = shape;
  const target = table.source;
  const columns = columnsOf(shape).map((column) => column.node);
  const returning = shape.returning && outputs(shape.returning.map((column) => column.node));
  if (kind === 'insert')
    return { kind, target, columns, conflict, returning, ...(form === 'arrays' ? { arrays: rows[0]! } : { rows }) };

  const cells = columns.map(({ type, label }, i) => columnNode(ROWS, `c${i}`, type, label));
  const keys = key.map((_, i) => set.length + i);
  const isByPrimaryKey = key.length === table.key.length && key.every((column) => table.key.includes(column));
  const using: RowArrays | undefined =
    form === 'arrays' ? { columns, arrays: rows[0]!, cells, keys, isByPrimaryKey } : undefined;
  const row = using?.cells ?? rows[0]!;
  const { values, where } =
    rows.length > 1 || shape.isSparse
      ? byCase(shape, rows)
      : { values: row, where: matches([...key, ...guard], row.slice(set.length)) };
  const { returnsOld } = shape;
  if (kind === 'delete')
    return {
      kind,
      target,
      where,
      using,
      withDeleted,
      returning: returnsOld && outputs(returnsOld.map(({ node }) => node)),
    };
  const assignments: Assignment[] = set.map((column, i) => ({ column: column.node, value: values[i]! }));
  const { version } = table.roles;
  if (version && !set.includes(version) && !shape.keepsVersion) assignments.push(nextVersion(version.node));
  const update = { kind, target, set: assignments, where, using, withDeleted };
  if (!returnsOld) return update;
  const old = oldRow(shape, returnsOld, row.slice(set.length));
  return {
    ...update,
    old,
    returning: outputs(returnsOld.map(({ name, type, label }) => columnNode(old, name, type, label))),
  };
}

const indexes = (columns: readonly ColumnModel[] = []): string => columns.map((column) => column.index).join();

/** Its parameters are the rows' values, followed by `extra`. */
export interface RowStatement {
  readonly statement: Statement;
  readonly extra: readonly unknown[];
}

export function rowStatement(shape: RowShape, form: Form, { executor, unscoped }: Context): RowStatement {
  const { kind, table, conflict } = shape;
  const clause = conflict && shapeOf(writeNode({ kind: 'insert', target: table.source, columns: [], conflict }));
  const key = `rows ${kind} ${table.id} ${indexes(shape.set)};${indexes(shape.key)};${indexes(shape.guard)};${indexes(shape.returning)};${indexes(shape.returnsOld)} ${form} ${shape.withDeleted} ${shape.keepsVersion} ${shape.isSparse} ${clause?.key}`;
  const statement = executor.compiler.template(key, unscoped, () => {
    const rows = Array.from({ length: form === 'arrays' ? 1 : form }, (): ParamNode[] => [
      ...columnsOf(shape).map(({ type, label }) => paramNode(type, undefined, label)),
      ...(shape.isSparse ? shape.set.map(({ label }) => paramNode(BOOLEAN, undefined, label)) : []),
    ]);
    return { node: writeNode(buildWrite(shape, form, rows)), params: [...rows.flat(), ...(clause?.params ?? [])] };
  });
  return { statement, extra: clause?.params.map((param) => param.value) ?? [] };
}
