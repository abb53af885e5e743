import { UsageError } from '../../errors/errors';
import { kindOf } from '../../errors/misfit';
import type { ValueType } from '../../types/value-type';
import { isOperation, type Node } from '../tree/node';
import type { SelectNode } from '../tree/select-node';

/** The key of members that exist only for the compiler. */
export declare const TYPES: unique symbol;

/**
 * Anything that stands for a value of type `T` in SQL. `S` names the tables that it is read from, so that a selection
 * can tell when an outer join makes it nullable.
 */
export abstract class Typed<out T = unknown, out S extends string = string> {
  declare readonly [TYPES]: { readonly value: T; readonly source: S };
  /** @internal */
  readonly node: Node;
  /** @internal Set once it has become part of something larger. */
  used = false;

  /** @internal */
  constructor(node: Node) {
    this.node = node;
  }

  /** @internal `e.name + '!'` compiles, and would be the text "[object Object]!". */
  [Symbol.toPrimitive](): never {
    throw new UsageError(
      'An SQL expression has no JavaScript value, so +, < and template strings cannot use it. Use plus(), lt(), concat() or the sql tag.',
    );
  }
}

/** A value of type `T`, or an expression that gives one. */
export type Operand<T> = T | Typed<T | null>;

/** A description of a type, as `types.int()` gives it. */
export interface SqlType<out T> {
  readonly [TYPES]: { readonly value: T };
  /** @internal */
  readonly valueType: ValueType;
}

/** A query that can stand inside another. */
export abstract class Subquery<out Row = unknown> {
  declare readonly [TYPES]: { readonly row: Row };
  /** @internal */
  abstract toNode(): SelectNode;
  /** @internal The node of a query that is to stand as a table, and so needs a label for each column. */
  toLabelledNode(): SelectNode {
    return this.toNode();
  }

  /** @internal */
  toJSON(): never {
    throw new UsageError('A query holds no rows. Run it with await and toList(), first() or the like.');
  }
}

/** Takes an expression's node in order to build on it. */
export function nodeOf(expression: unknown, what = 'an expression'): Node {
  if (!(expression instanceof Typed)) {
    const hint = typeof expression === 'boolean' ? ' Compare with eq(), gt() and the like, and negate with not().' : '';
    throw new UsageError(`Expected ${what}, got ${kindOf(expression)}.${hint}`);
  }
  if (isOperation(expression.node, 'default')) {
    throw new UsageError(
      'defaultValue() can only be the whole value of a column in an insert or update. With insertTo, leave the column out.',
    );
  }
  expression.used = true;
  return expression.node;
}

export function singleColumn(query: Subquery): SelectNode {
  const node = query.toNode();
  if (node.select.outputs.nodes.length !== 1) throw new UsageError('This subquery must select exactly one expression.');
  return node;
}
