import { types } from 'node:util';
import { expected, Misfit } from '../errors/misfit';
import { withoutTrailingZeros } from './decimal';
import { hasFourDigitYear } from './instant-text';

const TIME = /^([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,9}))?)?$/;
const STORED = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d(?:\.\d+)?)?))? ?(Z|[+-][01]\d(?::?[0-5]\d){0,2})?$/i;
const PAST_MICROSECONDS = /(?<=\.\d{6})\d+$/;
const UNKNOWN_SPELLING = 'it is not a date and time in any known spelling';
const DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/** Below 0 where they are not two digits. */
export function twoDigits(text: string, at: number): number {
  const tens = text.charCodeAt(at) - 48;
  const units = text.charCodeAt(at + 1) - 48;
  return tens >= 0 && tens <= 9 && units >= 0 && units <= 9 ? tens * 10 + units : -10_000;
}

/** 0 for a month that does not exist. */
export function daysInMonth(year: number, month: number): number {
  if (month < 1 || month > 12) return 0;
  const leapDay = month === 2 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 1 : 0;
  return DAYS[month - 1]! + leapDay;
}

/** Every date that is read or written comes through here, and a regular expression would take most of the time. */
export function isDate(text: string): boolean {
  if (text.length !== 10 || text[4] !== '-' || text[7] !== '-') return false;
  const year = twoDigits(text, 0) * 100 + twoDigits(text, 2);
  const day = twoDigits(text, 8);
  return year >= 1 && day >= 1 && day <= daysInMonth(year, twoDigits(text, 5));
}

function text(value: unknown, example: string, canonical: (text: string) => string | false): string {
  if (typeof value !== 'string') throw expected(`a string such as '${example}'`, value);
  const result = canonical(value);
  if (result === false) throw new Misfit(`expected a real calendar value spelled like '${example}'`);
  return result;
}

function canonicalTime(value: string): string | false {
  const match = TIME.exec(value);
  if (!match) return false;
  const fraction = withoutTrailingZeros(match[4] ?? '');
  if (fraction.length > 6) throw new Misfit('it is finer than a microsecond');
  return `${match[1]}:${match[2]}:${match[3] ?? '00'}${fraction && '.'}${fraction}`;
}

function canonicalDatetime(value: string): string | false {
  const time = value[10] === 'T' && isDate(value.slice(0, 10)) && canonicalTime(value.slice(11));
  return time && value.slice(0, 11) + time;
}

const canonicalDate = (value: string): string | false => isDate(value) && value;

export const checkDate = (value: unknown): string => text(value, '2021-01-31', canonicalDate);
export const checkTime = (value: unknown): string => text(value, '23:59:00', canonicalTime);
export const checkDatetime = (value: unknown): string => text(value, '2021-01-31T23:59:00', canonicalDatetime);
export const checkYearMonth = (value: unknown): string => text(value, '2021-01', (v) => isDate(`${v}-01`) && v);

/** ISO 8601 spells a month and day `--12-31`; the dashes may be left out on the way in. */
export function checkMonthDay(value: unknown): string {
  return text(value, '--12-31', (given) => {
    const bare = given.replace(/^--/, '');
    return isDate(`2000-${bare}`) && `--${bare}`;
  });
}

export function checkInstant(value: unknown): Date {
  if (!types.isDate(value)) throw expected('a Date', value);
  const time = value.getTime();
  if (!hasFourDigitYear(time)) throw new Misfit('expected a valid Date in the years 1 to 9999');
  return new Date(time);
}

function offsetMs(zone: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = (zone.match(/\d\d/g) ?? []).map(Number);
  return (zone.startsWith('-') ? -1000 : 1000) * (hours * 3600 + minutes * 60 + seconds);
}

/** .NET writes seven digits, and Java nine. */
const toMicroseconds = (time: string): string => (time.length > 15 ? time.replace(PAST_MICROSECONDS, '') : time);

/** Reads an instant in any spelling that a database holds it in. Text without a zone is UTC. */
export function readInstant(stored: unknown, epochUnitMs = 1): Date {
  if (typeof stored === 'number' || typeof stored === 'bigint') {
    // A fraction where milliseconds are expected is more likely a Julian day, or seconds.
    if (epochUnitMs === 1 && !Number.isInteger(Number(stored))) throw new Misfit(UNKNOWN_SPELLING);
    return checkInstant(new Date(Math.round(Number(stored) * epochUnitMs)));
  }
  if (typeof stored !== 'string') throw expected('a date and time', stored);
  const [, day, time = '00:00', zone] = STORED.exec(stored) ?? [];
  // A text column holds an epoch as digits. Shorter runs of digits are more likely a year or a packed date.
  if (day === undefined && /^-?\d{9,}(\.0)?$/.test(stored)) return readInstant(Number(stored), epochUnitMs);
  // `Date.parse` misreads a fraction of more than nine digits that starts with a zero.
  const local = day !== undefined && isDate(day) ? Date.parse(`${day}T${toMicroseconds(time)}Z`) : NaN;
  if (Number.isNaN(local)) throw new Misfit(UNKNOWN_SPELLING);
  return new Date(zone === undefined ? local : local - offsetMs(zone));
}

/** Reads a zoneless date and time. One that is stored with a zone, or as an epoch, is given in UTC. */
export function readDatetime(stored: unknown, epochUnitMs = 1): string {
  const [, day, time = '00:00', zone] = (typeof stored === 'string' ? STORED.exec(stored) : null) ?? [];
  if (day !== undefined && (zone === undefined || offsetMs(zone) === 0))
    return checkDatetime(`${day}T${toMicroseconds(time)}`);
  // A `Date` drops the microseconds, which no zone affects.
  const microseconds = /\.\d{3}(\d{1,3})/.exec(time)?.[1] ?? '';
  return checkDatetime(readInstant(stored, epochUnitMs).toISOString().slice(0, -1) + microseconds);
}

export const readTime = (stored: unknown): string =>
  checkTime(typeof stored === 'string' ? toMicroseconds(stored) : stored);

export function readDate(stored: unknown, epochUnitMs = 1): string {
  return typeof stored === 'string' && isDate(stored) ? stored : readDatetime(stored, epochUnitMs).slice(0, 10);
}
