// `toISOString` formats through the engine's runtime, and takes ten times as long as this arithmetic.

export const DAY_MS = 86_400_000;
const EARLIEST = Date.parse('0001-01-01T00:00:00Z');
const LATEST = Date.parse('9999-12-31T23:59:59.999Z');
/** The calendar repeats every 400 years. Its years are counted from March here, so that a leap day comes last. */
const DAYS_IN_400_YEARS = 146_097;
export const DAYS_FROM_MARCH_OF_YEAR_0 = 719_468;

const ZERO = '0'.charCodeAt(0);
const DASH = '-'.charCodeAt(0);
const COLON = ':'.charCodeAt(0);
const POINT = '.'.charCodeAt(0);

/** Whether the time falls in the years 1 to 9999. */
export const hasFourDigitYear = (time: number): boolean => time >= EARLIEST && time <= LATEST;

const quotient = (dividend: number, divisor: number): number => (dividend / divisor) | 0;

/** The character code of the digit that counts this power of ten. */
const digit = (value: number, power: number): number => ZERO + (quotient(value, power) % 10);

/** Spells a time in the years 1 to 9999 as `2021-01-31T23:59:00.250`, in UTC. `separator` stands for the `T`. */
export function instantText(time: number, separator: 'T' | ' '): string {
  const days = Math.floor(time / DAY_MS);
  const ofDay = (time - days * DAY_MS) | 0;
  const sinceYear0 = (days + DAYS_FROM_MARCH_OF_YEAR_0) | 0;
  const dayOfCycle = sinceYear0 % DAYS_IN_400_YEARS;
  const leapDays = quotient(dayOfCycle, 1460) - quotient(dayOfCycle, 36_524) + quotient(dayOfCycle, 146_096);
  const yearOfCycle = quotient(dayOfCycle - leapDays, 365);
  const dayOfYear = dayOfCycle - (365 * yearOfCycle + quotient(yearOfCycle, 4) - quotient(yearOfCycle, 100));
  // From March on, every five months have 153 days.
  const sinceMarch = quotient(5 * dayOfYear + 2, 153);
  const day = dayOfYear - quotient(153 * sinceMarch + 2, 5) + 1;
  const month = sinceMarch < 10 ? sinceMarch + 3 : sinceMarch - 9;
  const year = quotient(sinceYear0, DAYS_IN_400_YEARS) * 400 + yearOfCycle + (month <= 2 ? 1 : 0);
  const hour = quotient(ofDay, 3_600_000);
  const minute = quotient(ofDay, 60_000) % 60;
  const second = quotient(ofDay, 1000) % 60;
  // prettier-ignore
  return String.fromCharCode(
    digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1), DASH,
    digit(month, 10), digit(month, 1), DASH,
    digit(day, 10), digit(day, 1), separator.charCodeAt(0),
    digit(hour, 10), digit(hour, 1), COLON,
    digit(minute, 10), digit(minute, 1), COLON,
    digit(second, 10), digit(second, 1), POINT,
    digit(ofDay, 100), digit(ofDay, 10), digit(ofDay, 1),
  );
}
