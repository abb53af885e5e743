// The list of kinds. To add one, write its file in this folder, and name it in `KindValues` and in `KINDS`.
import type { DateSpelling } from '../date-spellings';
import type { Kind, Shape } from '../kind';
import { array } from './array';
import { blob, bytes } from './binary';
import { boolean } from './boolean';
import { monthDay, time, yearMonth } from './calendar-parts';
import { custom } from './custom';
import { date, datetime, timestamp } from './dates';
import { decimal } from './decimal';
import { enumeration } from './enum';
import { double, float } from './floats';
import { hstore } from './hstore';
import { int, long, short, year } from './integers';
import { json } from './json';
import { text, varchar } from './text';
import { uuid } from './uuid';

/** The type of a kind's values, and that of its builder's options. */
interface Holds<Value, Options = never> {
  readonly value: Value;
  readonly options: Options;
}

export interface Sized {
  readonly length?: number;
}

export interface Scaled {
  readonly precision?: number;
  readonly scale?: number;
}

export interface Signed {
  /** From 0 to 2^64 - 1, as MySQL's `bigint unsigned`. Other databases hold up to 2^63 - 1. */
  readonly unsigned?: boolean;
}

export interface Spelled {
  /** How an existing SQLite file spells it. Other databases ignore this. */
  readonly storedAs?: DateSpelling;
}

/** The kinds whose builder takes a name and options. Editors show each comment on the builder. */
export interface KindValues {
  readonly boolean: Holds<boolean>;
  /** 16 bits. */
  readonly short: Holds<number>;
  /** 32 bits. */
  readonly int: Holds<number>;
  /** 64 bits, as a `bigint`. */
  readonly long: Holds<bigint, Signed>;
  readonly year: Holds<number>;
  /** 32 bits. */
  readonly float: Holds<number>;
  readonly double: Holds<number>;
  /** An exact number in a string, padded to its scale: `'12.50'`. */
  readonly decimal: Holds<string, Scaled>;
  /** Up to `length` characters, 255 unless given. */
  readonly varchar: Holds<string, Sized>;
  readonly text: Holds<string>;
  readonly uuid: Holds<string>;
  /** Up to `length` bytes, 255 unless given. Unlike a blob, it can be a key on every database. */
  readonly bytes: Holds<Uint8Array, Sized>;
  readonly blob: Holds<Uint8Array>;
  /** An instant. */
  readonly timestamp: Holds<Date, Spelled>;
  /** `'2021-01-31T23:59:00'`, in no time zone. */
  readonly datetime: Holds<string, Spelled>;
  /** `'2021-01-31'` */
  readonly date: Holds<string, Spelled>;
  /** `'23:59:00'` */
  readonly time: Holds<string>;
  /** `'2021-01'` */
  readonly yearMonth: Holds<string>;
  /** `'--12-31'` */
  readonly monthDay: Holds<string>;
  /** A PostgreSQL hstore. */
  readonly hstore: Holds<Record<string, string | null>>;
}

/** The kinds of column, named as their builders are. The last four builders have arguments of their own. */
export type ValueKind = keyof KindValues | 'enum' | 'json' | 'array' | 'custom';

/** A property that names no type gets the first kind that has its shape, so a new kind goes at the end. */
export const KINDS: Readonly<Record<ValueKind, Kind>> = {
  boolean,
  int,
  short,
  long,
  year,
  float,
  double,
  timestamp,
  varchar,
  text,
  uuid,
  decimal,
  datetime,
  date,
  time,
  yearMonth,
  monthDay,
  custom,
  blob,
  bytes,
  enum: enumeration,
  json,
  array,
  hstore,
};

export const KIND_NAMES = Object.keys(KINDS) as readonly ValueKind[];

/** The kinds that can store a property of this shape. The first is the default. */
export const kindsWithShape = (shape: Shape): ValueKind[] =>
  KIND_NAMES.filter((name) => KINDS[name].shapes.includes(shape));
