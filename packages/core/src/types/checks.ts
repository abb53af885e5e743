import { types } from 'node:util';
import { expected, Misfit } from '../errors/misfit';
import { checkDecimal } from './decimal';
import { checkJson, isPlainObject } from './json';
import { checkDate, checkDatetime, checkInstant, checkMonthDay, checkTime, checkYearMonth } from './temporal';
import { checkText, checkUuid } from './text';
import type { TypeSpec } from './value-type';

type Check = (value: unknown) => unknown;

function integer(least: number, most: number): Check {
  return (value) => {
    if (typeof value !== 'number' || !Number.isFinite(value)) throw expected('a whole number', value);
    if (!Number.isInteger(value) || value < least || value > most) {
      throw new Misfit(`expected a whole number from ${least} to ${most}`);
    }
    return value === 0 ? 0 : value;
  };
}

function checkLong(value: unknown): bigint {
  if (typeof value !== 'bigint') throw expected('a bigint', value);
  if (BigInt.asIntN(64, value) !== value) throw new Misfit('it does not fit in 64 bits');
  return value;
}

function checkDouble(value: unknown): number {
  if (typeof value !== 'number' || !Number.isFinite(value)) throw expected('a finite number', value);
  return value === 0 ? 0 : value;
}

/** The shortest decimal that names the same 32-bit float, which is how PostgreSQL prints one. */
export function shortestFloat(value: number): number {
  const single = Math.fround(value);
  if (!Number.isFinite(single)) throw new Misfit('it does not fit in a 32-bit float');
  for (let digits = 1; ; digits++) {
    const candidate = Number(single.toPrecision(digits));
    if (Math.fround(candidate) === single) return candidate;
  }
}

function checkBytes(value: unknown, length: number | undefined): Buffer {
  if (!types.isUint8Array(value)) throw expected('a Uint8Array', value);
  if (length !== undefined && value.length > length) throw new Misfit(`it is longer than ${length} bytes`);
  return Buffer.from(value);
}

function checkArray(value: unknown, element: Check): unknown[] {
  if (!Array.isArray(value)) throw expected('an array', value);
  return Array.from(value, (item: unknown) => (item === null ? null : element(item)));
}

function checkHstore(value: unknown): [string, string | null][] {
  if (!isPlainObject(value)) throw expected('an object of strings', value);
  return Object.entries(value).map(([key, item]) => [checkText(key), item === null ? null : checkText(item)]);
}

function checkBoolean(value: unknown): boolean {
  if (typeof value !== 'boolean') throw expected('a boolean', value);
  return value;
}

function checkCustom(value: unknown): unknown {
  if (typeof value === 'string' || typeof value === 'bigint' || Number.isFinite(value)) return value;
  if (types.isUint8Array(value)) return Buffer.from(value);
  throw expected('a string, number, bigint or Uint8Array (add a transform to store anything else)', value);
}

/** Each check gives the value's canonical form: one spelling, sharing no memory with what the user holds. */
export function checkFor(spec: TypeSpec): Check {
  const { members, element } = spec;
  if (members) {
    return (value) => {
      if (members.includes(value as string)) return value;
      throw new Misfit(`expected one of ${members.map((member) => JSON.stringify(member)).join(', ')}`);
    };
  }
  if (element) return (value) => checkArray(value, element.check);
  switch (spec.kind) {
    case 'boolean':
      return checkBoolean;
    case 'short':
      return integer(-(2 ** 15), 2 ** 15 - 1);
    case 'int':
      return integer(-(2 ** 31), 2 ** 31 - 1);
    case 'year':
      return integer(0, 9999);
    case 'long':
      return checkLong;
    case 'float':
      return (value) => shortestFloat(checkDouble(value));
    case 'double':
      return checkDouble;
    case 'decimal':
      return (value) => checkDecimal(value, spec.precision, spec.scale);
    case 'uuid':
      return checkUuid;
    case 'bytes':
    case 'blob':
      return (value) => checkBytes(value, spec.length);
    case 'timestamp':
      return checkInstant;
    case 'datetime':
      return checkDatetime;
    case 'date':
      return checkDate;
    case 'time':
      return checkTime;
    case 'yearMonth':
      return checkYearMonth;
    case 'monthDay':
      return checkMonthDay;
    case 'json':
      return (value) => checkJson(value, spec.schema);
    case 'hstore':
      return checkHstore;
    case 'custom':
      return checkCustom;
    default:
      return (value) => checkText(value, spec.length);
  }
}
