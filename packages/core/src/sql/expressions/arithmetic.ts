import { UsageError } from '../../errors/errors';
import { expected, invalidValue, Misfit } from '../../errors/misfit';
import { digitsOf } from '../../types/decimal';
import {
  checkValue,
  comparable,
  DOUBLE,
  INT,
  isFloating,
  isInteger,
  isNumeric,
  LONG,
  unconverted,
  valueType,
  type ValueType,
  WHOLE_NUMBER,
} from '../../types/value-type';
import { labelOf, type Node, operation, paramNode } from '../tree/node';
import { scalarAs } from './adapting';
import { isPlainNumber } from './common-type';
import { operandNode } from './operands';
import { nodeOf, Typed } from './typed';

export function numeric(node: Node, what: string): Node {
  const result = scalarAs(node, DOUBLE);
  if (isNumeric(result.type)) return result;
  throw new UsageError(`${what} needs a number, but ${labelOf(node)} is of type ${node.type.kind}.`);
}

function arithmeticOperand(left: Node, operator: string, operand: unknown): Node {
  if (operand instanceof Typed) return numeric(nodeOf(operand), `'${operator}'`);
  const label = labelOf(left);
  if (operand === null) throw invalidValue(label, expected('a number', operand));
  if (left.type.kind === 'decimal') {
    const type = comparable(left.type);
    const value = checkValue(type, operand, label) as string;
    return paramNode(valueType({ kind: 'decimal', scale: digitsOf(value).fraction.length }), value, label, true);
  }
  if (!isPlainNumber(left.type)) return operandNode(operand, left.type, label, true);
  return operandNode(operand, isFloating(left.type) || typeof operand !== 'number' ? DOUBLE : undefined, label, true);
}

/** The scale that holds the result of arithmetic on a decimal exactly, where there is one. */
function exactScale({ scale }: ValueType, operator: string, right: ValueType): number | undefined {
  const other = isInteger(right) ? 0 : right.scale;
  if (scale === undefined || other === undefined || operator === '/') return undefined;
  return operator === '*' ? scale + other : Math.max(scale, other);
}

function resultType(left: ValueType, operator: string, right: ValueType): ValueType {
  if (left.kind === 'decimal') {
    return left.conversion
      ? comparable(left)
      : valueType({ kind: 'decimal', scale: exactScale(left, operator, right) });
  }
  if (isInteger(left) && isInteger(right)) {
    if (left.kind === 'long' || left.conversion) return left;
    return right.kind === 'long' ? WHOLE_NUMBER : INT;
  }
  if (left === LONG)
    throw new UsageError('Arithmetic on a long needs whole numbers. Cast it to a decimal or a double first.');
  return left.conversion && isFloating(left) ? left : DOUBLE;
}

export function arithmetic(subject: Node, operator: '+' | '-' | '*' | '/' | '%', operand: unknown): Node {
  const left = numeric(subject, `'${operator}'`);
  const right = arithmeticOperand(left, operator, operand);
  if ((operator === '/' || operator === '%') && right.kind === 'param' && Number(right.value) === 0)
    throw invalidValue(labelOf(left), new Misfit('it cannot be divided by zero'));
  return operation('arithmetic', resultType(left.type, operator, unconverted(right.type)), [left, right], operator);
}
