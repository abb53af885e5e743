import { expected, Misfit } from '../errors/misfit';
import { isCanonicalDecimal } from './canonical-decimals';

const DECIMAL = /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;

interface Digits {
  readonly sign: '' | '-';
  /** Without leading zeros, so empty below 1. */
  readonly whole: string;
  /** Without trailing zeros. */
  readonly fraction: string;
}

export function withoutTrailingZeros(digits: string): string {
  let end = digits.length;
  while (end > 0 && digits[end - 1] === '0') end--;
  return digits.slice(0, end);
}

export function digitsOf(text: string): Digits {
  const match = DECIMAL.exec(text);
  const [, sign, before = '', after = '', exponent = '0'] = match ?? [];
  if (before + after === '') throw new Misfit("expected a decimal number such as '12.50'");
  const point = before.length + Number(exponent);
  const all = '0'.repeat(Math.max(0, -point)) + (before + after).padEnd(point, '0');
  const whole = all.slice(0, Math.max(0, point)).replace(/^0+/, '');
  const fraction = withoutTrailingZeros(all.slice(Math.max(0, point)));
  return { sign: sign === '-' && whole + fraction !== '' ? '-' : '', whole, fraction };
}

function spell({ sign, whole, fraction }: Digits, scale = 0): string {
  const padded = fraction.padEnd(scale, '0');
  return `${sign}${whole || '0'}${padded && '.'}${padded}`;
}

/** The one spelling of a decimal: padded to the scale, with no other surplus zeros. It never rounds. */
export function formatDecimal(text: string, scale: number | undefined): string {
  return spell(digitsOf(text), scale);
}

export function checkDecimal(value: unknown, precision: number | undefined, scale: number | undefined): string {
  if (typeof value !== 'string') throw expected("a decimal in a string, such as '12.50'", value);
  if (isCanonicalDecimal(value, precision, scale)) return value;
  const digits = digitsOf(value);
  if (scale !== undefined && digits.fraction.length > scale) {
    throw new Misfit(`it has more than ${scale} digits after the point`);
  }
  if (precision !== undefined && digits.whole.length > precision - (scale ?? 0)) {
    throw new Misfit(`it has more than ${precision - (scale ?? 0)} digits before the point`);
  }
  return spell(digits, scale);
}
