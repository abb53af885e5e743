// SQL computes with stored values, and a conversion is JavaScript that it cannot run. What a conversion does to numbers
// and to text is therefore found out by trying it on samples, once for each type.
import { expected } from '../errors/misfit';
import { formatDecimal } from './decimal';
import { isInteger, isNumeric, LONG_AS_NUMBER, valueType, type ValueType } from './value-type';

/** Values that are `stored * times / over + offset`, as euros are of cents. */
export interface Linear {
  readonly times: number;
  readonly over: number;
  readonly offset: number;
  /** They are of the type `number`, and not bigints, or strings or objects that spell a number. */
  readonly isNumber: boolean;
}

/**
 * How the values of a type follow from its stored numbers. An `amount`, such as a class for money, shows no number of
 * its own, but there is one for each that can be stored. A `label` stands for one of a few. The last two are numbers
 * that are not linear.
 */
export type Measure = Linear | 'amount' | 'label' | 'increasing' | 'irregular';

type Point = readonly [stored: number, value: number];

const AS_STORED: Linear = { times: 1, over: 1, offset: 0, isNumber: true };
const WHOLE_SAMPLES = [-30_000, -250, -1, 0, 1, 2, 3, 7, 60, 100, 999, 2000, 2025, 12_345, 1_000_001, 2_000_000_003];
const FRACTION_SAMPLES = [0.25, 0.75, 12.34];
const TEXT_SAMPLES = ['sample', 'Sample 12', 'ann@example.com', 'https://example.com/a', 'de', '12'];
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const TOLERANCE = 1e-11;

/** Has a conversion other than that of `asNumber()`, which changes no value. */
export const isConverted = ({ conversion }: ValueType): boolean =>
  conversion !== undefined && conversion !== LONG_AS_NUMBER;

export const isLinear = (measure: Measure): measure is Linear => typeof measure === 'object';

export const isAsStored = ({ times, over, offset }: Linear): boolean => times === 1 && over === 1 && offset === 0;

/** Drops the error that a few operations on doubles leave in the last digits. */
export const withoutNoise = (value: number): number =>
  Number.isInteger(value) ? value : Number(value.toPrecision(15));

function unlessThrown<T>(attempt: () => T): T | undefined {
  try {
    return attempt();
  } catch {
    return undefined;
  }
}

/** The number that a value is or spells, as text. */
export function numberText(value: unknown): string | undefined {
  const text = Array.isArray(value) ? undefined : unlessThrown(() => String(value));
  return text !== undefined && NUMBER.test(text) ? text : undefined;
}

function samplesOf(type: ValueType): number[] {
  const hasFractions = !isInteger(type) && (type.scale ?? Infinity) >= 2;
  const samples = (type.members as number[] | undefined) ?? [
    ...WHOLE_SAMPLES,
    ...(hasFractions ? FRACTION_SAMPLES : []),
  ];
  return samples.toSorted((a, b) => a - b);
}

function canonicalOf(sample: number, { kind, scale }: ValueType): unknown {
  if (kind === 'decimal') return formatDecimal(String(sample), scale);
  return kind === 'long' ? BigInt(sample) : sample;
}

/** The line through the points, if there is one. A factor such as a sixtieth is exact only as a divisor. */
function lineThrough(points: readonly Point[], isNumber: boolean): Linear | undefined {
  if (points.every(([stored, value]) => stored === value)) return { ...AS_STORED, isNumber };
  const near = points.reduce((best, point) => (Math.abs(point[0]) < Math.abs(best[0]) ? point : best));
  const far = points.at(-1)!;
  const slope = (far[1] - near[1]) / (far[0] - near[0]);
  if (points.length < 3 || !slope) return undefined;
  const divisor = Math.abs(Number((1 / slope).toPrecision(13)));
  const [times, over] = Number.isInteger(divisor) ? [Math.sign(slope), divisor] : [withoutNoise(slope), 1];
  const offset = withoutNoise(near[1]) - withoutNoise((near[0] * times) / over);
  const isOnLine = ([stored, value]: Point): boolean =>
    Math.abs((stored * times) / over + offset - value) <= TOLERANCE * (Math.abs(value) + Math.abs(offset));
  return points.every(isOnLine) ? { times, over, offset: withoutNoise(offset), isNumber } : undefined;
}

