import { types } from 'node:util';
import { expected, Misfit } from '../errors/misfit';
import { shortestFloat } from './checks';
import { formatDecimal } from './decimal';
import { checkMonthDay, checkYearMonth, readDate, readDatetime, readInstant, readTime } from './temporal';
import { checkUuid } from './text';
import type { ValueType } from './value-type';

/** Carries values of one type to and from one driver. Neither function is given null. Both may throw `Misfit`. */
export interface Codec {
  /** From the canonical form that the type's check gives. */
  readonly encode: (canonical: never) => unknown;
  /** To the value that the user sees. */
  readonly decode: (stored: unknown) => unknown;
}

export const same = (value: unknown): unknown => value;

export function readText(stored: unknown): string {
  if (typeof stored === 'string') return stored;
  return types.isUint8Array(stored) ? Buffer.from(stored).toString() : String(stored);
}

/** `Number` alone would take blank text or an empty blob for 0. */
function toNumber(stored: unknown): number {
  if (typeof stored === 'number') return stored;
  const value = typeof stored === 'object' ? NaN : Number(stored);
  return value === 0 && typeof stored === 'string' && stored.trim() === '' ? NaN : value;
}

function readNumber(stored: unknown): number {
  const value = toNumber(stored);
  if (Number.isNaN(value) && stored !== 'NaN') throw expected('a number', stored);
  return value;
}

/** `Number` goes through the engine's runtime, which takes five times as long as this for a short run of digits. */
function readDigits(text: string): number {
  let value = 0;
  for (let i = 0; i < text.length; i++) {
    const digit = text.charCodeAt(i) - 48;
    if (digit < 0 || digit > 9) return toNumber(text);
    value = value * 10 + digit;
  }
  return value;
}

function readInteger(stored: unknown): number {
  const value =
    typeof stored === 'string' && stored.length > 0 && stored.length < 16 ? readDigits(stored) : toNumber(stored);
  if (!Number.isSafeInteger(value)) throw new Misfit('it is not a whole number below 2^53');
  return value;
}

function readLong(stored: unknown): bigint {
  if (typeof stored === 'bigint') return stored;
  if (typeof stored === 'string' ? /^-?\d+$/.test(stored) : Number.isSafeInteger(stored))
    return BigInt(stored as string);
  if (typeof stored === 'string' && /^-?\d+\.0+$/.test(stored)) return BigInt(stored.slice(0, stored.indexOf('.')));
  throw new Misfit('it is not an exact whole number');
}

const BOOLEANS = new Map<unknown, boolean>([
  ...[1, 1n, 't', '1', 'true'].map((spelling) => [spelling, true] as const),
  ...[0, 0n, 'f', '0', 'false'].map((spelling) => [spelling, false] as const),
]);

function readBoolean(stored: unknown): boolean {
  // MySQL gives a BIT(1) as one byte.
  const value =
    BOOLEANS.get(stored) ?? (types.isUint8Array(stored) && stored.length === 1 ? BOOLEANS.get(stored[0]) : undefined);
  if (value === undefined) throw new Misfit('it is neither true nor false');
  return value;
}

/** A plain `Uint8Array` of its own: a driver's `Buffer` may share its memory with other values. */
function readBytes(stored: unknown): Uint8Array {
  return new Uint8Array(types.isUint8Array(stored) ? stored : Buffer.from(String(stored)));
}

function readJson(stored: unknown): unknown {
  try {
    return JSON.parse(readText(stored));
  } catch {
    throw new Misfit('it is not JSON');
  }
}

function readFloat(stored: unknown): number {
  const value = readNumber(stored);
  return Number.isFinite(value) ? shortestFloat(value) : value;
}

function memberReader(members: readonly unknown[], read: Codec['decode']): Codec['decode'] {
  const known = new Set(members);
  return (stored) => {
    const value = read(stored);
    if (!known.has(value)) throw new Misfit('it is not a member of the enum');
    return value;
  };
}

/** How every driver's values are read, unless its dialect knows better. */
function standardDecoder({ kind, scale, members }: ValueType): Codec['decode'] {
  if (members) return memberReader(members, kind === 'enum' ? readText : readInteger);
  switch (kind) {
    case 'boolean':
      return readBoolean;
    case 'short':
    case 'int':
    case 'year':
      return readInteger;
    case 'long':
      return readLong;
    case 'float':
      return readFloat;
    case 'double':
      return readNumber;
    case 'decimal':
      return (stored) => formatDecimal(readText(stored), scale);
    case 'bytes':
    case 'blob':
      return readBytes;
    case 'timestamp':
      return (stored) => readInstant(stored);
    case 'datetime':
      return (stored) => readDatetime(stored);
    case 'date':
      return (stored) => readDate(stored);
    case 'time':
      return readTime;
    case 'yearMonth':
      return (stored) => checkYearMonth(readText(stored));
    case 'monthDay':
      return (stored) => checkMonthDay(readText(stored));
    case 'uuid':
      return (stored) => checkUuid(readText(stored));
    case 'json':
      return readJson;
    case 'custom':
      return (stored) => (types.isUint8Array(stored) ? readBytes(stored) : stored);
    default:
      return readText;
  }
}

/** Builds a dialect's `codec` from what it does differently. */
export function codecs(differences: (type: ValueType) => Partial<Codec>): (type: ValueType) => Codec {
  const known = new WeakMap<ValueType, Codec>();
  const create = (type: ValueType): Codec => {
    const { encode = same, decode = standardDecoder(type) } = differences(type);
    const { conversion } = type;
    if (type.verbatim) return { encode: same, decode: same };
    return { encode, decode: conversion ? (stored) => conversion.fromDb(decode(stored)) : decode };
  };
  return (type) => {
    let codec = known.get(type);
    if (!codec) known.set(type, (codec = create(type)));
    return codec;
  };
}

/** The names that PostgreSQL, SQLite and MySQL agree on. */
export function standardSqlType(type: ValueType): string {
  switch (type.kind) {
    case 'short':
    case 'year':
      return 'smallint';
    case 'int':
      return 'integer';
    case 'long':
      return 'bigint';
    case 'float':
      return 'real';
    case 'double':
      return 'double precision';
    case 'decimal':
      return type.scale === undefined ? 'decimal' : `decimal(${type.precision ?? 65}, ${type.scale})`;
    case 'varchar':
      return type.length === undefined ? 'text' : `varchar(${type.length})`;
    case 'enum':
      return `varchar(${Math.max(255, ...type.members!.map((member) => String(member).length))})`;
    case 'uuid':
      return 'char(36)';
    case 'yearMonth':
    case 'monthDay':
      return 'varchar(7)';
    case 'custom':
      return type.sqlType!;
    default:
      return type.kind;
  }
}
