// A `Date` has only milliseconds, and a database keeps microseconds. Where those matter, as in a key, the `Date` carries
// them in a hidden property.
import { expected, Misfit } from '../errors/misfit';
import type { DateSpelling } from './date-spellings';
import { hasFourDigitYear, instantText } from './instant-text';
import { checkInstant, readInstant } from './temporal';

interface Exact {
  /** The time of the `Date` that this belongs to. Once that is changed in place, the rest no longer applies. */
  readonly time: number;
  /** The three digits after the milliseconds, or nothing for 000. */
  readonly microseconds: string;
  /** SQLite finds a value only in the spelling that it holds. This is the one that was read, under this `storedAs`. */
  readonly source?: { readonly stored: unknown; readonly storedAs: DateSpelling } | undefined;
}

const EXACT = Symbol('exact instant');
const PAST_MILLISECONDS = /\.\d{3}(\d{1,3})/;

export const ISO_INSTANT = /^\d{4}-\d\d-\d\dT([01]\d|2[0-3]):\d\d(:\d\d(\.\d+)?)?(Z|[+-]([01]\d|2[0-3]):[0-5]\d)$/;

export function exactOf(date: Date): Exact | undefined {
  const exact = (date as { [EXACT]?: Exact })[EXACT];
  return exact && exact.time === date.getTime() ? exact : undefined;
}

export const microsecondsOf = (date: Date): string => exactOf(date)?.microseconds ?? '';

/** Gives `copy`, which has the same time, what `original` carries. */
export function withExactOf(original: Date, copy: Date): Date {
  const value = exactOf(original);
  return value ? Object.defineProperty(copy, EXACT, { value, configurable: true }) : copy;
}

/** Gives `date` what it has lost of the value that it was read from. */
export function withExact(date: Date, stored: unknown, source?: Exact['source']): Date {
  const digits = typeof stored === 'string' ? PAST_MILLISECONDS.exec(stored)?.[1] : undefined;
  const microseconds = Number(digits) > 0 ? digits!.padEnd(3, '0') : '';
  const value: Exact = { time: date.getTime(), microseconds, source };
  return Object.defineProperty(date, EXACT, { value, configurable: true });
}

/** A `Date` that the program has made cannot say its microseconds, so it is taken for any instant of its millisecond. */
export function isSameInstant(a: Date, b: Date): boolean {
  if (a.getTime() !== b.getTime()) return false;
  const first = exactOf(a);
  const second = first && exactOf(b);
  return !second || first.microseconds === second.microseconds;
}

/** `2021-01-31T23:59:00.250`, with three more digits if it has microseconds. */
export function inUtc(instant: Date): string {
  const time = instant.getTime();
  const text = hasFourDigitYear(time) ? instantText(time, 'T') : instant.toISOString().slice(0, -1);
  return text + microsecondsOf(instant);
}

/** The conversion of `asString()`. Its strings have one length, and so sort as their instants do. */
export const INSTANT_AS_STRING = {
  fromDb: (instant: unknown): string => `${inUtc(instant as Date).padEnd(26, '0')}Z`,
  toDb(value: unknown): Date {
    if (typeof value !== 'string') throw expected("a string such as '2021-01-31T23:59:00.000001Z'", value);
    if (!ISO_INSTANT.test(value))
      throw new Misfit("expected an instant with its zone, such as '2021-01-31T23:59:00.000001Z'");
    if (/\.\d{6}0*[1-9]/.test(value)) throw new Misfit('it is finer than a microsecond');
    return withExact(checkInstant(readInstant(value)), value);
  },
};
