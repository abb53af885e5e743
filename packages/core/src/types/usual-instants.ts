// Nearly every date and time that a database sends has one spelling, `2021-01-31 23:59:00.25+01`. Reading that by
// character code is about ten times as fast as the regular expressions of temporal.ts, which take all the others.
import { DAY_MS, DAYS_FROM_MARCH_OF_YEAR_0 } from './instant-text';
import { daysInMonth, twoDigits } from './temporal';

/** The length of `2021-01-31 23:59:00`. */
const WHOLE_SECONDS = 19;

const SPACE = 0x20;
const PLUS = 0x2b;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const NINE = 0x39;
const COLON = 0x3a;
const LETTER_T = 0x54;
const LETTER_Z = 0x5a;

function daysSinceEpoch(year: number, month: number, day: number): number {
  const years = month > 2 ? year : year - 1;
  const dayOfYear = Math.floor((153 * (month > 2 ? month - 3 : month + 9) + 2) / 5) + day - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return years * 365 + leapDays + dayOfYear - DAYS_FROM_MARCH_OF_YEAR_0;
}

/** Reads `23:59:00`. Returns `NaN` for anything else. */
function secondOfDay(text: string, at: number): number {
  if (text.charCodeAt(at + 2) !== COLON || text.charCodeAt(at + 5) !== COLON) return NaN;
  const hour = twoDigits(text, at);
  const minute = twoDigits(text, at + 3);
  const second = twoDigits(text, at + 6);
  if (hour < 0 || hour > 23 || minute < 0 || minute > 59 || second < 0 || second > 59) return NaN;
  return (hour * 60 + minute) * 60 + second;
}

/** Reads the text up to its whole seconds, as UTC. Returns `NaN` for another spelling, or a day that does not exist. */
function wholeSecondsMs(text: string): number {
  if (text.length < WHOLE_SECONDS) return NaN;
  const separator = text.charCodeAt(10);
  const isPunctuated =
    text.charCodeAt(4) === MINUS && text.charCodeAt(7) === MINUS && (separator === SPACE || separator === LETTER_T);
  const year = twoDigits(text, 0) * 100 + twoDigits(text, 2);
  const month = twoDigits(text, 5);
  const day = twoDigits(text, 8);
  if (!isPunctuated || year < 1 || day < 1 || day > daysInMonth(year, month)) return NaN;
  return daysSinceEpoch(year, month, day) * DAY_MS + secondOfDay(text, 11) * 1000;
}

/** Where the point after the seconds and its digits end. Without any digit, that is where the seconds end. */
function endOfFraction(text: string): number {
  if (text.length === WHOLE_SECONDS || text.charCodeAt(WHOLE_SECONDS) !== POINT) return WHOLE_SECONDS;
  let end = WHOLE_SECONDS + 1;
  while (end < text.length && text.charCodeAt(end) >= ZERO && text.charCodeAt(end) <= NINE) end++;
  return end === WHOLE_SECONDS + 1 ? WHOLE_SECONDS : end;
}

/** Reads the rest of the text as nothing, `Z`, `+01` or `+05:30`. Returns `NaN` for anything else. */
function zoneMs(text: string, start: number): number {
  const length = text.length - start;
  if (length === 0) return 0;
  const sign = text.charCodeAt(start);
  if (length === 1 && sign === LETTER_Z) return 0;
  const hasMinutes = length === 6 && text.charCodeAt(start + 3) === COLON;
  if ((sign !== PLUS && sign !== MINUS) || (length !== 3 && !hasMinutes)) return NaN;
  const hours = twoDigits(text, start + 1);
  const minutes = hasMinutes ? twoDigits(text, start + 4) : 0;
  if (hours < 0 || hours > 19 || minutes < 0 || minutes > 59) return NaN;
  return (hours * 60 + minutes) * (sign === PLUS ? 60_000 : -60_000);
}

/** What `readInstant` gives for the usual spelling, and `undefined` for any other. */
export function readUsualInstant(stored: unknown): Date | undefined {
  if (typeof stored !== 'string') return undefined;
  const local = wholeSecondsMs(stored);
  if (Number.isNaN(local)) return undefined;
  const end = endOfFraction(stored);
  let milliseconds = 0;
  for (let at = WHOLE_SECONDS + 1; at <= WHOLE_SECONDS + 3; at++)
    milliseconds = milliseconds * 10 + (at < end ? stored.charCodeAt(at) - ZERO : 0);
  const time = local + milliseconds - zoneMs(stored, end);
  return Number.isNaN(time) ? undefined : new Date(time);
}

/** What `readDatetime` gives for the usual spelling without a zone, and `undefined` for any other. */
export function readUsualDatetime(stored: unknown): string | undefined {
  if (typeof stored !== 'string' || stored.length > WHOLE_SECONDS + 7) return undefined;
  if (Number.isNaN(wholeSecondsMs(stored)) || endOfFraction(stored) !== stored.length) return undefined;
  let end = stored.length;
  while (end > WHOLE_SECONDS && stored.charCodeAt(end - 1) === ZERO) end--;
  return `${stored.slice(0, 10)}T${stored.slice(11, end === WHOLE_SECONDS + 1 ? WHOLE_SECONDS : end)}`;
}

/** What `readTime` gives for a time in whole seconds, and `undefined` for any other. */
export function readUsualTime(stored: unknown): string | undefined {
  return typeof stored === 'string' && stored.length === 8 && secondOfDay(stored, 0) >= 0 ? stored : undefined;
}
