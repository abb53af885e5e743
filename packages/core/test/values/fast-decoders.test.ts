import fc from 'fast-check';
import { entity, type Entity, types } from 'sluice-orm';
import { mysqlCodec } from '../../src/databases/mysql/storage';
import { postgresCodec } from '../../src/databases/postgres/storage';
import { sqliteCodecs } from '../../src/databases/sqlite/storage';
import { formatDecimal } from '../../src/types/decimal';
import { parseArray, parseFlatArray } from '../../src/types/kinds/array';
import { readDatetime, readInstant, readTime } from '../../src/types/temporal';
import { readUsualDatetime, readUsualInstant } from '../../src/types/usual-instants';
import type { ValueType } from '../../src/types/value-type';

const sqliteCodec = sqliteCodecs(true);
const CODECS = [postgresCodec, mysqlCodec, sqliteCodec];
const RUNS = { numRuns: 2000 };

function outcome(read: () => unknown) {
  try {
    return read();
  } catch {
    return 'refused';
  }
}

function expectSame<T>(type: ValueType, stored: T, plain: (stored: T) => unknown, codecs = CODECS) {
  const wanted = outcome(() => plain(stored));
  expect(codecs.map((codec) => outcome(() => codec(type).decode(stored)))).toEqual(codecs.map(() => wanted));
}

/** Now and then, one character is replaced, dropped or added. */
function sometimesDamaged(texts: fc.Arbitrary<string>) {
  const damage = fc.tuple(texts, fc.nat(), fc.nat(1), fc.constantFrom('', ...'09-+:.TtZz /e٣'));
  return fc.oneof(
    texts,
    damage.map(([text, place, dropped, added]) => {
      const at = place % (text.length + 1);
      return text.slice(0, at) + added + text.slice(at + dropped);
    }),
  );
}

const padded = (max: number, length = 2) => fc.nat(max).map((value) => String(value).padStart(length, '0'));
const digits = (maxLength: number) => fc.string({ unit: fc.constantFrom(...'00123456789'), maxLength, size: 'max' });
const joined = (...parts: (string | fc.Arbitrary<string>)[]) =>
  fc.tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part))).map((all) => all.join(''));
const optional = (text: fc.Arbitrary<string>) => fc.oneof(fc.constant(''), text);

const year = fc.oneof(padded(9999, 4), fc.constantFrom('0000', '0001', '1900', '1969', '2000', '2024', '9999'));
const day = fc.oneof(joined(padded(13), '-', padded(32)), fc.constantFrom('01-01', '02-28', '02-29', '03-01', '12-31'));
const offset = joined(fc.constantFrom('+', '-'), padded(21), optional(joined(':', padded(61))));
const moments = sometimesDamaged(
  joined(
    joined(year, '-', day, fc.constantFrom(' ', 'T')),
    joined(padded(24), ':', padded(60), ':', padded(60)),
    optional(joined('.', digits(10))),
    optional(fc.oneof(fc.constant('Z'), offset)),
  ),
);

