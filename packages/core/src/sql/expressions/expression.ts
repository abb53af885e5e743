import { UsageError } from '../../errors/errors';
import { expected, invalidValue } from '../../errors/misfit';
import { optionsCheck } from '../../errors/options';
import { BOOLEAN, checkValue, INT, JSON_MEMBER, JSON_VALUE, TEXT } from '../../types/value-type';
import { isOperation, labelOf, type Node, operation, paramNode } from '../tree/node';
import { asText, castNode } from './adapting';
import { additive, arithmetic } from './arithmetic';
import { readableText } from './measuring';
import { between, comparison, membership, nullTest, operandNode, textMatch } from './operands';
import { Ordering, sortKey } from './ordering';
import { conditionNode, noteCondition } from './predicate';
import { nodeOf, type Operand, type SqlType, type Subquery, Typed } from './typed';

/** An expression that is true or false. Selected, a comparison with NULL is `null`, which `N` records. */
export type Condition<N = never, S extends string = never> = Expression<boolean | (N & null), S>;

type Numeric = number | bigint | string | null;
/** `null` if either side can be. */
type NullOf<T, O = never> = Extract<T | (O extends Typed<infer V> ? V : never), null>;
type SourceOf<O> = O extends Typed<unknown, infer S> ? S : never;
/** The database compares numbers of different types, such as a `long` with an average. */
type Peer<T> = Typed<T | null | (T extends number | bigint ? number | bigint : never)>;
type Comparand<T> = NonNullable<T> | Peer<T>;
type Candidates<T> = readonly T[] | ReadonlySet<T> | Subquery<T | null>;
type Calculated<T, S extends string, O> = Expression<T | NullOf<T, O>, S | SourceOf<O>>;
type Compared<T, S extends string, O = never> = Condition<NullOf<T, O>, S | SourceOf<O>>;
type JsonKey<T> = unknown extends T
  ? string | number
  : T extends readonly unknown[]
    ? number
    : T extends object
      ? keyof T & string
      : never;
type JsonChild<T, K> = unknown extends T ? unknown : K extends keyof T ? Exclude<T[K], undefined> : never;
type JsonPattern<T> = T extends readonly (infer Item)[]
  ? JsonPattern<Item>[]
  : T extends object
    ? { [K in keyof T]?: JsonPattern<T[K]> }
    : T;

/** Options of `contains`, `startsWith` and `endsWith`. */
export interface TextMatchOptions {
  readonly ignoreCase?: boolean | undefined;
}

const checkTextMatch = optionsCheck<TextMatchOptions>('a text match', { ignoreCase: true });

function ignoresCase(options: TextMatchOptions | undefined): boolean {
  if (options) checkTextMatch(options);
  return options?.ignoreCase ?? false;
}

export function condition<N = never, S extends string = never>(node: Node): Condition<N, S> {
  const result: Condition<N, S> = new Expression(node);
  noteCondition(result);
  return result;
}

export function negation(node: Node): Node {
  return operation('not', BOOLEAN, [node]);
}

/** An immutable SQL expression of type `T`. Values given to its methods are checked against that type and bound. */
export class Expression<out T = unknown, out S extends string = string> extends Typed<T, S> {
  /** `=`, or `is null` for `null`. */
  eq<O extends T | Peer<T>>(other: O): Compared<T, S, O> {
    return condition(comparison(nodeOf(this), '=', other));
  }

  /** `<>`, or `is not null` for `null`. */
  neq<O extends T | Peer<T>>(other: O): Compared<T, S, O> {
    return condition(comparison(nodeOf(this), '<>', other));
  }

  /** `<` */
  lt<O extends Comparand<T>>(other: O): Compared<T, S, O> {
    return condition(comparison(nodeOf(this), '<', other));
  }

  /** `<=` */
  lte<O extends Comparand<T>>(other: O): Compared<T, S, O> {
    return condition(comparison(nodeOf(this), '<=', other));
  }

  /** `>` */
  gt<O extends Comparand<T>>(other: O): Compared<T, S, O> {
    return condition(comparison(nodeOf(this), '>', other));
  }

