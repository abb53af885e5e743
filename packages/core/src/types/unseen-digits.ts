// Two values that look alike to the program may differ in the database: by the digits of a JSON number that JavaScript
// cannot hold, or by the microseconds of a `Date`.
import { types } from 'node:util';
import { exactOf, microsecondsOf } from './exact-instants';
import { hasReadInexactNumbers, sameInexactNumbers, type Silence } from './inexact-numbers';
import type { ValueType } from './value-type';

const holdsJson = ({ kind, element }: ValueType): boolean =>
  kind === 'json' || (element !== undefined && holdsJson(element));

function beforeConversions(type: ValueType, value: unknown): unknown {
  const { conversion, element } = type;
  const stored = conversion && value !== null ? conversion.toDb(value) : value;
  return element && Array.isArray(stored) ? stored.map((item) => beforeConversions(element, item)) : stored;
}

/** For two values that are the same in all that the program sees. `silence` is about the second. */
export function sameUnseenDigits(type: ValueType, a: unknown, b: unknown, silence: Silence): boolean {
  if (!type.keepsMicroseconds && !(hasReadInexactNumbers() && holdsJson(type))) return true;
  let first: unknown;
  let second: unknown;
  try {
    first = beforeConversions(type, a);
    second = beforeConversions(type, b);
  } catch {
    // The value is invalid, and a write will say so.
    return true;
  }
  if (!types.isDate(first) || !types.isDate(second)) return sameInexactNumbers(first, second, silence);
  return (silence === 'unknown' && !exactOf(second)) || microsecondsOf(first) === microsecondsOf(second);
}
