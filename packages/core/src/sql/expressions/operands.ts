import { types } from 'node:util';
import { expected, invalidValue, Misfit } from '../../errors/misfit';
import { isConverted, reversesOrder } from '../../types/measures';
import {
  BLOB,
  BOOLEAN,
  checkValue,
  comparable,
  DOUBLE,
  INT,
  isInteger,
  isNumeric,
  LONG,
  TEXT,
  TIMESTAMP,
  type ValueType,
  WHOLE_NUMBER,
} from '../../types/value-type';
import { among, compare, connect, isOperation, labelOf, type Node, operation, paramNode } from '../tree/node';
import { outputs, type SelectNode, selectNode } from '../tree/select-node';
import { adapted, asText, isFlag, isUntyped, scalarAs } from './adapting';
import { isText } from './common-type';
import { fineComparand, isFine, looseValuesIn, typeHolding } from './fine-values';
import { isStoredForm, readableText } from './measuring';
import { unorderedJson } from './ordering';
import { nodeOf, singleColumn, Subquery, Typed } from './typed';

function typeOfNumber(value: number): ValueType {
  const fitsIn32Bits = (value | 0) === value;
  if (fitsIn32Bits) return INT;
  return Number.isSafeInteger(value) ? WHOLE_NUMBER : DOUBLE;
}

/** The type of a value that stands beside no column. */
export function inferType(value: unknown, label: string): ValueType {
  if (typeof value === 'string' || value === null) return TEXT;
  if (typeof value === 'boolean') return BOOLEAN;
  if (typeof value === 'bigint') return LONG;
  if (typeof value === 'number') return typeOfNumber(value);
  if (types.isDate(value)) return TIMESTAMP;
  if (types.isUint8Array(value)) return BLOB;
  throw invalidValue(
    label,
    expected('a string, number, bigint, boolean, Date or Uint8Array, or bound(value, type)', value),
  );
}

/** An expression's node, or a checked parameter for a value. */
export function operandNode(operand: unknown, type: ValueType | undefined, label: string, standalone: boolean): Node {
  if (operand instanceof Typed) return type ? adapted(nodeOf(operand), type, label) : nodeOf(operand);
  const known = type ?? inferType(operand, label);
  const node = paramNode(known, checkValue(known, operand, label), label, standalone);
  return type ? node : { ...node, inferred: true };
}

/** The left side of a comparison, where it is the right side that has a type to give. */
function facing(subject: Node, operand: unknown): Node {
  if (operand instanceof Typed) return facingNode(subject, operand.node);
  if (!subject.type.isMember || typeof operand === 'object' || operand === undefined) return subject;
  return scalarAs(subject, inferType(operand, labelOf(subject)));
}

function facingNode(subject: Node, other: Node): Node {
  if (subject.type.isMember) return scalarAs(subject, other.type);
  if (other.type.isMember) return isSpelledInJson(subject.type) ? asText(subject) : subject;
  const givesWay =
    isUntyped(subject) || isOperation(subject, 'now') || isCoarser(subject, other) || lacksSpelling(subject, other);
  if (!givesWay || isUntyped(other)) return subject;
  const label = labelOf(other);
  return adapted(subject, typeHolding(comparable(other.type), looseValuesIn(subject), label), label);
}

const isCoarser = (subject: Node, other: Node): boolean =>
  subject.type.kind === 'date' && other.type.kind === 'datetime';

/** Plain SQL or a function may give a date in any spelling, unless it declares one. */
function lacksSpelling(subject: Node, other: Node): boolean {
  if (!other.type.storedAs || subject.type.storedAs || subject.type.kind !== other.type.kind) return false;
  return subject.kind === 'fragment' || isOperation(subject, 'call');
}

/** JSON holds these as strings, and PostgreSQL compares none of them with one. */
const isSpelledInJson = ({ definition }: ValueType): boolean => definition.textInSql === 'cast';

/** The right side of a comparison, which has the left side's type by now. */
function beside(subject: Node, other: Node): Node {
  return isOperation(subject, 'jsonScalar') && isSpelledInJson(other.type)
    ? asText(other)
    : scalarAs(other, subject.type);
}

