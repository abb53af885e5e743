// Most decimals arrive in their canonical spelling. Looking at the characters is then enough, and nothing is rebuilt.

const ZERO = '0'.charCodeAt(0);
const NINE = '9'.charCodeAt(0);
const MINUS = '-'.charCodeAt(0);
const POINT = '.'.charCodeAt(0);

/** Whether the text fits the bounds, and is spelled as `checkDecimal` would spell it. */
export function isCanonicalDecimal(text: string, precision: number | undefined, scale: number | undefined): boolean {
  const { length } = text;
  const start = text.charCodeAt(0) === MINUS ? 1 : 0;
  let point = length;
  let isZero = true;
  for (let i = start; i < length; i++) {
    const code = text.charCodeAt(i);
    if (code > ZERO && code <= NINE) isZero = false;
    else if (code === POINT && point === length) point = i;
    else if (code !== ZERO) return false;
  }
  if (point === start || point === length - 1 || (isZero && start > 0)) return false;
  const isBelowOne = text.charCodeAt(start) === ZERO;
  if (isBelowOne && point > start + 1) return false;
  if (precision !== undefined && (isBelowOne ? 0 : point - start) > precision - (scale ?? 0)) return false;
  const fractionDigits = point === length ? 0 : length - point - 1;
  return scale === undefined ? fractionDigits === 0 || text.charCodeAt(length - 1) !== ZERO : fractionDigits === scale;
}

/** Takes the zeros off that pad a canonical decimal to its scale. */
export function withoutPadding(canonical: string): string {
  let end = canonical.length;
  const point = canonical.charCodeAt(end - 1) === ZERO ? canonical.indexOf('.') : -1;
  if (point < 0) return canonical;
  while (canonical.charCodeAt(end - 1) === ZERO) end--;
  return canonical.slice(0, end === point + 1 ? point : end);
}
