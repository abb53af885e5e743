import { expected, Misfit } from '../../errors/misfit';
import { toNumber } from '../codec';
import type { Kind } from '../kind';

/** Every decimal of this many significant digits survives the trip through a double. */
export const EXACT_DIGITS = 15;

const LEAST_NORMAL_FLOAT = 2 ** -126;

function checkDouble(value: unknown): number {
  if (typeof value !== 'number' || !Number.isFinite(value)) throw expected('a finite number', value);
  // This turns -0 into 0.
  return value === 0 ? 0 : value;
}

/** The shortest decimal that names the same 32-bit float, which is how PostgreSQL prints one. */
function shortestFloat(value: number): number {
  const single = Math.fround(value);
  if (!Number.isFinite(single)) throw new Misfit('it does not fit in a 32-bit float');
  // A float of full precision keeps six digits, so rounding it to six also finds any shorter spelling.
  for (let digits = Math.abs(single) >= LEAST_NORMAL_FLOAT ? 6 : 1; ; digits++) {
    const candidate = Number(single.toPrecision(digits));
    if (Math.fround(candidate) === single) return candidate;
  }
}

function readDouble(stored: unknown): number {
  const value = toNumber(stored);
  if (Number.isNaN(value) && stored !== 'NaN') throw expected('a number', stored);
  return value;
}

function readFloat(stored: unknown): number {
  const value = readDouble(stored);
  return Number.isFinite(value) ? shortestFloat(value) : value;
}

export const float: Kind = {
  family: 'floating',
  check: () => (value) => shortestFloat(checkDouble(value)),
  comparesCanonical: true,
  standard: { sqlType: 'real', sqlNames: ['real'], decoder: () => readFloat },
  mysql: { sqlType: 'float', sqlNames: ['float'], encoder: () => Math.fround },
  // Every floating-point number of SQLite has 64 bits.
  sqlite: { sqlNames: [] },
  typeScriptType: 'number',
  shapes: ['number'],
};

export const double: Kind = {
  family: 'floating',
  check: () => checkDouble,
  standard: { sqlType: 'double precision', sqlNames: ['double'], decoder: () => readDouble },
  sqlite: { sqlNames: ['real', 'float', 'double'] },
  typeScriptType: 'number',
  shapes: ['number'],
  holdsAll: (_type, _from, { family, digits = Infinity }) => family === 'floating' || digits <= EXACT_DIGITS,
};
