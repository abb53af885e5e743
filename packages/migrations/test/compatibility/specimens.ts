import { entity, table } from 'sluice-orm';

/** The table and rows of release-0.1/app.sqlite: every type that SQLite can hold. Neither may ever change. */
export const Specimen = entity('Specimen');

const specimensWith = (customType: string) =>
  table('specimen', Specimen, (t) => ({
    id: t.int().primaryKey().generated(),
    version: t.int().version(),
    boolean: t.boolean().nullable(),
    short: t.short().nullable(),
    year: t.year().nullable(),
    long: t.long().nullable(),
    float: t.float().nullable(),
    double: t.double().nullable(),
    decimal: t.decimal({ precision: 12, scale: 4 }).nullable(),
    varchar: t.varchar().nullable(),
    text: t.text().nullable(),
    uuid: t.uuid().nullable(),
    enum: t.enum(['red', 'green']).nullable(),
    bytes: t.bytes().nullable(),
    blob: t.blob().nullable(),
    timestamp: t.timestamp().nullable(),
    datetime: t.datetime().nullable(),
    date: t.date().nullable(),
    time: t.time().nullable(),
    yearMonth: t.yearMonth().nullable(),
    monthDay: t.monthDay().nullable(),
    json: t.json().nullable(),
    custom: t.custom('custom', customType).nullable(),
  }));

export const Specimens = specimensWith('point');

/** The same table with a custom type that every database can store and compare. */
export const PortableSpecimens = specimensWith('char(5)');

export const VALUES = {
  boolean: true,
  short: -32768,
  year: 2026,
  long: 1000000000000000001n,
  float: 0.1,
  double: Math.PI,
  decimal: '-12345678.9010',
  varchar: "it's ? 🌊",
  text: 'line one\nline two',
  uuid: '123e4567-e89b-12d3-a456-426614174000',
  enum: 'green',
  bytes: new Uint8Array([0, 255]),
  blob: new Uint8Array([]),
  timestamp: new Date('2026-01-31T23:59:00.120Z'),
  datetime: '2026-01-31T23:59:00.000001',
  date: '2024-02-29',
  time: '23:59:00.5',
  yearMonth: '2026-01',
  monthDay: '--02-29',
  json: { list: [], text: '1.0', nothing: null },
  custom: '(1,2)',
};
