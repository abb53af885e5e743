import { UsageError } from '../../errors/errors';
import { BOOLEAN, comparable, INT, TEXT, TIMESTAMP, type ValueType } from '../../types/value-type';
import { connect, fragmentNode, labelOf, type Node, operation } from '../tree/node';
import { asText, scalarAs } from './adapting';
import { commonType } from './common-type';
import { type Condition, condition, Expression, negation } from './expression';
import { readableText } from './measuring';
import { resultHolding } from './fine-values';
import { operandNode } from './operands';
import { conditionNode } from './predicate';
import { nodeOf, type Operand, singleColumn, type SqlType, Subquery, Typed } from './typed';

type ValueOf<O> = O extends Typed<infer T> ? T : O;
type SourceOf<O> = O extends Typed<unknown, infer S> ? S : never;
type Text = Typed<string | null>;

/** All of the conditions hold; true when there are none. */
export function and<C extends readonly Typed<boolean | null>[]>(
  ...conditions: C
): Condition<ValueOf<C[number]>, SourceOf<C[number]>> {
  return condition(connect('and', conditions.map(conditionNode)));
}

/** One of the conditions holds; false when there are none. */
export function or<C extends readonly Typed<boolean | null>[]>(
  ...conditions: C
): Condition<ValueOf<C[number]>, SourceOf<C[number]>> {
  return condition(connect('or', conditions.map(conditionNode)));
}

/** The condition is false. */
export function not<T extends boolean | null, S extends string>(negated: Typed<T, S>): Condition<T, S> {
  return condition(negation(conditionNode(negated)));
}

/** The subquery has a row. It may refer to the tables of the query around it. */
export function exists(query: Subquery): Condition {
  return condition(operation('exists', BOOLEAN, [query.toNode()]));
}

/** The subquery has no row. */
export function notExists(query: Subquery): Condition {
  return not(exists(query));
}

/** The one value that a subquery selects, or `null` when it has no row. */
export function scalar<T>(query: Subquery<T>): Expression<T | null, never> {
  return new Expression(singleColumn(query));
}

/** A value as an expression, bound as a parameter. Its type is inferred unless one is given. */
export function bound<T>(value: T, type?: SqlType<T>): Expression<T, never> {
  return new Expression(operandNode(value, type?.valueType, 'a bound value', true));
}

/** The database's current time. */
export function now(): Expression<Date, never> {
  return new Expression(operation('now', TIMESTAMP, []));
}

/** The column's default, as its whole value in an insert or update. */
export function defaultValue(): Expression<never, never> {
  return new Expression(operation('default', TEXT, []));
}

/** `first` unless it is NULL, else `fallback`. */
export function coalesce<T, O extends Operand<NonNullable<NoInfer<T>>>>(
  first: Typed<T>,
  fallback: O,
): Expression<NonNullable<T> | Extract<ValueOf<O>, null>, SourceOf<O>> {
  const node = fallback instanceof Typed ? scalarAs(nodeOf(first), fallback.node.type) : nodeOf(first);
  const holding = resultHolding(node.type, [fallback], labelOf(node));
  const other = scalarAs(operandNode(fallback, comparable(holding), labelOf(node), holding !== node.type), node.type);
  const type =
    other.kind === 'param' || holding !== node.type ? holding : commonType(node.type, other.type, 'coalesce');
  return new Expression(
    operation('call', type, type === TEXT ? [asText(node), asText(other)] : [node, other], 'coalesce'),
  );
}

function textNode(text: unknown): Node {
  if (text instanceof Typed) readableText(text.node);
  return asText(operandNode(text, TEXT, 'a text', true));
}

/** The text in lower case. */
export function lower<E extends Text>(text: E): Expression<string | Extract<ValueOf<E>, null>, SourceOf<E>> {
  return new Expression(operation('call', TEXT, [textNode(text)], 'lower'));
}

/** The text in upper case. */
export function upper<E extends Text>(text: E): Expression<string | Extract<ValueOf<E>, null>, SourceOf<E>> {
  return new Expression(operation('call', TEXT, [textNode(text)], 'upper'));
}

/** The number of characters in a text. */
export function length<E extends Text>(text: E): Expression<number | Extract<ValueOf<E>, null>, SourceOf<E>> {
  return new Expression(operation('length', INT, [textNode(text)]));
}

/** The texts joined; NULL if one of them is. */
export function concat<P extends readonly [string | Text, ...(string | Text)[]]>(
  ...parts: P
): Expression<string | Extract<ValueOf<P[number]>, null>, SourceOf<P[number]>> {
  return new Expression(operation('concat', TEXT, parts.map(textNode)));
}

/** Calls any SQL function and declares its result: `sqlFunction('abs', types.int(), e.balance)`. */
export function sqlFunction<T, A extends readonly unknown[]>(
  name: string,
  type: SqlType<T>,
  ...args: A
): Expression<T, SourceOf<A[number]>> {
  // Quoting would turn a built-in function into a user-defined one, so the name must be safe as it is.
  if (!/^[a-z_]\w*(\.[a-z_]\w*)?$/i.test(name))
    throw new UsageError('The name of a SQL function must be letters, digits and underscores.');
  const nodes = args.map((arg) => operandNode(arg, undefined, `an argument of ${name}`, arg !== null));
  return new Expression(operation('call', type.valueType, nodes, name));
}

function fragment(type: ValueType, parts: TemplateStringsArray, values: readonly unknown[]): Node {
  if (!Array.isArray(parts) || !('raw' in parts))
    throw new UsageError('sql is a template tag: write sql`…`, so that values are bound.');
  const args = values.map((value) =>
    value instanceof Subquery
      ? value.toNode()
      : operandNode(value, undefined, 'a value in a sql fragment', typeof value !== 'string' && value !== null),
  );
  return fragmentNode(
    type,
    parts.map((part: string | undefined, i) => part ?? parts.raw[i]!),
    args,
  );
}

/** A condition in plain SQL. Values in `${…}` are bound; columns, expressions and subqueries are put in as SQL. */
export function sql(parts: TemplateStringsArray, ...values: unknown[]): Condition<null> {
  return condition(fragment(BOOLEAN, parts, values));
}

/** Plain SQL of another type: ``sql.of(types.int())`length(${e.name})` ``. */
sql.of = function of<T>(type: SqlType<T>): (parts: TemplateStringsArray, ...values: unknown[]) => Expression<T, never> {
  return (parts, ...values) => new Expression(fragment(type.valueType, parts, values));
};

/** A quoted name, for use inside a fragment. */
sql.identifier = function identifier(name: string): Expression<unknown, never> {
  return new Expression(operation('identifier', TEXT, [], name));
};
