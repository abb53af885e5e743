import { type ColumnBuilder, type ColumnTypes, defineType } from 'sluice-orm';

export interface Sample {
  readonly column: (t: ColumnTypes) => ColumnBuilder<unknown, unknown, unknown>;
  /** Distinct, and ascending where `ordered` is set. */
  readonly values: readonly unknown[];
  readonly ordered?: true;
  /** Databases disagree on when two such values are equal. */
  readonly incomparable?: true;
}

export enum Level {
  Low = -1,
  None = 0,
  High = 7,
}

export enum Colour {
  Red = 'red',
  Blue = 'blue',
}

export class Money {
  constructor(public cents: bigint) {}
}

const bytes = (...values: number[]): Uint8Array => Uint8Array.from(values);
const instants = (...texts: string[]): Date[] => texts.map((text) => new Date(text));
const TEXTS = ['', 'it\'s "so"', 'a\\b\\', '? $1 :a \\?', '{a,b}', 'NULL', '007', '1.0', '\r\n\tx', '日本語 😀', '%_'];

export class Wrapped<T> {
  constructor(public inner: T) {}
}

const wrapped = <T>(...values: T[]): Wrapped<T>[] => values.map((value) => new Wrapped(value));
const wrapping = <T>() => ({ fromDb: (stored: T) => new Wrapped(stored), toDb: (value: Wrapped<T>) => value.inner });

const label = defineType({ name: 'label', sqlType: 'varchar(40)', ...wrapping<string>() });
const rank = defineType({ name: 'rank', base: 'int', sqlType: 'smallint', ...wrapping<number>() });
const serial = defineType({ name: 'serial', base: 'long', sqlType: 'bigint', ...wrapping<bigint>() });
const ratio = defineType({ name: 'ratio', base: 'double', sqlType: 'double precision', ...wrapping<number>() });
const digest = defineType({
  name: 'digest',
  base: 'blob',
  sqlType: { postgres: 'bytea', mysql: 'varbinary(8)', sqlite: 'blob' },
  ...wrapping<Uint8Array>(),
});
const network = defineType({ name: 'network', sqlType: { postgres: 'inet' }, ...wrapping<string>() });