  /** `>=` */
  gte<O extends Comparand<T>>(other: O): Compared<T, S, O> {
    return condition(comparison(nodeOf(this), '>=', other));
  }

  /** `is null` */
  isNull(): Condition {
    return condition(nullTest(nodeOf(this), 'isNull'));
  }

  /** `is not null` */
  isNotNull(): Condition {
    return condition(nullTest(nodeOf(this), 'isNotNull'));
  }

  /** From `low` to `high`, both included. */
  between<O extends Comparand<T>, P extends Comparand<T>>(low: O, high: P): Compared<T, S, O | P> {
    return condition(between(nodeOf(this), low, high));
  }

  /** Below `low` or above `high`. */
  notBetween<O extends Comparand<T>, P extends Comparand<T>>(low: O, high: P): Compared<T, S, O | P> {
    return condition(negation(between(nodeOf(this), low, high)));
  }

  /** Among any number of values, or the rows of a subquery. False for an empty list; `null` in a list matches NULL. */
  inList<C extends Candidates<T>>(candidates: C): Condition<NullOf<T | (C extends Subquery<infer V> ? V : never)>, S> {
    return condition(membership(nodeOf(this), candidates));
  }

  /** The opposite of `inList`. True for an empty list. As in SQL, never true if a subquery gives a NULL. */
  notInList<C extends Candidates<T>>(
    candidates: C,
  ): Condition<NullOf<T | (C extends Subquery<infer V> ? V : never)>, S> {
    return condition(negation(membership(nodeOf(this), candidates)));
  }

  /** Both hold. Never write `a && b`, which keeps only `b`. */
  and<O extends Typed<boolean | null>>(this: Typed<boolean | null>, other: O): Compared<T, S, O> {
    return connective('and', this, other);
  }

  /** Either holds. Never write `a || b`, which keeps only `a`. */
  or<O extends Typed<boolean | null>>(this: Typed<boolean | null>, other: O): Compared<T, S, O> {
    return connective('or', this, other);
  }

  /** Exactly one holds. */
  xor<O extends Typed<boolean | null>>(this: Typed<boolean | null>, other: O): Compared<T, S, O> {
    return connective('xor', this, other);
  }

  /** `not` */
  not(this: Typed<boolean | null>): Compared<T, S> {
    return condition(negation(conditionNode(this)));
  }

  /** `+` */
  plus<O extends NonNullable<T> | Typed<Numeric>>(this: Typed<Numeric>, other: O): Calculated<T, S, O> {
    return new Expression(arithmetic(nodeOf(this), '+', other));
  }

  /** `-` */
  minus<O extends NonNullable<T> | Typed<Numeric>>(this: Typed<Numeric>, other: O): Calculated<T, S, O> {
    return new Expression(arithmetic(nodeOf(this), '-', other));
  }

  /** `*` */
  times<O extends NonNullable<T> | Typed<Numeric>>(this: Typed<Numeric>, other: O): Calculated<T, S, O> {
    return new Expression(arithmetic(nodeOf(this), '*', other));
  }

  /** `/`. Whole numbers divide towards zero. A zero divisor is an error on PostgreSQL, and gives NULL elsewhere. */
  div<O extends NonNullable<T> | Typed<Numeric>>(this: Typed<Numeric>, other: O): Calculated<T, S, O> {
    return new Expression(arithmetic(nodeOf(this), '/', other));
  }

  /** The remainder, with the sign of this value. */
  rem<O extends NonNullable<T> | Typed<Numeric>>(this: Typed<Numeric>, other: O): Calculated<T, S, O> {
    return new Expression(arithmetic(nodeOf(this), '%', other));
  }

  /** The same number with the other sign. */
  negate(this: Typed<Numeric>): Expression<T, S> {
    const operand = additive(nodeOf(this), 'negate');
    return new Expression(operation('negate', operand.type.members ? INT : operand.type, [operand]));
  }

  /** The database's own LIKE: `%` and `_` are wildcards, and a backslash escapes them. */
  like<O extends Operand<string>>(this: Typed<string | null>, pattern: O): Compared<T, S, O> {
    return condition(patternMatch('like', nodeOf(this), pattern));
  }