function findMeasure(type: ValueType): Measure {
  const { fromDb, toDb } = type.conversion!;
  // A conversion may refuse some numbers, as one that checks a range does.
  const tried = samplesOf(type)
    .map((stored) => ({ stored, value: unlessThrown(() => fromDb(canonicalOf(stored, type))) }))
    .filter(({ value }) => value !== undefined && value !== null);
  const points = tried.map(({ stored, value }): Point => [stored, Number(numberText(value))]);
  const numbers = points.filter(([, value]) => Number.isFinite(value));
  if (numbers.length === 0) {
    const comesBack = tried.some(
      ({ stored, value }) => stored > 999 && unlessThrown(() => Number(toDb(value))) === stored,
    );
    return comesBack || tried.length === 0 ? 'amount' : 'label';
  }
  const isNumber = tried.every(({ value }) => typeof value === 'number');
  const isIncreasing = numbers.every(([, value], i) => i === 0 || value >= numbers[i - 1]![1]);
  return lineThrough(numbers, isNumber) ?? (isIncreasing ? 'increasing' : 'irregular');
}

const measures = new WeakMap<ValueType, Measure>();

/** For a type that is stored as a number. */
export function measureOf(type: ValueType): Measure {
  if (!isConverted(type)) return AS_STORED;
  if (!measures.has(type)) measures.set(type, findMeasure(type));
  return measures.get(type)!;
}

/** Whether a stored number means the same in both. That is taken on trust where neither can be worked out. */
export function isSameMeasure(a: Measure, b: Measure): boolean {
  if (!isLinear(a) || !isLinear(b)) return !isLinear(a) && !isLinear(b);
  return a.times === b.times && a.over === b.over && a.offset === b.offset;
}

/** The greater the stored number, the less the value. */
export function reversesOrder(type: ValueType): boolean {
  if (!type.conversion || !isNumeric(type)) return false;
  const measure = measureOf(type);
  return isLinear(measure) && measure.times < 0;
}

/** The values are numbers, and the order of what is stored is neither theirs nor its reverse. */
export function losesOrder(type: ValueType): boolean {
  const { conversion, definition } = type;
  if (!conversion) return false;
  if (isNumeric(type)) return measureOf(type) === 'irregular';
  if (definition.family !== 'text') return false;
  const ten = unlessThrown(() => conversion.fromDb('10'));
  if (typeof ten !== 'number' && typeof ten !== 'bigint') return false;
  return unlessThrown(() => String(conversion.toDb(conversion.fromDb('9'))) > String(conversion.toDb(ten))) ?? false;
}

const measuredTypes = new Map<string, ValueType>();

/** A type that is stored as `base`, a double or a decimal, and whose values are numbers in this measure. */
export function measured(base: ValueType, measure: Linear): ValueType {
  const { times, over, offset } = measure;
  const signature = [base.kind, base.scale, times, over, offset].join();
  if (measuredTypes.has(signature)) return measuredTypes.get(signature)!;
  const fromDb = (stored: unknown): number => (Number(stored) * times) / over + offset;
  const toDb = (value: unknown): unknown => {
    if (typeof value !== 'number') throw expected('a number', value);
    const stored = withoutNoise(((value - offset) * over) / times);
    return base.kind === 'decimal' ? String(stored) : stored;
  };
  const type = valueType({ kind: base.kind, scale: base.scale, conversion: { fromDb, toDb } });
  measures.set(type, { ...measure, isNumber: true });
  measuredTypes.set(signature, type);
  return type;
}

function findRewriting({ conversion }: ValueType): boolean {
  const { fromDb, toDb } = conversion!;
  return TEXT_SAMPLES.some((sample) => {
    const stored = unlessThrown(() => toDb(sample));
    const value = typeof stored === 'string' ? unlessThrown(() => fromDb(stored)) : undefined;
    return typeof value === 'string' && value !== stored;
  });
}

const rewritings = new WeakMap<ValueType, boolean>();

/** Its values are strings, and are stored as other strings: encrypted, say, or with a prefix taken off. */
export function rewritesText(type: ValueType): boolean {
  if (!type.conversion || (type.definition.family !== 'text' && type.kind !== 'custom')) return false;
  if (!rewritings.has(type)) rewritings.set(type, findRewriting(type));
  return rewritings.get(type)!;
}
