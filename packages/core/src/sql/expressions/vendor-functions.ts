import { UsageError } from '../../errors/errors';
import { oneOf } from '../../errors/misfit';
import { arrayOf, BOOLEAN, DOUBLE, INT, TEXT, type ValueType } from '../../types/value-type';
import { labelOf, type Node, operation } from '../tree/node';
import { type Condition, condition, Expression } from './expression';
import { operandNode } from './operands';
import { listOf } from './ordering';
import { nodeOf, type Operand, type Typed } from './typed';

type ArrayOf<T> = Typed<readonly T[] | null>;
type Hstore = Record<string, string | null>;
type HstoreValue = Typed<Hstore | null>;

function subjectOf(value: Typed, kind: 'array' | 'hstore'): Node {
  const node = nodeOf(value);
  if (node.type.kind === kind) return node;
  throw new UsageError(`Expected an ${kind} column, but ${labelOf(node)} is of type ${node.type.kind}.`);
}

/** The operand takes the subject's type unless another is given; so does the result. */
function infix(subject: Node, operator: string, operand: unknown, result?: ValueType, operandType?: ValueType): Node {
  const right = operandNode(
    operand,
    operandType ?? subject.type,
    labelOf(subject),
    operandType !== undefined || subject.type.kind === 'hstore',
  );
  return operation('postgresOperator', result ?? subject.type, [subject, right], operator);
}

function withItem(name: string, array: Typed, item: unknown, result?: ValueType): Node {
  const subject = subjectOf(array, 'array');
  return operation(
    'postgresCall',
    result ?? subject.type,
    [subject, operandNode(item, subject.type.element, labelOf(subject), false)],
    name,
  );
}

/** PostgreSQL's array operators. */
export const arrays = {
  /** `@>`: has every one of `items`. */
  contains: <T>(array: ArrayOf<T>, items: Operand<readonly NoInfer<T>[]>): Condition<null> =>
    condition(infix(subjectOf(array, 'array'), '@>', items, BOOLEAN)),
  /** `<@`: has nothing but `items`. */
  containedIn: <T>(array: ArrayOf<T>, items: Operand<readonly NoInfer<T>[]>): Condition<null> =>
    condition(infix(subjectOf(array, 'array'), '<@', items, BOOLEAN)),
  /** `&&`: has one of `items`. */
  overlaps: <T>(array: ArrayOf<T>, items: Operand<readonly NoInfer<T>[]>): Condition<null> =>
    condition(infix(subjectOf(array, 'array'), '&&', items, BOOLEAN)),
  /** `||`: the array followed by `items`. */
  concat: <T>(array: ArrayOf<T>, items: Operand<readonly NoInfer<T>[]>): Expression<T[], never> =>
    new Expression(infix(subjectOf(array, 'array'), '||', items)),
  /** The array with one more item. */
  append: <T>(array: ArrayOf<T>, item: Operand<NoInfer<T>>): Expression<T[], never> =>
    new Expression(withItem('array_append', array, item)),
  /** The array without any item equal to `item`. */
  remove: <A extends readonly unknown[] | null, S extends string>(
    array: Typed<A, S>,
    item: Operand<NonNullable<A>[number]>,
  ): Expression<A, S> => new Expression(withItem('array_remove', array, item)),
  /** Where `item` first stands, from 1, or `null`. */
  position: <T>(array: ArrayOf<T>, item: Operand<NoInfer<T>>): Expression<number | null, never> =>
    new Expression(withItem('array_position', array, item, INT)),
  /** The number of items. */
  length: <A extends readonly unknown[] | null, S extends string>(
    array: Typed<A, S>,
  ): Expression<number | Extract<A, null>, S> =>
    new Expression(operation('postgresCall', INT, [subjectOf(array, 'array')], 'cardinality')),
};

const TEXTS = arrayOf(TEXT);

/** PostgreSQL's hstore operators. */
export const hstores = {
  /** `->`: the value under `key`, or `null`. */
  get: (map: HstoreValue, key: Operand<string>): Expression<string | null, never> =>
    new Expression(infix(subjectOf(map, 'hstore'), '->', key, TEXT, TEXT)),
  /** `->`: the values under `keys`. */
  getAll: (map: HstoreValue, keys: readonly string[]): Expression<(string | null)[] | null, never> =>
    new Expression(infix(subjectOf(map, 'hstore'), '->', keys, TEXTS, TEXTS)),
  /** `?`: has the key. */
  hasKey: (map: HstoreValue, key: Operand<string>): Condition<null> =>
    condition(infix(subjectOf(map, 'hstore'), '?', key, BOOLEAN, TEXT)),
  /** `?&`: has all of the keys. */
  hasAllKeys: (map: HstoreValue, keys: readonly string[]): Condition<null> =>
    condition(infix(subjectOf(map, 'hstore'), '?&', keys, BOOLEAN, TEXTS)),
  /** `?|`: has one of the keys. */
  hasAnyKey: (map: HstoreValue, keys: readonly string[]): Condition<null> =>
    condition(infix(subjectOf(map, 'hstore'), '?|', keys, BOOLEAN, TEXTS)),
  /** `@>`: has all of these pairs. */
  contains: (map: HstoreValue, pairs: Operand<Hstore>): Condition<null> =>
    condition(infix(subjectOf(map, 'hstore'), '@>', pairs, BOOLEAN)),
  /** `<@`: has no other pairs than these. */
  containedIn: (map: HstoreValue, pairs: Operand<Hstore>): Condition<null> =>
    condition(infix(subjectOf(map, 'hstore'), '<@', pairs, BOOLEAN)),
  /** `||`: the map with these pairs set. */
  concat: <M extends Hstore | null, S extends string>(map: Typed<M, S>, pairs: Operand<Hstore>): Expression<M, S> =>
    new Expression(infix(subjectOf(map, 'hstore'), '||', pairs)),
  /** `-`: the map without these keys, or without these pairs. */
  remove: <M extends Hstore | null, S extends string>(
    map: Typed<M, S>,
    unwanted: string | readonly string[] | Hstore,
  ): Expression<M, S> =>
    new Expression(
      infix(
        subjectOf(map, 'hstore'),
        '-',
        unwanted,
        undefined,
        typeof unwanted === 'string' ? TEXT : Array.isArray(unwanted) ? TEXTS : undefined,
      ),
    ),
};

const SEARCH_MODES = {
  natural: 'in natural language mode',
  boolean: 'in boolean mode',
  expansion: 'with query expansion',
};

/** MySQL's full-text relevance, above 0 for a match: `matchAgainst([p.title, p.body], 'orm').gt(0)`. */
export function matchAgainst(
  columns: Typed<string | null> | readonly Typed<string | null>[],
  search: string,
  mode: 'natural' | 'boolean' | 'expansion' = 'natural',
): Expression<number, never> {
  const modifier = SEARCH_MODES[oneOf('the search mode', mode, ['natural', 'boolean', 'expansion'])];
  const args = [
    ...listOf(columns).map((column) => nodeOf(column)),
    operandNode(search, TEXT, 'the search text', false),
  ];
  return new Expression(operation('match', DOUBLE, args, modifier));
}