describe('a fast decoder gives what the plain one gives', () => {
  test('for a timestamp', () => {
    const type = types.timestamp().valueType;
    // PostgreSQL's year 10000 has a reader of its own.
    const texts = moments.filter((text) => !text.startsWith('10000-'));
    fc.assert(
      fc.property(texts, (text) => expectSame(type, text, readInstant)),
      { ...RUNS, examples: [['2021-01-31 23:59:00.0002000000']] },
    );
  });

  test('for a datetime', () => {
    const type = types.datetime().valueType;
    fc.assert(
      fc.property(moments, (text) => expectSame(type, text, readDatetime)),
      RUNS,
    );
  });

  test('for a time', () => {
    const type = types.time().valueType;
    const times = sometimesDamaged(joined(padded(24), ':', padded(60), ':', padded(60)));
    fc.assert(
      fc.property(times, (text) => expectSame(type, text, readTime)),
      RUNS,
    );
  });

  test('for an array', () => {
    const pieces = fc.array(fc.constantFrom('a', 'b c', '"a,b"', '""', 'NULL', '"NULL"', ...',,,,"\\{}'), {
      maxLength: 7,
    });
    fc.assert(
      fc.property(pieces, (inner) => {
        const literal = `{${inner.join('')}}`;
        const items = parseFlatArray(literal);
        fc.pre(items !== undefined);
        expect(items).toEqual(parseArray(literal));
      }),
      RUNS,
    );
  });

  const scales = fc.option(fc.nat(17), { nil: undefined });
  const decimalOf = (scale: number | undefined) =>
    types.decimal(scale === undefined ? {} : { precision: 40, scale }).valueType;
  const numerals = joined(fc.constantFrom('', '-'), digits(17), optional(joined('.', digits(5))));

  test('for a decimal as text', () => {
    fc.assert(
      fc.property(sometimesDamaged(numerals), scales, (text, scale) =>
        expectSame(decimalOf(scale), text, () => formatDecimal(text, scale)),
      ),
      RUNS,
    );
  });

  test('for a decimal that SQLite holds as a double or an integer', () => {
    const stored = fc.oneof(fc.double(), numerals.map(Number), fc.bigInt(-(2n ** 63n), 2n ** 63n), fc.bigInt(-9n, 9n));
    const textOf = (value: number | bigint) => (typeof value === 'number' ? value.toPrecision(15) : String(value));
    fc.assert(
      fc.property(stored, scales, (value, scale) =>
        expectSame(decimalOf(scale), value, () => formatDecimal(textOf(value), scale), [sqliteCodec]),
      ),
      RUNS,
    );
  });

  test('for a long', () => {
    const type = types.long().valueType;
    const plain = (text: string) => (/^-?\d+(\.0+)?$/.test(text) ? BigInt(text.split('.')[0]!) : 'refused');
    fc.assert(
      fc.property(sometimesDamaged(digits(19)), (text) => expectSame(type, text, plain)),
      RUNS,
    );
  });

  test('for a float, which is the shortest number that names it', () => {
    const type = types.float().valueType;
    const shortest = (single: number) =>
      [1, 2, 3, 4, 5, 6, 7, 8, 9]
        .map((length) => Number(single.toPrecision(length)))
        .find((candidate) => Math.fround(candidate) === single);
    const short = fc.tuple(fc.nat(999), fc.integer({ min: -47, max: 35 })).map(([a, b]) => Number(`${a}e${b}`));
    const floats = fc.oneof(fc.float({ noNaN: true, noDefaultInfinity: true }), short.map(Math.fround));
    fc.assert(
      fc.property(floats, (single) => expectSame(type, single, shortest)),
      RUNS,
    );
  });
});

test('the fast readers take what the databases usually send', () => {
  const sent = ['2021-01-31 23:59:00.25+05:30', '2021-01-31 18:29:00.250999+00', '2021-01-31T18:29:00.250Z'];
  expect(sent.map(readUsualInstant)).toEqual(sent.map(() => new Date('2021-01-31T18:29:00.250Z')));
  expect(readUsualDatetime('2021-01-31 23:59:00.250000')).toBe('2021-01-31T23:59:00.25');
  expect(parseFlatArray('{a,"b, c",NULL,"NULL"}')).toEqual(['a', 'b, c', null, 'NULL']);
});

test("an entity's JSON spells each Date as the Date itself does", () => {
  const Event = entity<Entity & { at: Date }>('Event');
  const ownSpelling = Object.assign(new Date(0), { toJSON: () => 'the start' });
  const dates = fc.oneof(fc.date(), fc.date({ min: new Date('0000-12-30'), max: new Date('+010000-01-02') }));
  fc.assert(
    fc.property(dates, (at) => expect(JSON.stringify(Event({ at }))).toBe(JSON.stringify({ at }))),
    { ...RUNS, examples: [[ownSpelling], [new Date(NaN)]] },
  );
});
