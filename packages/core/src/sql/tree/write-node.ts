import { branch, type ColumnNode, type Node, type Tree } from './node';
import type { Outputs, SelectNode } from './select-node';
import type { QuerySource, TableSource } from './source';

export interface Assignment {
  readonly column: ColumnNode;
  readonly value: Node;
}

export interface Conflict {
  readonly target: readonly ColumnNode[];
  /** The condition of the target's index, if that is partial. It follows from the target, and is written out in full. */
  readonly targetWhere?: Node | undefined;
  /** Empty to leave the existing row alone. */
  readonly set: readonly Assignment[];
  readonly where: Node | undefined;
}

interface Targeted {
  readonly target: TableSource;
  readonly returning?: Outputs | undefined;
}

export interface Insert extends Targeted {
  readonly kind: 'insert';
  readonly columns: readonly ColumnNode[];
  /** One of these three gives the rows. `arrays` holds a list parameter for each column. */
  readonly rows?: readonly (readonly Node[])[];
  readonly arrays?: readonly Node[];
  readonly query?: SelectNode;
  readonly conflict?: Conflict | undefined;
}

/** Rows that an update or delete is joined to: a list parameter for each column, whose items `cells` read. */
export interface RowArrays {
  readonly columns: readonly ColumnNode[];
  readonly arrays: readonly Node[];
  readonly cells: readonly ColumnNode[];
  /** The positions of the columns that identify a row. */
  readonly keys: readonly number[];
  /** Whether those columns are the primary key, and so are sure to have an index. */
  readonly isByPrimaryKey: boolean;
}

interface Filtered extends Targeted {
  readonly where: Node | undefined;
  readonly using?: RowArrays | undefined;
  readonly withDeleted?: boolean | undefined;
}

export interface Update extends Filtered {
  readonly kind: 'update';
  readonly set: readonly Assignment[];
  /** A query for each row as it was before, whose columns `returning` may read. */
  readonly old?: QuerySource | undefined;
}

export interface Delete extends Filtered {
  readonly kind: 'delete';
}

export type Write = Insert | Update | Delete;

export interface WriteNode extends Tree {
  readonly kind: 'write';
  readonly write: Write;
}

export type StatementNode = SelectNode | WriteNode;

const group = (trees: readonly Tree[] | undefined): Tree | undefined => trees && branch('', trees);
const assignments = (set: readonly Assignment[]): Tree =>
  branch(
    '',
    set.flatMap(({ column, value }) => [column, value]),
  );

function childrenOf(write: Write): (Tree | undefined)[] {
  if (write.kind === 'insert') {
    const { columns, rows, arrays, query, conflict } = write;
    const onConflict = conflict && branch('', [group(conflict.target), assignments(conflict.set), conflict.where]);
    return [group(columns), group(rows?.map((row) => branch('', row))), group(arrays), query, onConflict];
  }
  const { using, where } = write;
  return [
    write.kind === 'update' ? assignments(write.set) : undefined,
    write.kind === 'update' ? write.old?.body : undefined,
    group(using?.columns),
    group(using?.arrays),
    where,
  ];
}

export function writeNode(write: Write): WriteNode {
  const head = `${write.kind}${write.kind !== 'insert' && write.withDeleted ? 'W' : ''} ${write.target.key}`;
  return { kind: 'write', ...branch(head, [...childrenOf(write), write.returning]), write };
}
