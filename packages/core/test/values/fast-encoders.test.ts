import fc from 'fast-check';
import { types } from 'sluice-orm';
import { postgresCodec } from '../../src/databases/postgres/storage';
import { sqliteCodecs } from '../../src/databases/sqlite/storage';
import { isCanonicalDecimal } from '../../src/types/canonical-decimals';
import { isCanonicalUuid } from '../../src/types/canonical-uuids';
import { speller, SPELLINGS } from '../../src/types/date-spellings';
import { digitsOf, formatDecimal } from '../../src/types/decimal';
import { checkDatetime } from '../../src/types/temporal';

const MANY = { numRuns: 2000 };

function attempt<T>(work: () => T): T | 'refused' {
  try {
    return work();
  } catch {
    return 'refused';
  }
}

describe('an instant is written as by toISOString', () => {
  const EARLIEST = new Date('0001-01-01T00:00:00Z');
  const anyInstant = fc.date({ min: EARLIEST, max: new Date('9999-12-31T23:59:59.999Z'), noInvalidDate: true });
  const instants = fc
    .tuple(anyInstant, fc.constantFrom(1, 10, 100, 1000, 86_400_000))
    .map(([instant, step]) => new Date(Math.floor(instant.getTime() / step) * step));
  const forPostgres = postgresCodec(types.timestamp().valueType).encode as (instant: Date) => string;

  test('for PostgreSQL, in any year', () => {
    const isSame = (instant: Date): boolean => forPostgres(instant) === instant.toISOString();
    fc.assert(fc.property(fc.oneof(instants, fc.date({ noInvalidDate: true })), isSame), MANY);
  });

  test('around the end of each year and of each February', () => {
    const years = Array.from({ length: 801 }, (_, i) => 1600 + i);
    const starts = years.flatMap((year) => [Date.UTC(year, 0, 1), Date.UTC(year, 2, 1)]);
    const edges = starts.flatMap((time) => [new Date(time - 1), new Date(time)]);
    expect(edges.filter((instant) => forPostgres(instant) !== instant.toISOString())).toEqual([]);
  });

  test('for SQLite, in each spelling', () => {
    const codecs = fc.boolean().map((hasBigInt) => ({ hasBigInt }));
    const [withBigInt, withoutBigInt] = [sqliteCodecs(true), sqliteCodecs(false)];
    const all = fc.oneof(instants, instants, fc.date({ noInvalidDate: true }));
    const property = fc.property(all, fc.constantFrom(...SPELLINGS), codecs, (instant, storedAs, database) => {
      const { encode } = (database.hasBigInt ? withBigInt : withoutBigInt)(types.timestamp({ storedAs }).valueType);
      const plain = attempt(() => speller(storedAs, database)(checkDatetime(instant.toISOString().slice(0, -1))));
      return Object.is(
        attempt(() => encode(instant as never)),
        plain,
      );
    });
    fc.assert(property, MANY);
  });
});

describe('a decimal', () => {
  const nearMisses = fc.string({ unit: fc.constantFrom(...'000019.-+e /:'), maxLength: 6 });
  const numerals = fc.stringMatching(/^-?[019]{1,9}(\.[005]{1,9})?$/);
  const texts = fc.oneof(nearMisses, numerals, fc.stringMatching(/^-?[01]{1,3}(\.[05]{1,3})?$/));
  const bound = fc.option(fc.nat(4), { nil: undefined });

  test('counts as canonical exactly if it fits, and spelling it anew changes nothing', () => {
    const property = fc.property(texts, bound, bound, (text, wholeDigits, scale) => {
      const precision = wholeDigits === undefined ? undefined : wholeDigits + (scale ?? 0);
      const digits = attempt(() => digitsOf(text));
      const isCanonical =
        digits !== 'refused' &&
        digits.whole.length <= (wholeDigits ?? Infinity) &&
        digits.fraction.length <= (scale ?? Infinity) &&
        formatDecimal(text, scale) === text;
      return isCanonicalDecimal(text, precision, scale) === isCanonical;
    });
    fc.assert(property, { numRuns: 5000 });
  });

  test('goes to SQLite without surplus zeros, unless it has too many digits', () => {
    const { encode } = sqliteCodecs(true)(types.decimal().valueType);
    const property = fc.property(numerals, bound, (text, scale) => {
      const { whole, fraction } = digitsOf(text);
      const isTooLong = fraction !== '' && (whole + fraction).replace(/^0+/, '').length > 15;
      const written = attempt(() => encode(formatDecimal(text, scale) as never));
      return written === (isTooLong ? 'refused' : formatDecimal(text, undefined));
    });
    fc.assert(property, MANY);
  });
});

test('a UUID counts as canonical exactly if it matches the pattern in lower case', () => {
  // The last two have the low bits of `a` and of a dash.
  const odd = fc.constantFrom('', '0', 'f', '-', 'A', 'g', '`', '/', ':', '00', '\0', '\u00e1', '\u012d');
  const property = fc.property(fc.uuid(), fc.nat(35), odd, (uuid, at, other) => {
    const text = uuid.slice(0, at) + other + uuid.slice(at + 1);
    return isCanonicalUuid(text) === /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(text);
  });
  fc.assert(property, MANY);
});
