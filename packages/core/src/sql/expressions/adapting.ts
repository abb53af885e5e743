import { UsageError } from '../../errors/errors';
import {
  BOOLEAN,
  checkValue,
  DOUBLE,
  isDated,
  isNumeric,
  JSON_VALUE,
  TEXT,
  userValue,
  type ValueType,
} from '../../types/value-type';
import { compare, isOperation, labelOf, type Node, operation, type OperationNode, paramNode } from '../tree/node';
import { isPlainNumber, isText } from './common-type';
import { requireAlikeText, rescaled } from './measuring';

/** Whether this argument of a CASE is one of its results. */
export const isResult = (position: number, { length }: readonly Node[]): boolean =>
  position % 2 === 1 || position === length - 1;

/** A value without a declared type, or a CASE that only chooses among such values. */
export function isUntyped(node: Node): boolean {
  if (node.kind === 'param') return node.inferred === true;
  return isOperation(node, 'case') && node.args.every((arg, i, args) => !isResult(i, args) || isUntyped(arg));
}

function withType(node: Node, type: ValueType, label: string): Node {
  if (node.kind === 'param')
    return paramNode(type, checkValue(type, userValue(node.type, node.value), label), label, true);
  const { args } = node as OperationNode;
  return operation(
    'case',
    type,
    args.map((arg, i) => (isResult(i, args) ? withType(arg, type, label) : arg)),
  );
}

const isBoolean = ({ kind, conversion }: ValueType): boolean => kind === 'boolean' && !conversion;

function keepsBooleans(type: ValueType): boolean {
  try {
    return [true, false].every((flag) => userValue(type, type.check(flag)) === flag);
  } catch {
    return false;
  }
}

/** Most conversions throw when they are tried on a boolean, which is too slow for every query. */
const flags = new WeakMap<ValueType, boolean>();

/** A boolean that a transform stores as something else, such as `'Y'` and `'N'`. */
export function isFlag(type: ValueType): boolean {
  if (!type.conversion) return false;
  if (!flags.has(type)) flags.set(type, keepsBooleans(type));
  return flags.get(type)!;
}

function flagNode(type: ValueType, flag: boolean | null, label: string): Node {
  return paramNode(type, checkValue(type, flag, label), label, true);
}

/** Numbers and text that a conversion stores as other numbers or other text. */
export function inMeasureOf(node: Node, type: ValueType, label: string): Node {
  if (!node.type.conversion && !type.conversion) return node;
  if (isNumeric(node.type) && isNumeric(type)) return rescaled(node, type, label);
  if (isText(node.type) && isText(type)) requireAlikeText(node, type, label);
  return node;
}

/** Gives an expression the stored form of the type that it meets, wherever the two are alike in JavaScript. */
export function adapted(node: Node, type: ValueType, label: string): Node {
  if (node.type === type) return node;
  if (isUntyped(node)) {
    const isPlain = (each: ValueType): boolean => isPlainNumber(each) || (isNumeric(each) && !each.conversion);
    return isPlain(node.type) && isPlain(type) ? node : withType(node, type, label);
  }
  if (type.storedAs && isOperation(node, 'now')) return operation('now', type, []);
  if (isDated(type) && node.type.kind === type.kind && node.type.storedAs !== type.storedAs)
    return operation('cast', type, [node]);
  if (type.kind === 'datetime' && node.type.kind === 'date') return operation('cast', type, [node]);
  if (isBoolean(type) && isFlag(node.type)) return compare(node, '=', flagNode(node.type, true, label));
  if (!isBoolean(node.type) || !isFlag(type)) return inMeasureOf(node, type, label);
  const [yes, no, unknown] = [true, false, null].map((flag) => flagNode(type, flag, label));
  return operation('case', type, [node, yes!, operation('not', BOOLEAN, [node]), no!, unknown!]);
}

const WHOLE_VALUE = paramNode(JSON_VALUE, [], 'a JSON value');

/** The one of JSON's three scalar types that holds values of this type. */
function jsonScalarType(type: ValueType): ValueType {
  if (isNumeric(type)) return DOUBLE;
  return type.kind === 'boolean' ? BOOLEAN : TEXT;
}

/** A value found by a JSON path has no SQL type until it meets one. Other nodes are left as they are. */
export function scalarAs(node: Node, type: ValueType): Node {
  if (!node.type.isMember || type.kind === 'json') return node;
  return operation('jsonScalar', jsonScalarType(type), isOperation(node, 'jsonPath') ? node.args : [node, WHOLE_VALUE]);
}

export function castNode(node: Node, type: ValueType): Node {
  if (isDated(node.type) && isNumeric(type) && type.kind !== 'year')
    throw new UsageError(
      `Databases disagree on the number that a date is, so ${labelOf(node)} cannot be cast to ${type.kind}.`,
    );
  return operation('cast', type, [scalarAs(node, type)]);
}

/** Dates, decimals, UUIDs and enums are strings in JavaScript, but PostgreSQL's text functions do not take them. */
export function asText(node: Node): Node {
  const value = scalarAs(node, TEXT);
  return isText(value.type) || value.type.kind === 'custom' ? value : operation('cast', TEXT, [value]);
}
