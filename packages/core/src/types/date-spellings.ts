import { Misfit } from '../errors/misfit';
import { instantText } from './instant-text';

export const SPELLINGS = [
  'sql',
  'sqlMillis',
  'iso',
  'isoMillis',
  'isoUtc',
  'isoMillisUtc',
  'epochMillis',
  'epochSeconds',
] as const;

/**
 * How SQLite holds a date and time: `sql` is `2021-01-31 23:59:00` and `iso` has a `T` for the space. Both show a
 * fraction only when there is one; `Millis` always shows three digits, and `Utc` ends in `Z`.
 */
export type DateSpelling = (typeof SPELLINGS)[number];

/** The milliseconds that one unit of a stored number stands for. */
export const epochUnitMs = (spelling: DateSpelling | undefined): number => (spelling === 'epochSeconds' ? 1000 : 1);

/** Makes a function that spells a canonical `datetime`, which it takes as UTC where the spelling needs a zone. */
export function speller(
  spelling: DateSpelling,
  { hasBigInt }: { readonly hasBigInt: boolean },
): (datetime: string) => string | number | bigint {
  return (datetime) => {
    const [seconds = '', fraction = ''] = datetime.split('.');
    if (spelling.startsWith('epoch')) {
      if (fraction.length > 3) throw new Misfit(`${spelling} cannot hold less than a millisecond`);
      const epoch = Date.parse(`${datetime}Z`) / epochUnitMs(spelling);
      return hasBigInt && Number.isInteger(epoch) ? BigInt(epoch) : epoch;
    }
    const whole = spelling.startsWith('sql') ? seconds.replace('T', ' ') : seconds;
    const digits = fraction !== '' || spelling.includes('Millis') ? `.${fraction.padEnd(3, '0')}` : '';
    return whole + digits + (spelling.endsWith('Utc') ? 'Z' : '');
  };
}

const UP_TO_SECONDS = '2021-01-31T23:59:00'.length;

/** As `speller`, for the milliseconds of a `Date` in the years 1 to 9999. */
export function timeSpeller(
  spelling: DateSpelling,
  { hasBigInt }: { readonly hasBigInt: boolean },
): (time: number) => string | number | bigint {
  if (spelling.startsWith('epoch')) {
    const unit = epochUnitMs(spelling);
    return (time) => (hasBigInt && time % unit === 0 ? BigInt(time / unit) : time / unit);
  }
  const separator = spelling.startsWith('sql') ? ' ' : 'T';
  const alwaysShowsFraction = spelling.includes('Millis');
  const zone = spelling.endsWith('Utc') ? 'Z' : '';
  return (time) => {
    const text = instantText(time, separator);
    return (alwaysShowsFraction || time % 1000 !== 0 ? text : text.slice(0, UP_TO_SECONDS)) + zone;
  };
}
