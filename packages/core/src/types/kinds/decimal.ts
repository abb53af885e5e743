import { Misfit, wholeNumber } from '../../errors/misfit';
import { isCanonicalDecimal, withoutPadding } from '../canonical-decimals';
import { readText, same } from '../codec';
import { checkDecimal, digitsOf, formatDecimal, withoutTrailingZeros } from '../decimal';
import type { Details, Kind } from '../kind';
import { formatUsualNumber } from '../usual-decimals';
import type { TypeDescription } from '../value-type';
import { EXACT_DIGITS } from './floats';
import type { Scaled } from './index';

function readOptions({ precision, scale = precision === undefined ? undefined : 0 }: Scaled): Details {
  if (scale !== undefined) wholeNumber('scale', scale);
  if (precision !== undefined) wholeNumber('precision', precision, Math.max(1, scale ?? 0));
  return { precision, scale };
}

/** `unscaled` is the SQL type of a decimal that has no scale. */
function sqlTypeOr(unscaled: string): (type: TypeDescription) => string {
  return ({ precision = 65, scale }) => (scale === undefined ? unscaled : `decimal(${precision}, ${scale})`);
}

/** MySQL has no decimal without a scale. `decimal(65, 30)` stands in, and would round or clamp what does not fit. */
function writeUnscaledForMysql(canonical: string): string {
  const { whole, fraction } = digitsOf(canonical);
  if (whole.length > 35 || fraction.length > 30)
    throw new Misfit('without a scale, MySQL holds 35 digits before the point and 30 after it');
  return canonical;
}

const fitsIn64Bits = (value: bigint): boolean => BigInt.asIntN(64, value) === value;

/** SQLite holds a decimal as an integer or a double. */
function writeForSqlite(canonical: string): string {
  const short = withoutPadding(canonical);
  if (short.length <= EXACT_DIGITS && isCanonicalDecimal(short, undefined, undefined)) return short;
  const { sign, whole, fraction } = digitsOf(canonical);
  const fitsInteger = fraction === '' && fitsIn64Bits(BigInt(sign + (whole || '0')));
  const significant = withoutTrailingZeros((whole + fraction).replace(/^0+/, '')).length;
  if (!fitsInteger && (significant > EXACT_DIGITS || whole.length > 300 || fraction.length > 300)) {
    throw new Misfit(`SQLite cannot hold a decimal of more than ${EXACT_DIGITS} significant digits exactly`);
  }
  return formatDecimal(canonical, undefined);
}

function readDecimal(stored: unknown, scale: number | undefined): string {
  const text = readText(stored);
  return isCanonicalDecimal(text, undefined, scale) ? text : formatDecimal(text, scale);
}

function readFromSqlite(stored: unknown, scale: number | undefined): string {
  if (typeof stored === 'bigint') return formatUsualNumber(Number(stored), scale) ?? readDecimal(stored, scale);
  if (typeof stored !== 'number') return readDecimal(stored, scale);
  return formatUsualNumber(stored, scale) ?? formatDecimal(stored.toPrecision(EXACT_DIGITS), scale);
}

const wholeDigits = ({ precision = Infinity, scale = 0 }: TypeDescription): number => precision - scale;

export const decimal: Kind<Scaled> = {
  family: 'decimal',
  options: ['precision', 'scale'],
  readOptions,
  check({ precision, scale }) {
    return (value) => checkDecimal(value, precision, scale);
  },
  checkDecoded: (type) => type.check,
  comparesCanonical: true,
  standard: {
    sqlType: sqlTypeOr('decimal'),
    sqlNames: ['decimal'],
    decoder({ scale }) {
      return (stored) => readDecimal(stored, scale);
    },
  },
  mysql: {
    sqlType: sqlTypeOr('decimal(65, 30)'),
    encoder: ({ scale }) => (scale === undefined ? writeUnscaledForMysql : same),
  },
  sqlite: {
    encoder: () => writeForSqlite,
    decoder({ scale }) {
      return (stored) => readFromSqlite(stored, scale);
    },
  },
  typeScriptType: 'string',
  shapes: ['string'],
  fromSqlArguments([precision, scale = 0]) {
    if (!precision) return { kind: 'decimal' };
    // PostgreSQL also takes a scale that is negative, or greater than the precision.
    return scale <= precision ? { kind: 'decimal', precision, scale } : undefined;
  },
  holdsAll(type, from, { digits }) {
    if (from.kind !== 'decimal') return digits !== undefined && digits <= wholeDigits(type);
    return wholeDigits(from) <= wholeDigits(type) && (from.scale ?? Infinity) <= (type.scale ?? Infinity);
  },
};
