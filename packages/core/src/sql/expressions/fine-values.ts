// A `toDb` rounds a value that lies between two stored numbers, as 1.499 euros do between two cents. That is right for a
// value that is written, and wrong for one that is compared or computed with. Such a value is called fine here.
import { invalidValue, Misfit } from '../../errors/misfit';
import {
  isConverted,
  isLinear,
  type Linear,
  measured,
  measureOf,
  numberText,
  withoutNoise,
} from '../../types/measures';
import {
  checkValue,
  comparable,
  DOUBLE,
  isInteger,
  isNumeric,
  userValue,
  type ValueType,
} from '../../types/value-type';
import { type Node, type OperationNode, paramNode } from '../tree/node';
import { isResult, isUntyped } from './adapting';
import { Typed } from './typed';

/** The error that arithmetic on doubles leaves, as a part of the value and as a part of one stored step. */
const ERROR_OF_VALUE = 1e-14;
const ERROR_OF_STEP = 1e-7;
/** A logarithm or a power leaves more. */
const ERROR_OF_CURVE = 1e-11;
/** The digits after the point that a stored step is taken to have where the type does not say. */
const USUAL_SCALE = 4;

/** The number that a stored value is read as, or NaN. */
function numberRead(type: ValueType, stored: unknown): number {
  try {
    return Number(numberText(userValue(type, stored)));
  } catch {
    return NaN;
  }
}

/** Whether the conversion would store another number than this value. */
export function isFine(type: ValueType, value: unknown, label: string): boolean {
  if (!isConverted(type) || !isNumeric(type) || value === null) return false;
  const measure = measureOf(type);
  if (measure === 'amount' || measure === 'label') return false;
  const canonical = checkValue(type, value, label);
  const given = Number(numberText(value));
  // A float takes every number for the nearest one that it holds, with a conversion or without.
  const read = numberRead(type, type.kind === 'float' ? type.conversion!.toDb(value) : canonical);
  const error = Math.abs(read - given);
  if (!isLinear(measure)) return error > ERROR_OF_CURVE * Math.max(1, Math.abs(given));
  const step = Math.abs(measure.times / measure.over) / (isInteger(type) ? 1 : 10 ** USUAL_SCALE);
  return error > ERROR_OF_STEP * step + ERROR_OF_VALUE * (Math.abs(given) + Math.abs(measure.offset));
}

function wouldBeRounded(label: string, remedy = 'Round it to a value that the column can hold'): Error {
  return invalidValue(label, new Misfit(`its conversion would round it, which would change the result. ${remedy}`));
}

/** The values in a node that will take the type that they meet. */
export function looseValuesIn(node: Node): unknown[] {
  if (!isUntyped(node)) return [];
  if (node.kind === 'param') return [userValue(node.type, node.value)];
  return (node as OperationNode).args.filter((_, i, args) => isResult(i, args)).flatMap(looseValuesIn);
}

function hasFineValue(type: ValueType, operand: unknown, label: string): boolean {
  if (!isConverted(type)) return false;
  const values = operand instanceof Typed ? looseValuesIn(operand.node) : [operand];
  return values.some((value) => isFine(type, value, label));
}

/** For a place whose SQL cannot take another type. */
export function refuseFine(type: ValueType, value: unknown, label: string, remedy?: string): void {
  if (isFine(type, value, label)) throw wouldBeRounded(label, remedy);
}

/** `type`, or if an operand is too fine for that, a type in the same measure that has fractions. */
export function typeHolding(type: ValueType, operands: readonly unknown[], label: string): ValueType {
  if (!operands.some((operand) => hasFineValue(type, operand, label))) return type;
  const measure = measureOf(type);
  if (isLinear(measure) && measure.isNumber) return measured(DOUBLE, measure);
  throw wouldBeRounded(label);
}

/** The stored number that a value stands for, with its fraction. */
function storedNumber(value: unknown, { times, over, offset }: Linear): number {
  return withoutNoise(((Number(numberText(value)) - offset) * over) / times);
}

/** Halfway between the stored whole numbers on either side of a value, which compares with all of them as it does. */
function betweenNeighbours(type: ValueType, value: unknown, label: string): number {
  const given = Number(numberText(value));
  const near = checkValue(type, value, label) as number | bigint;
  const direction = numberRead(type, near) < given ? 1 : -1;
  const far = typeof near === 'bigint' ? near + BigInt(direction) : near + direction;
  const liesBetween = (numberRead(type, far) - given) * direction > 0;
  if (!liesBetween) throw wouldBeRounded(label);
  return Number(near) + direction / 2;
}

/** What the stored numbers of `type` are compared with in place of a fine value. */
export function fineComparand(type: ValueType, value: unknown, label: string): Node {
  const measure = measureOf(type);
  if (isLinear(measure)) return paramNode(DOUBLE, storedNumber(value, measure), label, true);
  if (measure !== 'increasing' || !isInteger(type)) throw wouldBeRounded(label);
  return paramNode(DOUBLE, betweenNeighbours(type, value, label), label, true);
}

/** The type of a result that is either of `type` or one of the operands. */
export function resultHolding(type: ValueType, operands: readonly unknown[], label: string): ValueType {
  if (!isConverted(type) || !isNumeric(type)) return type;
  const measure = measureOf(type);
  // Only `fromDb` can make a value that is no number, so such a result is in whole stored units.
  if (isLinear(measure) && !measure.isNumber) return type;
  const unbounded = comparable(type);
  const holding = typeHolding(unbounded, operands, label);
  return holding === unbounded ? type : holding;
}

/** The value that a write would leave in the column. An entity's key names the row that it was written to. */
export function asWritten(type: ValueType, value: unknown, label: string): unknown {
  const unbounded = comparable(type);
  return isFine(unbounded, value, label) ? userValue(unbounded, checkValue(unbounded, value, label)) : value;
}
