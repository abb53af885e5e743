import { UsageError } from '../../errors/errors';
import { reversesOrder } from '../../types/measures';
import { labelOf, type Node, operation, type OperationNode } from '../tree/node';
import { nodeOf, type Typed } from './typed';

type Nulls = 'first' | 'last' | undefined;

export function unorderedJson(member: Node): UsageError {
  return new UsageError(
    `Databases order JSON differently. Cast the path into ${labelOf(member)} first, as in .cast(types.int()).`,
  );
}

export function orderNode(subject: Node, descending: boolean, nulls?: Nulls): OperationNode {
  if (subject.type.isMember) throw unorderedJson(subject);
  return operation('order', subject.type, [subject], `${descending ? 'desc' : 'asc'}${nulls ? ` nulls ${nulls}` : ''}`);
}

/** Sorts by the values that the program sees, whose order a conversion may have reversed. */
export function sortKey(subject: Node, descending: boolean): OperationNode {
  return orderNode(subject, descending !== reversesOrder(subject.type));
}

export function partsOfOrder({ args, option }: OperationNode): { subject: Node; descending: boolean; nulls: Nulls } {
  return { subject: args[0]!, descending: option.startsWith('desc'), nulls: option.split(' ')[2] as Nulls };
}

export function reversed(order: OperationNode): OperationNode {
  const { subject, descending, nulls } = partsOfOrder(order);
  return orderNode(subject, !descending, nulls && (nulls === 'first' ? 'last' : 'first'));
}

/** A sort key with its direction, as `asc()` and `desc()` give it. */
export class Ordering {
  /** @internal */
  constructor(/** @internal */ readonly node: OperationNode) {}

  /** Puts NULLs before all values, on every database. */
  nullsFirst(): Ordering {
    return this.withNulls('first');
  }

  /** Puts NULLs after all values, on every database. */
  nullsLast(): Ordering {
    return this.withNulls('last');
  }

  private withNulls(nulls: Nulls): Ordering {
    const { subject, descending } = partsOfOrder(this.node);
    return new Ordering(orderNode(subject, descending, nulls));
  }
}

/** One or more sort keys. A bare expression sorts ascending. */
export type SortKeys = Typed | Ordering | readonly (Typed | Ordering)[];

export function listOf<T>(items: T | readonly T[]): readonly T[] {
  return Array.isArray(items) ? (items as readonly T[]) : [items as T];
}

export function orderNodes(keys: SortKeys): OperationNode[] {
  return listOf(keys).map((key) => (key instanceof Ordering ? key.node : sortKey(nodeOf(key, 'a sort key'), false)));
}