function requireOrdered(subject: Node): Node {
  if (subject.type.isMember) throw unorderedJson(subject);
  return subject;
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
  const type = comparable(subject.type);
  // What has been cast to its stored type is compared with stored values.
  if (operand instanceof Typed && meetsAsStored(subject, operand.node)) return nodeOf(operand);
  if (operand instanceof Typed)
    return beside(subject, operandNode(operand, typeHolding(type, [operand], label), label, standalone));
  if (isFine(type, operand, label)) return fineComparand(type, operand, label);
  return beside(subject, operandNode(operand, type, label, standalone));
}

const meetsAsStored = (subject: Node, other: Node): boolean =>
  isConverted(other.type) &&
  (isNumeric(other.type) || isText(other.type)) &&
  !isFlag(other.type) &&
  isStoredForm(subject);

const MIRRORED = { '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;

export function comparison(subject: Node, operator: Parameters<typeof compare>[1], operand: unknown): Node {
  if (operand === null && (operator === '=' || operator === '<>'))
    return nullTest(subject, operator === '=' ? 'isNull' : 'isNotNull');
  const left = facing(subject, operand);
  const right = comparedOperand(left, operand);
  if (operator === '=' || operator === '<>') return compare(left, operator, right);
  return compare(requireOrdered(left), reversesOrder(left.type) ? MIRRORED[operator] : operator, right);
}

export function between(subject: Node, low: unknown, high: unknown): Node {
  // The date becomes a datetime for one bound only: a value for the other is still a date.
  if (low instanceof Typed && isCoarser(subject, low.node) && typeof high === 'string')
    return connect('and', [comparison(subject, '>=', low), comparison(subject, '<=', high)]);
  const left = facing(subject, low);
  const bounds = [comparedOperand(left, low), comparedOperand(left, high)];
  return operation('between', BOOLEAN, [
    requireOrdered(left),
    ...(reversesOrder(left.type) ? bounds.reverse() : bounds),
  ]);
}

function inQuery(subject: Node, query: SelectNode): Node {
  const left = facingNode(subject, query);
  const { nodes, names } = query.select.outputs;
  const item = beside(left, adapted(nodes[0]!, comparable(left.type), labelOf(left)));
  return operation('inQuery', BOOLEAN, [
    left,
    item === nodes[0] ? query : selectNode({ ...query.select, outputs: outputs([item], names) }),
  ]);
}

function amongValues(subject: Node, type: ValueType, values: readonly unknown[], label: string): Node {
  const fine = new Set(isConverted(type) ? values.filter((value) => isFine(type, value, label)) : []);
  const held = fine.size === 0 ? values : values.filter((value) => !fine.has(value));
  const listed = among(
    subject,
    type,
    held.map((value) => checkValue(type, value, label)),
  );
  if (fine.size === 0) return listed;
  const tests = [...fine].map((value) => comparison(subject, '=', value));
  // No whole number equals any of them. One test stays, since it is NULL where the subject is.
  return connect('or', [listed, ...(isInteger(type) ? tests.slice(0, 1) : tests)]);
}

export function membership(subject: Node, candidates: unknown): Node {
  if (candidates instanceof Subquery) return inQuery(subject, singleColumn(candidates));
  const label = labelOf(subject);
  if (typeof candidates !== 'object' || candidates === null || !(Symbol.iterator in candidates)) {
    throw invalidValue(label, expected('a list of values or a subquery', candidates));
  }
  const all = [...(candidates as Iterable<unknown>)];
  const values = all.filter((value) => value !== null);
  const left = facing(subject, values[0]);
  const type = comparable(left.type);
  // MySQL would compare the items of a list with JSON as text.
  const listed =
    type.kind === 'json'
      ? connect(
          'or',
          values.map((value) => comparison(left, '=', value)),
        )
      : amongValues(left, type, values, label);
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
  const args = [asText(readableText(subject)), operandNode(pattern, TEXT, label, false)];
  if (ignoreCase) return operation('ilike', BOOLEAN, args, 'escaped');
  return operation(name, BOOLEAN, [...args, operandNode(text, TEXT, label, false)]);
}
