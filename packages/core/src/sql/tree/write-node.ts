import { branch, type ColumnNode, type Node, type Tree } from './node';
import type { Outputs, SelectNode } from './select-node';
import type { TableSource } from './source';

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
  /** One of these two gives the rows. */
  readonly rows?: readonly (readonly Node[])[];
  readonly query?: SelectNode;
  readonly conflict?: Conflict | undefined;
}

interface Filtered extends Targeted {
  readonly where: Node | undefined;
  readonly withDeleted?: boolean | undefined;
}

export interface Update extends Filtered {
  readonly kind: 'update';
  readonly set: readonly Assignment[];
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
    const { columns, rows, query, conflict } = write;
    const onConflict = conflict && branch('', [group(conflict.target), assignments(conflict.set), conflict.where]);
    return [group(columns), group(rows?.map((row) => branch('', row))), query, onConflict];
  }
  return [write.kind === 'update' ? assignments(write.set) : undefined, write.where];
}

export function writeNode(write: Write): WriteNode {
  const head = `${write.kind}${write.kind !== 'insert' && write.withDeleted ? 'W' : ''} ${write.target.key}`;
  return { kind: 'write', ...branch(head, [...childrenOf(write), write.returning]), write };
}
