import { isDeepStrictEqual, types } from 'node:util';
import { isSameInstant, microsecondsOf, withExactOf } from './exact-instants';
import { copyInexactNumbers, sameInexactNumbers } from './inexact-numbers';
import { holdsInstance, showsItsState } from './instances';
import { isPlainObject } from './json';
import { sameUnseenDigits } from './unseen-digits';
import { userValue, type ValueType } from './value-type';

type Data = Record<string, unknown>;

function define(target: object, key: string, value: unknown): void {
  // Plain assignment to a key named `__proto__`, which JSON may hold, would set the prototype.
  if (key === '__proto__')
    Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
  else (target as Data)[key] = value;
}

/** Past this depth a value is circular or will be refused by its check, so it is kept by reference. */
const DEEPEST = 600;

/** Copies dates, bytes, arrays and plain objects. Anything else, entities included, is kept as it is. */
export function cloneData(value: unknown, ancestors?: unknown[]): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value) || isPlainObject(value)) return cloneContainer(value, ancestors ?? []);
  if (types.isDate(value)) return withExactOf(value, new Date(value.getTime()));
  return types.isUint8Array(value) ? new Uint8Array(value) : value;
}

function cloneContainer(value: unknown[] | Data, ancestors: unknown[]): unknown {
  if (ancestors.length > DEEPEST || ancestors.includes(value)) return value;
  ancestors.push(value);
  const copy = Array.isArray(value) ? value.map((item) => cloneData(item, ancestors)) : cloneRecord(value, ancestors);
  ancestors.pop();
  copyInexactNumbers(value, copy);
  return copy;
}

function cloneRecord(record: Data, ancestors: unknown[]): Data {
  const copy = { ...record };
  for (const key in copy) {
    const item = copy[key];
    if (typeof item === 'object' && Object.hasOwn(copy, key)) copy[key] = cloneData(item, ancestors);
  }
  return copy;
}

export function sameData(a: unknown, b: unknown, depth = 0): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null || depth > DEEPEST) return false;
  if (Array.isArray(a)) return Array.isArray(b) && sameItems(a, b, depth + 1);
  if (isPlainObject(a)) return isPlainObject(b) && sameMembers(a, b, depth + 1);
  if (types.isDate(a)) return types.isDate(b) && isSameInstant(a, b);
  return types.isUint8Array(a) && types.isUint8Array(b) && Buffer.compare(a, b) === 0;
}

function sameItems(a: readonly unknown[], b: readonly unknown[], depth: number): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (!sameData(a[i], b[i], depth)) return false;
  return true;
}

/** A key whose value is `undefined` counts as absent. */
function sameMembers(a: Data, b: Data, depth: number): boolean {
  const keysOfA = Object.keys(a);
  const keysOfB = Object.keys(b);
  let hasSameKeys = keysOfA.length === keysOfB.length;
  for (let i = 0; i < keysOfA.length; i++) {
    const key = keysOfA[i]!;
    hasSameKeys &&= key === keysOfB[i];
    if (!sameData(a[key], hasSameKeys || Object.hasOwn(b, key) ? b[key] : undefined, depth)) return false;
  }
  return hasSameKeys || keysOfB.every((key) => b[key] === undefined || Object.hasOwn(a, key));
}

const sameToTheDigit = (a: unknown, b: unknown): boolean => sameData(a, b) && sameInexactNumbers(a, b, 'none');

const isUnchanged = (live: unknown, wanted: unknown): boolean =>
  sameToTheDigit(live, wanted) || (holdsInstance(wanted) && showsItsState(wanted) && isDeepStrictEqual(live, wanted));

