import { Misfit } from '../../errors/misfit';
import { unsupported } from '../../errors/unsupported';
import { type Codec, codecs, readText, standardSqlType } from '../../types/codec';
import { digitsOf, formatDecimal, withoutTrailingZeros } from '../../types/decimal';
import { checkDatetime, readDate, readDatetime, readInstant } from '../../types/temporal';
import { type DateSpelling, isBinary, type ValueType } from '../../types/value-type';

/** Every decimal of this many significant digits survives the trip through a double. */
const EXACT_DIGITS = 15;

function writeDecimal(canonical: string): string {
  const { sign, whole, fraction } = digitsOf(canonical);
  const fitsInteger =
    fraction === '' && BigInt.asIntN(64, BigInt(sign + (whole || '0'))) === BigInt(sign + (whole || '0'));
  const significant = withoutTrailingZeros((whole + fraction).replace(/^0+/, '')).length;
  if (!fitsInteger && (significant > EXACT_DIGITS || whole.length > 300 || fraction.length > 300)) {
    throw new Misfit(`SQLite cannot hold a decimal of more than ${EXACT_DIGITS} significant digits exactly`);
  }
  return formatDecimal(canonical, undefined);
}

/** `datetime` is canonical, and taken as UTC where the spelling needs a zone. */
function spell(datetime: string, spelling: DateSpelling, hasBigInt: boolean): string | number | bigint {
  const [seconds = '', fraction = ''] = datetime.split('.');
  if (spelling.startsWith('epoch')) {
    if (fraction.length > 3) throw new Misfit(`${spelling} cannot hold less than a millisecond`);
    const epoch = Date.parse(`${datetime}Z`) / (spelling === 'epochSeconds' ? 1000 : 1);
    return hasBigInt && Number.isInteger(epoch) ? BigInt(epoch) : epoch;
  }
  const digits = fraction !== '' || spelling.includes('Millis') ? `.${fraction.padEnd(3, '0')}` : '';
  return (
    (spelling.startsWith('sql') ? seconds.replace('T', ' ') : seconds) + digits + (spelling.endsWith('Utc') ? 'Z' : '')
  );
}

function temporalCodec({ kind, storedAs }: ValueType, hasBigInt: boolean): Codec {
  const unit = storedAs === 'epochSeconds' ? 1000 : 1;
  if (kind === 'date') {
    return {
      encode: (date: string) => (storedAs ? spell(`${date}T00:00:00`, storedAs, hasBigInt) : date),
      decode: (stored) => readDate(stored, unit),
    };
  }
  const spelling = storedAs ?? 'sql';
  return kind === 'datetime'
    ? { encode: (value: string) => spell(value, spelling, hasBigInt), decode: (stored) => readDatetime(stored, unit) }
    : {
        encode: (value: Date) => spell(checkDatetime(value.toISOString().slice(0, -1)), spelling, hasBigInt),
        decode: (stored) => readInstant(stored, unit),
      };
}

/**
 * better-sqlite3 binds a number as a double and a `bigint` as an integer. sqlite3 has no `bigint`: there it travels
 * as text, and the SQL casts it.
 */
export function sqliteCodecs(hasBigInt: boolean): (type: ValueType) => Codec {
  return codecs((type): Partial<Codec> => {
    switch (type.kind) {
      case 'boolean':
        return { encode: hasBigInt ? BigInt : Number };
      case 'short':
      case 'int':
      case 'year':
        return hasBigInt ? { encode: (value: number) => BigInt(value) } : {};
      case 'long':
        return hasBigInt ? {} : { encode: String };
      case 'custom':
        return {
          encode: (value: unknown) =>
            typeof value === 'bigint' && !hasBigInt
              ? String(value)
              : Number.isSafeInteger(value) && hasBigInt
                ? BigInt(value as number)
                : value,
          decode: readCustom,
        };
      case 'decimal':
        return {
          encode: writeDecimal,
          decode: (stored) =>
            formatDecimal(typeof stored === 'number' ? stored.toPrecision(EXACT_DIGITS) : readText(stored), type.scale),
        };
      case 'timestamp':
      case 'datetime':
      case 'date':
        return temporalCodec(type, hasBigInt);
      case 'array':
      case 'hstore':
        return unsupported({ label: 'SQLite' }, `${type.kind} columns; use json`);
      default:
        return {};
    }
  });
}

/** Whether an integer arrives as a `bigint` depends on the other columns of its query. */
function readCustom(stored: unknown): unknown {
  const isInteger = typeof stored === 'bigint' || Number.isInteger(stored);
  if (isInteger && !Number.isSafeInteger(Number(stored))) throw new Misfit('it is past 2^53: map it as long or double');
  if (isInteger) return Number(stored);
  return Buffer.isBuffer(stored) ? new Uint8Array(stored) : stored;
}

export function sqlType(type: ValueType): string {
  if (type.kind === 'array' || type.kind === 'hstore')
    unsupported({ label: 'SQLite' }, `${type.kind} columns; use json`);
  // A column declared `json` would turn the text '1.0' into a number.
  return isBinary(type) ? 'blob' : type.kind === 'json' ? 'text' : standardSqlType(type);
}
