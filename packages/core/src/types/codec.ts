import { types } from 'node:util';
import { Misfit } from '../errors/misfit';

/** Carries values of one type to and from one driver. Neither function is given null. Both may throw `Misfit`. */
export interface Codec {
  /** From the canonical form that the type's check gives. */
  readonly encode: (canonical: never) => unknown;
  /** To the value that the user sees. */
  readonly decode: (stored: unknown) => unknown;
}

export const same = (value: unknown): unknown => value;

export function readText(stored: unknown): string {
  if (typeof stored === 'string') return stored;
  if (types.isUint8Array(stored)) return Buffer.from(stored).toString();
  if (typeof stored === 'object')
    throw new Misfit("the driver gives an object for it, not text: map JSON as json, and a geometry with base 'blob'");
  return (stored as number | bigint | boolean).toString();
}

/** Gives `NaN` for what is no number. `Number` alone would take blank text or an empty blob for 0. */
export function toNumber(stored: unknown): number {
  if (typeof stored === 'number') return stored;
  const value = typeof stored === 'object' ? NaN : Number(stored);
  return value === 0 && typeof stored === 'string' && stored.trim() === '' ? NaN : value;
}
