import { UsageError } from '../../errors/errors';
import { expected, invalidValue, Misfit } from '../../errors/misfit';
import { digitsOf } from '../../types/decimal';
import {
  isAsStored,
  isConverted,
  isLinear,
  type Linear,
  type Measure,
  measured,
  measureOf,
  numberText,
  withoutNoise,
} from '../../types/measures';
import {
  checkValue,
  comparable,
  DOUBLE,
  INT,
  isFloating,
  isInteger,
  isNumeric,
  LONG,
  valueType,
  type ValueType,
  WHOLE_NUMBER,
} from '../../types/value-type';
import { labelOf, type Node, operation, paramNode } from '../tree/node';
import { scalarAs } from './adapting';
import { isPlainNumber } from './common-type';
import {
  decimalNode,
  exactScale,
  inDecimals,
  isStoredForm,
  notComputable,
  type Operator,
  rescaled,
  rounded,
  scaled,
  unscaled,
} from './measuring';
import { operandNode } from './operands';
import { nodeOf, Typed } from './typed';

export function numeric(node: Node, what: string): Node {
  const result = scalarAs(node, DOUBLE);
  if (isNumeric(result.type)) return result;
  throw new UsageError(`${what} needs a number, but ${labelOf(node)} is of type ${node.type.kind}.`);
}

/** Twice the stored number is twice the value. */
const isProportional = (measure: Measure): boolean => (isLinear(measure) ? measure.offset === 0 : measure === 'amount');

function valueOperand(left: Node, operand: unknown): Node {
  const label = labelOf(left);
  if (operand === null) throw invalidValue(label, expected('a number', operand));
  if (left.type.kind === 'decimal')
    return decimalNode(checkValue(comparable(left.type), operand, label) as string, label);
  if (!isPlainNumber(left.type)) return operandNode(operand, left.type, label, true);
  return operandNode(operand, isFloating(left.type) || typeof operand !== 'number' ? DOUBLE : undefined, label, true);
}

function resultType(left: ValueType, operator: Operator, right: ValueType): ValueType {
  if (left.kind === 'decimal') return valueType({ kind: 'decimal', scale: exactScale(left, operator, right) });
  if (isInteger(left) && isInteger(right)) {
    if (left.kind === 'long') return left;
    return right.kind === 'long' ? WHOLE_NUMBER : INT;
  }
  if (left === LONG)
    throw new UsageError('Arithmetic on a long needs whole numbers. Cast it to a decimal or a double first.');
  return DOUBLE;
}

function calculation(type: ValueType, left: Node, operator: Operator, right: Node): Node {
  if ((operator === '/' || operator === '%') && right.kind === 'param' && Number(right.value) === 0)
    throw invalidValue(labelOf(left), new Misfit('it cannot be divided by zero'));
  return operation('arithmetic', type, [left, right], operator);
}

/** A number that no conversion applies to, in the type that suits what `left` stores. */
function numberNode(operand: unknown, left: Node): Node {
  const label = labelOf(left);
  const text = numberText(operand);
  if (text === undefined) throw invalidValue(label, expected('a number', operand));
  if (isFloating(left.type)) return operandNode(Number(text), DOUBLE, label, true);
  const { sign, whole, fraction } = digitsOf(text);
  const isWhole = isInteger(left.type) && fraction === '';
  return isWhole ? operandNode(BigInt(sign + (whole || '0')), LONG, label, true) : decimalNode(text, label);
}

/** The right side for the stored numbers of `left`. A factor is a plain number, and any other is in the measure of `left`. */
function storedOperand(left: Node, measure: Measure, operator: Operator, operand: unknown): Node {
  const what = `'${operator}'`;
  const isFactor = operator === '*' || operator === '/';
  if (operand instanceof Typed) {
    const right = numeric(nodeOf(operand), what);
    if (isFactor) return unscaled(right, what, { prefersDecimal: !isFloating(left.type) });
    return rescaled(right, left.type, labelOf(left));
  }
  if (isFactor) return numberNode(operand, left);
  if (!isLinear(measure) || !measure.isNumber) return valueOperand(left, operand);
  // `toDb` might round the operand, or refuse one that is no valid value by itself.
  const value = checkValue(DOUBLE, operand, labelOf(left)) as number;
  return numberNode(isAsStored(measure) ? value : withoutNoise((value * measure.over) / measure.times), left);
}

/** An offset must come off before anything is computed, and is put on again afterwards. */
function arithmeticWithOffset(left: Node, measure: Linear, operator: Operator, operand: unknown): Node {
  const what = `'${operator}'`;
  const right =
    operand instanceof Typed
      ? unscaled(numeric(nodeOf(operand), what), what)
      : paramNode(DOUBLE, checkValue(DOUBLE, operand, labelOf(left)), labelOf(left), true);
  return scaled(calculation(DOUBLE, unscaled(left, what), operator, right), measure, DOUBLE);
}

/** The result is in the measure of `left`, and has its very type unless it has a fraction that this type lacks. */
function convertedArithmetic(left: Node, operator: Operator, operand: unknown): Node {
  const { type } = left;
  const measure = measureOf(type);
  const isNumber = isLinear(measure) && measure.isNumber;
  if (!isProportional(measure)) {
    if (!isNumber) throw notComputable(`'${operator}'`, labelOf(left));
    return arithmeticWithOffset(left, measure, operator, operand);
  }
  const right = storedOperand(left, measure, operator, operand);
  if (!isInteger(type)) return calculation(type.kind === 'decimal' ? comparable(type) : type, left, operator, right);
  const keepsFraction = operator === '/' && isNumber && !isAsStored(measure);
  if (isInteger(right.type) && !keepsFraction) return calculation(type, left, operator, right);
  const isExact = operator !== '/' && !isFloating(right.type);
  const base = isExact ? inDecimals(left, operator, right).type : DOUBLE;
  const subject = isExact ? left : operation('cast', DOUBLE, [left]);
  if (isNumber) return calculation(measured(base, measure), subject, operator, right);
  // Only `fromDb` can make a value of this type, and it takes whole numbers.
  return rounded(calculation(base, subject, operator, right), type);
}

export function arithmetic(subject: Node, operator: Operator, operand: unknown): Node {
  const what = `'${operator}'`;
  const left = numeric(subject, what);
  if (isConverted(left.type)) return convertedArithmetic(left, operator, operand);
  let right = operand instanceof Typed ? numeric(nodeOf(operand), what) : valueOperand(left, operand);
  if (isConverted(right.type) && !isStoredForm(left))
    right = unscaled(right, what, { prefersDecimal: left.type.kind === 'decimal' });
  return calculation(resultType(left.type, operator, right.type), left, operator, right);
}

/** The operand of a sum or a negation. Those of stored numbers are right unless the conversion adds an offset. */
export function additive(subject: Node, what: string): Node {
  const node = numeric(subject, what);
  const measure = measureOf(node.type);
  if (isProportional(measure)) return node;
  if (isLinear(measure) && measure.isNumber) return unscaled(node, what);
  throw notComputable(what, labelOf(node));
}
