import { types } from 'node:util';
import { expected, invalidValue, Misfit } from '../errors/misfit';
import {
  BLOB,
  BOOLEAN,
  checkValue,
  comparable,
  DOUBLE,
  INT,
  isNumeric,
  LONG,
  TEXT,
  TIMESTAMP,
  userValue,
  type ValueType,
  WHOLE_NUMBER,
} from '../values/value-type';
import { isPlainNumber, isText } from './common-type';
import {
  among,
  compare,
  connect,
  isOperation,
  labelOf,
  type Node,
  operation,
  type OperationNode,
  paramNode,
} from './node';
import { nodeOf, singleColumn, Subquery, Typed } from './typed';

/** The type of a value that stands beside no column. */
export function inferType(value: unknown, label: string): ValueType {
  if (typeof value === 'string' || value === null) return TEXT;
  if (typeof value === 'boolean') return BOOLEAN;
  if (typeof value === 'bigint') return LONG;
  if (typeof value === 'number')
    return (value | 0) === value ? INT : Number.isSafeInteger(value) ? WHOLE_NUMBER : DOUBLE;
  if (types.isDate(value)) return TIMESTAMP;
  if (types.isUint8Array(value)) return BLOB;
  throw invalidValue(
    label,
    expected('a string, number, bigint, boolean, Date or Uint8Array, or bound(value, type)', value),
  );
}

/** An expression's node, or a checked parameter for a value. */
export function operandNode(operand: unknown, type: ValueType | undefined, label: string, standalone: boolean): Node {
  // The current time must be spelled as the column that it meets spells its own.
  if (operand instanceof Typed && type?.storedAs && isOperation(operand.node, 'now')) return operation('now', type, []);
  if (operand instanceof Typed) return type ? adapted(nodeOf(operand), type, label) : nodeOf(operand);
  const known = type ?? inferType(operand, label);
  const node = paramNode(known, checkValue(known, operand, label), label, standalone);
  return type ? node : { ...node, inferred: true };
}

const isResult = (position: number, { length }: readonly Node[]): boolean =>
  position % 2 === 1 || position === length - 1;

/** A value without a declared type, or a CASE that only chooses among such values. */
function isUntyped(node: Node): boolean {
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

/** Passes untyped values through the checks and the conversion of the type that they meet. Other nodes stay as they are. */
export function adapted(node: Node, type: ValueType, label: string): Node {
  const isPlain = (each: ValueType): boolean => isPlainNumber(each) || (isNumeric(each) && !each.conversion);
  if (node.type === type || !isUntyped(node) || (isPlain(node.type) && isPlain(type))) return node;
  return withType(node, type, label);
}

/** A value found by a JSON path has no SQL type until it meets one. Other nodes are left as they are. */
export function scalarAs(node: Node, type: ValueType): Node {
  if (!isOperation(node, 'jsonPath') || type.kind === 'json') return node;
  return operation('jsonScalar', isNumeric(type) ? DOUBLE : type.kind === 'boolean' ? BOOLEAN : TEXT, node.args);
}

/** Dates, decimals, UUIDs and enums are strings in JavaScript, but PostgreSQL's text functions do not take them. */
export function asText(node: Node): Node {
  const value = scalarAs(node, TEXT);
  return isText(value.type) || value.type.kind === 'custom' ? value : operation('cast', TEXT, [value]);
}

function facing(subject: Node, operand: unknown): Node {
  if (!isOperation(subject, 'jsonPath')) return subject;
  if (operand instanceof Typed) return scalarAs(subject, operand.node.type);
  return typeof operand === 'object' || operand === undefined
    ? subject
    : scalarAs(subject, inferType(operand, labelOf(subject)));
}

export function nullTest(subject: Node, name: 'isNull' | 'isNotNull'): Node {
  return operation(name, BOOLEAN, [
    isOperation(subject, 'jsonPath') ? operation('jsonScalar', TEXT, subject.args, 'any') : subject,
  ]);
}

function comparedOperand(subject: Node, operand: unknown): Node {
  const label = labelOf(subject);
  if (operand === null) throw invalidValue(label, new Misfit('nothing is less or greater than null'));
  // An instant takes its type from the other side, which on PostgreSQL may be a timestamp without a zone.
  const standalone = subject.kind !== 'column' && subject.type.kind !== 'timestamp';
  return scalarAs(operandNode(operand, comparable(subject.type), label, standalone), subject.type);
}

export function comparison(subject: Node, operator: Parameters<typeof compare>[1], operand: unknown): Node {
  if (operand === null && (operator === '=' || operator === '<>'))
    return nullTest(subject, operator === '=' ? 'isNull' : 'isNotNull');
  const left = facing(subject, operand);
  return compare(left, operator, comparedOperand(left, operand));
}

export function between(subject: Node, low: unknown, high: unknown): Node {
  const left = facing(subject, low);
  return operation('between', BOOLEAN, [left, comparedOperand(left, low), comparedOperand(left, high)]);
}

export function membership(subject: Node, candidates: unknown): Node {
  if (candidates instanceof Subquery) {
    const query = singleColumn(candidates);
    return operation('inQuery', BOOLEAN, [scalarAs(subject, query.type), query]);
  }
  const label = labelOf(subject);
  if (typeof candidates !== 'object' || candidates === null || !(Symbol.iterator in candidates)) {
    throw invalidValue(label, expected('a list of values or a subquery', candidates));
  }
  const all = [...(candidates as Iterable<unknown>)];
  const values = all.filter((value) => value !== null);
  const left = facing(subject, values[0]);
  const type = comparable(left.type);
  const listed = among(
    left,
    type,
    values.map((value) => checkValue(type, value, label)),
  );
  return values.length === all.length ? listed : connect('or', [listed, nullTest(subject, 'isNull')]);
}

export function textMatch(
  name: 'contains' | 'startsWith' | 'endsWith',
  subject: Node,
  text: unknown,
  ignoreCase: boolean,
): Node {
  const label = labelOf(subject);
  if (typeof text !== 'string') throw invalidValue(label, expected('a string', text));
  const pattern = (name === 'startsWith' ? '' : '%') + text.replace(/[!%_]/g, '!$&') + (name === 'endsWith' ? '' : '%');
  const args = [asText(subject), operandNode(pattern, TEXT, label, false)];
  if (ignoreCase) return operation('ilike', BOOLEAN, args, 'escaped');
  return operation(name, BOOLEAN, [...args, operandNode(text, TEXT, label, false)]);
}
