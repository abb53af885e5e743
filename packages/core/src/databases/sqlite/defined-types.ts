// SQLite takes a column's SQL type for a preference, its affinity, and turns a text that looks like a number into one.
import { Misfit } from '../../errors/misfit';
import { withoutTrailingZeros } from '../../types/decimal';
import { EXACT_DIGITS } from '../../types/kinds/floats';

const NUMERAL = /^\s*[+-]?(?=\.?\d)(\d*)(?:\.(\d*))?(?:e[+-]?\d+)?\s*$/i;
const INTEGER = /^\s*[+-]?\d+\s*$/;
const SMALLEST_EXACT = 1e-300;

/** Whether the affinity is INTEGER or NUMERIC. Under REAL, rounding is what the program has asked for. */
export function prefersExactNumbers(sqlType: string): boolean {
  return /int/i.test(sqlType) || !/char|clob|text|blob|real|floa|doub/i.test(sqlType);
}

/** What such a column makes of a text, so that a computed value equals it too. Refuses one that would lose digits. */
export function asStoredNumber(text: string, hasBigInt: boolean): unknown {
  const numeral = NUMERAL.exec(text);
  if (!numeral) return text;
  const number = Number(text);
  if (INTEGER.test(text)) {
    if (Number.isSafeInteger(number)) return number;
    const integer = BigInt(text);
    if (BigInt.asIntN(64, integer) === integer) return hasBigInt ? integer : text;
  }
  const [, whole = '', fraction = ''] = numeral;
  const digits = withoutTrailingZeros((whole + fraction).replace(/^0+/, '')).length;
  const isInRange = digits === 0 || (Number.isFinite(number) && Math.abs(number) >= SMALLEST_EXACT);
  if ((isInRange && digits <= EXACT_DIGITS) || String(number) === text) return number;
  throw new Misfit(
    `SQLite would round it to ${EXACT_DIGITS} significant digits; give its type the sqlType 'text' for sqlite`,
  );
}