/** Gives `live` the content of `wanted` in place where it can, so that a reference the user holds stays tracked. */
export function overwriteData(live: unknown, wanted: unknown): unknown {
  if (sameToTheDigit(live, wanted)) return live;
  if (typeof live !== 'object' || live === null || !Object.isExtensible(live)) return cloneData(wanted);
  if (types.isDate(live) && types.isDate(wanted)) {
    live.setTime(wanted.getTime());
    withExactOf(wanted, live);
  } else if (types.isUint8Array(live) && types.isUint8Array(wanted) && live.length === wanted.length) {
    live.set(wanted);
  } else if (Array.isArray(live) && Array.isArray(wanted)) {
    live.length = wanted.length;
    // An item may have moved, or stand twice, so one that differs is replaced and not overwritten.
    for (const [i, item] of wanted.entries()) if (!isUnchanged(live[i], item)) live[i] = cloneData(item);
  } else if (isPlainObject(live) && isPlainObject(wanted)) {
    for (const key of Object.keys(live)) if (!Object.hasOwn(wanted, key)) Reflect.deleteProperty(live, key);
    for (const [key, item] of Object.entries(wanted)) {
      if (!Object.hasOwn(live, key) || !isUnchanged(live[key], item)) define(live, key, cloneData(item));
    }
  } else {
    return cloneData(wanted);
  }
  copyInexactNumbers(wanted, live);
  return live;
}

/** A copy of a column's value that later changes in place leave alone. */
export function snapshotValue(type: ValueType, value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const { conversion, definition } = type;
  if (!conversion) return definition.copy ? definition.copy(value, type, snapshotValue) : cloneData(value);
  try {
    return conversion.fromDb(cloneData(conversion.toDb(value)));
  } catch {
    // The value is invalid, and the write will say so.
    return value;
  }
}

/** The order of keys is part of the canonical form of JSON and hstore, but not of their value. */
function sameCanonical(type: ValueType, a: unknown, b: unknown): boolean {
  if (sameData(a, b)) return true;
  if (!type.definition.toUser) return false;
  const plain = withoutConversions(type);
  return sameData(userValue(plain, a), userValue(plain, b));
}

function withoutConversions(type: ValueType): ValueType {
  return { ...type, conversion: undefined, element: type.element && withoutConversions(type.element) };
}

/** Whether the database would hold the same for both. Where one is the stored value, it comes first. */
export function sameValue(type: ValueType, a: unknown, b: unknown): boolean {
  return a === b || (looksTheSame(type, a, b) && sameUnseenDigits(type, a, b, 'unknown'));
}

/** For two values that the database has held. Neither can have left out a digit. */
export const sameStoredValue = (type: ValueType, a: unknown, b: unknown): boolean =>
  a === b || (looksTheSame(type, a, b) && sameUnseenDigits(type, a, b, 'none'));

function looksTheSame(type: ValueType, a: unknown, b: unknown): boolean {
  if (a === null || b === null || a === undefined || b === undefined) return false;
  if (!type.conversion && !type.definition.comparesCanonical) return sameData(a, b);
  if (sameData(a, b)) return true;
  try {
    const canonical = type.check(a);
    if (sameCanonical(type, canonical, type.check(b))) return true;
    // A conversion that encrypts gives another result each time, so only the values themselves can tell.
    return showsItsState(a) && isDeepStrictEqual(a, b) && !sameData(canonical, type.check(a));
  } catch {
    return false;
  }
}

/** A primitive that is equal for equal canonical values, to index rows by. */
export function identityOf(canonical: readonly unknown[]): unknown {
  if (canonical.length === 1) return scalarIdentity(canonical[0]);
  return JSON.stringify(canonical.map((value) => String(scalarIdentity(value))));
}

export function scalarIdentity(value: unknown): unknown {
  // An `int` key may be referred to by a `long` column.
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (typeof value !== 'object' || value === null) return value;
  if (types.isDate(value))
    return microsecondsOf(value) ? `${value.getTime()}.${microsecondsOf(value)}` : value.getTime();
  return types.isUint8Array(value) ? Buffer.from(value).toString('hex') : JSON.stringify(value);
}
