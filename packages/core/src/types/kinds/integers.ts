import { types } from 'node:util';
import { expected, invalidValue, Misfit } from '../../errors/misfit';
import { type Codec, same, toNumber } from '../codec';
import type { Check, Details, Kind, Storage } from '../kind';
import type { ValueType } from '../value-type';
import { memberCheck, memberReader } from './enum';
import type { Signed } from './index';

function rangeCheck(least: number, most: number): Check {
  return (value) => {
    if (typeof value !== 'number' || !Number.isFinite(value)) throw expected('a whole number', value);
    if (!Number.isInteger(value) || value < least || value > most) {
      throw new Misfit(`expected a whole number from ${least} to ${most}`);
    }
    // This turns -0 into 0.
    return value === 0 ? 0 : value;
  };
}

function checkLong(value: unknown): bigint {
  if (typeof value !== 'bigint') throw expected('a bigint', value);
  if (BigInt.asIntN(64, value) === value) return value;
  const hint =
    BigInt.asUintN(64, value) === value ? ' with a sign; declare an unsigned column as long({ unsigned: true })' : '';
  throw new Misfit(`it does not fit in 64 bits${hint}`);
}

function checkUnsignedLong(value: unknown): bigint {
  if (typeof value !== 'bigint') throw expected('a bigint', value);
  if (BigInt.asUintN(64, value) !== value) throw new Misfit('expected a whole number from 0 to 2^64 - 1');
  return value;
}

function readSignedness({ unsigned }: Signed): Details {
  if (unsigned !== undefined && typeof unsigned !== 'boolean')
    throw invalidValue('unsigned', expected('a boolean', unsigned));
  return unsigned ? { unsigned } : {};
}

/** For a database whose integers all have a sign. */
function signedOnly({ unsigned }: ValueType, encode: (value: bigint) => unknown): Codec['encode'] {
  if (!unsigned) return encode;
  return (value: bigint) => {
    if (BigInt.asIntN(64, value) !== value)
      throw new Misfit('only MySQL and MariaDB hold a whole number past 2^63 - 1');
    return encode(value);
  };
}

/** MySQL gives a BIT column as bytes, the highest first. */
function orBits(read: Codec['decode']): Codec['decode'] {
  return (stored) =>
    read(
      typeof stored === 'object' && types.isUint8Array(stored) && stored.length > 0
        ? BigInt(`0x${Buffer.from(stored).toString('hex')}`)
        : stored,
    );
}

/** `Number` goes through the engine's runtime, which takes five times as long as this for a short run of digits. */
function readShortDigits(text: string): number | undefined {
  if (text.length === 0 || text.length > 15) return undefined;
  let value = 0;
  for (let i = 0; i < text.length; i++) {
    const digit = text.charCodeAt(i) - 48;
    if (digit < 0 || digit > 9) return undefined;
    value = value * 10 + digit;
  }
  return value;
}

function readInteger(stored: unknown): number {
  const value = (typeof stored === 'string' ? readShortDigits(stored) : undefined) ?? toNumber(stored);
  if (!Number.isSafeInteger(value)) throw new Misfit('it is not a whole number below 2^53');
  return value;
}

function readLong(stored: unknown): bigint {
  if (typeof stored === 'bigint') return stored;
  const small = typeof stored === 'string' ? readShortDigits(stored) : undefined;
  if (small !== undefined) return BigInt(small);
  if (typeof stored === 'string' ? /^-?\d+$/.test(stored) : Number.isSafeInteger(stored))
    return BigInt(stored as string);
  if (typeof stored === 'string' && /^-?\d+\.0+$/.test(stored)) return BigInt(stored.slice(0, stored.indexOf('.')));
  throw new Misfit('it is not an exact whole number');
}

function longFromWire(wire: unknown): bigint {
  if (typeof wire === 'string' ? /^-?\d{1,20}$/.test(wire) : Number.isSafeInteger(wire)) return BigInt(wire as string);
  throw new Misfit('expected a whole number, in a string if it is past 2^53');
}

const smallConstant = (text: string): number | undefined => (/^-?\d{1,4}$/.test(text) ? Number(text) : undefined);

/** A driver that has `bigint` would bind a number as a double. */
const sqliteEncoder: Storage['encoder'] = (_, { hasBigInt }) => (hasBigInt ? (value: number) => BigInt(value) : same);

/** What all integers of up to this many digits have in common. */
function integerOf(digits: number): Omit<Kind, 'check' | 'standard'> {
  return {
    family: 'integer',
    typeScriptType: 'number',
    shapes: ['number'],
    digits,
    // The sign takes a character too.
    longestText: () => digits + 1,
    holdsAll: (_type, _from, fromKind) => (fromKind.digits ?? Infinity) <= digits,
  };
}

export const short: Kind = {
  ...integerOf(5),
  check: () => rangeCheck(-(2 ** 15), 2 ** 15 - 1),
  standard: { sqlType: 'smallint', sqlNames: ['smallint'], decoder: () => readInteger },
  mysql: { sqlNames: ['smallint', 'tinyint'], decoder: () => orBits(readInteger) },
  sqlite: { sqlNames: ['smallint', 'tinyint'], encoder: sqliteEncoder },
  fromSqlConstant: smallConstant,
};

const integerDecoder = ({ members }: ValueType): Codec['decode'] =>
  members ? memberReader(members, readInteger) : readInteger;

/** An enum of numbers is an `int` with members. */
export const int: Kind = {
  ...integerOf(10),
  check: ({ members }) => (members ? memberCheck(members) : rangeCheck(-(2 ** 31), 2 ** 31 - 1)),
  standard: {
    sqlType: 'integer',
    sqlNames: ['integer'],
    decoder: integerDecoder,
  },
  mysql: { sqlNames: ['integer', 'mediumint'], decoder: (type) => orBits(integerDecoder(type)) },
  sqlite: { sqlNames: ['integer', 'mediumint'], encoder: sqliteEncoder },
  fromSqlConstant: smallConstant,
};

export const year: Kind = {
  ...integerOf(5),
  check: () => rangeCheck(0, 9999),
  standard: { sqlType: 'smallint', decoder: () => readInteger },
  mysql: { sqlNames: ['year'] },
  sqlite: { encoder: sqliteEncoder },
};

export const long: Kind<Signed> = {
  ...integerOf(19),
  options: ['unsigned'],
  readOptions: readSignedness,
  check: ({ unsigned }) => (unsigned ? checkUnsignedLong : checkLong),
  fromWire: longFromWire,
  standard: {
    sqlType: 'bigint',
    sqlNames: ['bigint'],
    encoder: (type) => signedOnly(type, same),
    decoder: () => readLong,
  },
  // Where it travels as text, the SQL casts it.
  mysql: {
    sqlType: ({ unsigned }) => (unsigned ? 'bigint unsigned' : 'bigint'),
    encoder: () => String,
    decoder: () => orBits(readLong),
  },
  sqlite: { encoder: (type, { hasBigInt }) => signedOnly(type, hasBigInt ? same : String) },
  typeScriptType: 'bigint',
  shapes: ['bigint', 'number'],
  fromSqlConstant: (text) => (/^-?\d{1,18}$/.test(text) ? BigInt(text) : undefined),
};
