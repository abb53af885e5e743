import { UsageError } from '../../errors/errors';
import { isLinear, isSameMeasure, measured, measureOf, rewritesText } from '../../types/measures';
import {
  comparable,
  DOUBLE,
  INT,
  isFloating,
  isInteger,
  isNumeric,
  LONG_AS_NUMBER,
  TEXT,
  valueType,
  type ValueType,
  WHOLE_NUMBER,
} from '../../types/value-type';

/** Read as a plain JavaScript `number`. */
export function isPlainNumber(type: ValueType): boolean {
  if (type.kind === 'long') return type.conversion === LONG_AS_NUMBER;
  return isNumeric(type) && type.kind !== 'decimal' && !type.conversion;
}

/** Held by the database as characters. */
export const isText = ({ definition }: ValueType): boolean => definition.textInSql === 'stored';

const isWords = (type: ValueType): boolean => (isText(type) || type.kind === 'enum') && !type.conversion;

/** Two tables that transform alike each make a conversion of their own, so conversions are told apart by what they do. */
function convertsAlike(first: ValueType, second: ValueType): boolean {
  if (isNumeric(first) && isNumeric(second)) return isSameMeasure(measureOf(first), measureOf(second));
  return rewritesText(first) === rewritesText(second);
}

/** The type that reads the values of both, for a result that may come from either. `what` names that result. */
export function commonType(first: ValueType, second: ValueType, what: string): ValueType {
  if (first === second) return first;
  if (isPlainNumber(first) && isPlainNumber(second)) {
    if (isFloating(first) || isFloating(second)) return DOUBLE;
    return first.kind === 'long' || second.kind === 'long' ? WHOLE_NUMBER : INT;
  }
  if (isWords(first) && isWords(second)) return TEXT;
  const { kind, conversion, scale, storedAs } = first;
  const isAlike = kind === second.kind || (isInteger(first) && isInteger(second) && conversion !== undefined);
  if (kind === 'decimal' && isAlike && !conversion && !second.conversion) {
    const isScaled = scale !== undefined && second.scale !== undefined;
    return valueType({ kind, scale: isScaled ? Math.max(scale, second.scale) : undefined });
  }
  if (conversion && second.conversion && !convertsAlike(first, second))
    throw new UsageError(`${what} mixes values that their conversions store differently. Read them separately.`);
  const measure =
    !isAlike && conversion && second.conversion && isNumeric(first) && isNumeric(second) && measureOf(first);
  // A result with a fraction of a stored unit meets its own column.
  if (measure && isLinear(measure) && measure.isNumber) return measured(DOUBLE, measure);
  if (isAlike && !conversion === !second.conversion && storedAs === second.storedAs)
    return kind === 'decimal' ? first : comparable(first);
  if (isText(first) && isText(second) && conversion && second.conversion) return comparable(first);
  const name = (type: ValueType): string => type.kind + (type.conversion ? ' with a conversion' : '');
  throw new UsageError(
    `${what} mixes the types ${name(first)} and ${name(second)}, which are stored differently. Cast one to the other's type.`,
  );
}
