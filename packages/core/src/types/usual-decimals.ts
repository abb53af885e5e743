import { isCanonicalDecimal } from './canonical-decimals';

/** Every whole number below this has at most 15 digits, which a double keeps. */
const EXACT_LIMIT = 1e15;
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, exponent) => Number(`1e${exponent}`));

/** Spells a double that stands for a decimal of this scale and at most 15 digits. Returns `undefined` for any other. */
export function formatUsualNumber(value: number, scale: number | undefined): string | undefined {
  if (scale === undefined) {
    const shortest = String(value);
    return shortest.length <= 15 && isCanonicalDecimal(shortest, undefined, undefined) ? shortest : undefined;
  }
  const unit = POWERS_OF_TEN[scale];
  if (unit === undefined) return undefined;
  const size = Math.abs(value);
  const smallestUnits = Math.round(size * unit);
  if (smallestUnits >= EXACT_LIMIT || smallestUnits / unit !== size) return undefined;
  const whole = Math.floor(size);
  const signed = value < 0 ? `-${whole}` : `${whole}`;
  if (scale === 0) return signed;
  const fraction = `${smallestUnits - whole * unit}`;
  return `${signed}.${fraction.length < scale ? fraction.padStart(scale, '0') : fraction}`;
}