/** Boundary values of every type that all databases have. */
export const portableSamples: Record<string, Sample> = {
  boolean: { column: (t) => t.boolean(), values: [false, true], ordered: true },
  short: { column: (t) => t.short(), values: [-32768, 0, 32767], ordered: true },
  int: { column: (t) => t.int(), values: [-(2 ** 31), -1, 0, 2 ** 31 - 1], ordered: true },
  year: { column: (t) => t.year(), values: [0, 69, 2026, 9999], ordered: true },
  long: {
    column: (t) => t.long(),
    values: [-(2n ** 63n), 0n, 2n ** 53n + 1n, 1000000000000000001n, 1000000000000000002n, 2n ** 63n - 1n],
    ordered: true,
  },
  'long as a number': {
    column: (t) => t.long().asNumber(),
    values: [1 - 2 ** 53, 0, 2 ** 31, 2 ** 53 - 1],
    ordered: true,
  },
  float: {
    column: (t) => t.float(),
    values: [-3.4028235e38, 0, 1.1754944e-38, 0.1, 1, 1234567.9, 16777216, 3.4028235e38],
    ordered: true,
  },
  double: {
    column: (t) => t.double(),
    values: [
      -Number.MAX_VALUE,
      0,
      5e-324,
      2.2250738585072014e-308,
      0.1 + 0.2,
      1,
      2 ** 53 + 2,
      2 ** 62,
      1e21,
      Number.MAX_VALUE,
    ],
    ordered: true,
  },
  decimal: {
    column: (t) => t.decimal({ precision: 15, scale: 2 }),
    values: ['-9999999999999.99', '-0.01', '0.00', '0.10', '9.00', '10.00', '9999999999999.99'],
    ordered: true,
  },
  'whole decimal': {
    column: (t) => t.decimal({ precision: 30 }),
    values: [
      '-9223372036854775808',
      '0',
      '9223372036854775806',
      '9223372036854775807',
      '123456789012345000000000000000',
    ],
    ordered: true,
  },
  'decimal without a scale': {
    column: (t) => t.decimal(),
    values: ['-1.5', '0', '0.000000000000000000000000000001', '100'],
    ordered: true,
  },
  varchar: { column: (t) => t.varchar({ length: 12 }), values: [...TEXTS, '😀'.repeat(12)] },
  text: { column: (t) => t.text(), values: [...TEXTS, 'x'.repeat(70_000)] },
  uuid: {
    column: (t) => t.uuid(),
    values: [
      '00000000-0000-0000-0000-000000000000',
      '123e4567-e89b-12d3-a456-426614174000',
      'ffffffff-ffff-ffff-ffff-ffffffffffff',
    ],
    ordered: true,
  },
  enum: { column: (t) => t.enum(['', "it's", 'a\\b', '?', '😀']), values: ['', "it's", 'a\\b', '?', '😀'] },
  'string enum': { column: (t) => t.enum(Colour), values: [Colour.Blue, Colour.Red], ordered: true },
  'named enum': {
    column: (t) => t.enum(["a'b", 'c\\$$'], { typeName: 'odd "mood"' }),
    values: ["a'b", 'c\\$$'],
    ordered: true,
  },
  'numeric enum': { column: (t) => t.enum(Level), values: [Level.Low, Level.None, Level.High], ordered: true },
  bytes: {
    column: (t) => t.bytes({ length: 4 }),
    values: [bytes(), bytes(0), bytes(0, 0), bytes(39, 92, 0, 255), bytes(255)],
    ordered: true,
  },
  blob: { column: (t) => t.blob(), values: [bytes(), bytes(0xc3, 0x28), new Uint8Array(70_000).map((_, i) => i)] },
  timestamp: {
    column: (t) => t.timestamp(),
    values: instants(
      '0001-01-01T00:00:00Z',
      '1969-12-31T23:59:59.999Z',
      '1970-01-01T00:00:00Z',
      '2021-03-14T10:30:00Z',
      '2021-03-14T10:30:00.010Z',
      '2038-01-19T03:14:08Z',
      '9999-12-31T23:59:59.999Z',
    ),
    ordered: true,
  },
  datetime: {
    column: (t) => t.datetime(),
    values: [
      '0001-01-01T00:00:00',
      '2021-03-14T02:30:00',
      '2021-03-14T02:30:00.000001',
      '2021-03-14T02:30:00.1',
      '9999-12-31T23:59:59.999999',
    ],
    ordered: true,
  },
  date: { column: (t) => t.date(), values: ['0001-01-01', '1582-10-10', '2024-02-29', '9999-12-31'], ordered: true },
  time: {
    column: (t) => t.time(),
    values: ['00:00:00', '00:00:00.000001', '10:11:12.131415', '12:00:00.5', '23:59:59.999999'],
    ordered: true,
  },
  yearMonth: { column: (t) => t.yearMonth(), values: ['0001-01', '2021-12', '9999-12'], ordered: true },
  monthDay: { column: (t) => t.monthDay(), values: ['--01-01', '--02-29', '--12-31'], ordered: true },
  json: {
    column: (t) => t.json(),
    values: [
      [],
      {},
      0,
      1.5e300,
      false,
      '',
      '1',
      'null',
      '{"a":1}',
      [null, [[]]],
      { 'a"b': TEXTS, c: { d: null } },
      JSON.parse('{"__proto__":1}'),
    ],
    incomparable: true,
  },
  custom: { column: (t) => t.custom(undefined, 'varchar(20)'), values: ['', "a'b", '007'] },
  transform: {
    column: (t) =>
      t.long().transform(
        (cents) => new Money(cents),
        (money) => money.cents,
      ),
    values: [new Money(0n), new Money(2n ** 62n + 1n)],
    ordered: true,
  },
  'defined on text': { column: (t) => t.custom(label), values: wrapped(...TEXTS) },
  'defined on int': { column: (t) => t.custom(rank), values: wrapped(-32768, 0, 9, 10), ordered: true },
  'defined on long': {
    column: (t) => t.custom(serial),
    values: wrapped(-(2n ** 63n), 2n ** 62n, 2n ** 62n + 1n),
    ordered: true,
  },
  'defined on double': { column: (t) => t.custom(ratio), values: wrapped(-1.5, 0.1 + 0.2, 2, 1e300), ordered: true },
  'defined on blob': {
    column: (t) => t.custom(digest),
    values: wrapped(bytes(), bytes(0, 39), bytes(92, 255)),
    ordered: true,
  },
  'two transforms': {
    column: (t) =>
      t
        .text()
        .transform(
          (text) => text.split(','),
          (list) => list.join(','),
        )
        .transform(
          (list) => new Set(list),
          (set) => [...set],
        ),
    values: [new Set(['a']), new Set(['a', 'b'])],
  },
};

const arrayOf = ({ column, values, incomparable }: Sample): Sample => ({
  column: (t) => t.array(column(t).nullable()),
  values: [[], [null], values],
  incomparable,
});

export const postgresSamples: Record<string, Sample> = {
  ...Object.fromEntries(Object.entries(portableSamples).map(([name, sample]) => [`array of ${name}`, arrayOf(sample)])),
  'nested array': {
    column: (t) => t.array(t.array(t.text())),
    values: [
      [],
      [
        ['a', '}'],
        ['"', ''],
      ],
    ],
  },
  hstore: {
    column: (t) => t.hstore(),
    values: [{}, { a: null }, Object.fromEntries(TEXTS.map((text) => [text, text])), { '=>': '", "' }],
  },
  'array of hstore': { column: (t) => t.array(t.hstore()), values: [[], [{}, { a: '"' }]] },
  'wide decimal': { column: (t) => t.decimal(), values: [`0.${'1'.repeat(70)}`, '9'.repeat(70)], ordered: true },
  'defined inet': { column: (t) => t.custom(network), values: wrapped('9.0.0.0/8', '10.0.0.1', '::1'), ordered: true },
  inet: { column: (t) => t.custom(undefined, 'inet'), values: ['10.0.0.0/8', '::1'] },
};