  /** The opposite of `like`. */
  notLike<O extends Operand<string>>(this: Typed<string | null>, pattern: O): Compared<T, S, O> {
    return condition(negation(patternMatch('like', nodeOf(this), pattern)));
  }

  /** LIKE that ignores case. */
  ilike<O extends Operand<string>>(this: Typed<string | null>, pattern: O): Compared<T, S, O> {
    return condition(patternMatch('ilike', nodeOf(this), pattern));
  }

  /** Holds this very text: wildcards match themselves, and case counts on every database. */
  contains(this: Typed<string | null>, text: string, options?: TextMatchOptions): Compared<T, S> {
    return condition(textMatch('contains', nodeOf(this), text, ignoresCase(options)));
  }

  /** Like `contains`, at the start. */
  startsWith(this: Typed<string | null>, text: string, options?: TextMatchOptions): Compared<T, S> {
    return condition(textMatch('startsWith', nodeOf(this), text, ignoresCase(options)));
  }

  /** Like `contains`, at the end. */
  endsWith(this: Typed<string | null>, text: string, options?: TextMatchOptions): Compared<T, S> {
    return condition(textMatch('endsWith', nodeOf(this), text, ignoresCase(options)));
  }

  /** Converts in SQL: `e.salary.cast(types.text())`. */
  cast<U>(type: SqlType<U>): Expression<U | NullOf<T>, S> {
    return new Expression(castNode(nodeOf(this), type.valueType));
  }

  /** A member or item of a JSON value, `null` where it is absent: `e.profile.get('address').get('city')`. */
  get<J, K extends JsonKey<NonNullable<J>>>(
    this: Typed<J>,
    key: K,
  ): Expression<JsonChild<NonNullable<J>, K> | null, S> {
    const node = json(nodeOf(this), 'get');
    if (typeof key !== 'string' && !(Number.isSafeInteger(key) && Number(key) >= 0)) {
      throw invalidValue(labelOf(node), expected('a key or an index', key));
    }
    if (typeof key === 'string') checkValue(TEXT, key, labelOf(node));
    const [root, path] = isOperation(node, 'jsonPath') ? node.args : [node];
    const steps = [...(path?.kind === 'param' ? (path.value as unknown[]) : []), key];
    const member = operation('jsonPath', JSON_MEMBER, [root!, paramNode(JSON_VALUE, steps, labelOf(node))]);
    const result: Expression<JsonChild<NonNullable<J>, K> | null, S> = new Expression(member);
    // The member may be a boolean, and so a condition.
    noteCondition(result);
    return result;
  }

  /** The JSON value holds all of `pattern`. Not on SQLite. */
  jsonContains<J>(this: Typed<J>, pattern: NoInfer<JsonPattern<NonNullable<J>>>): Compared<T, S> {
    const node = json(nodeOf(this), 'jsonContains');
    return condition(operation('jsonContains', BOOLEAN, [node, operandNode(pattern, JSON_VALUE, labelOf(node), true)]));
  }

  /** Sorts ascending. */
  asc(): Ordering {
    return new Ordering(sortKey(nodeOf(this), false));
  }

  /** Sorts descending. */
  desc(): Ordering {
    return new Ordering(sortKey(nodeOf(this), true));
  }
}

function connective<N, S extends string>(name: 'and' | 'or' | 'xor', left: unknown, right: unknown): Condition<N, S> {
  return condition(operation(name, BOOLEAN, [conditionNode(left), conditionNode(right)]));
}

function patternMatch(name: 'like' | 'ilike', subject: Node, pattern: unknown): Node {
  if (pattern === null) throw invalidValue(labelOf(subject), expected('a pattern', pattern));
  return operation(name, BOOLEAN, [
    asText(readableText(subject)),
    asText(operandNode(pattern, TEXT, labelOf(subject), false)),
  ]);
}

function json(node: Node, method: string): Node {
  if (node.type.kind === 'json') return node;
  throw new UsageError(`${method} needs a JSON value, but ${labelOf(node)} is of type ${node.type.kind}.`);
}
