// The objects that a conversion makes, such as a Set, a URL or an instance of the program's own class.
import { types } from 'node:util';
import { isPlainObject } from './json';

const DEEPEST = 600;

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
const isPrimitive = (value: unknown): boolean => !isObject(value) && typeof value !== 'function';

/** Whether comparing an object's properties compares all that it holds. A `#private` field would be missed. */
export function showsItsState(value: unknown, depth = 0): boolean {
  if (!isObject(value) || types.isDate(value) || types.isUint8Array(value)) return true;
  if (depth > DEEPEST) return false;
  const shows = (item: unknown): boolean => showsItsState(item, depth + 1);
  if (types.isMap(value) || types.isSet(value) || Array.isArray(value)) return [...value].every(shows);
  if (isPlainObject(value)) return Object.values(value).every(shows);
  for (let type: unknown = value.constructor; typeof type === 'function'; type = Object.getPrototypeOf(type))
    if (/#\w/.test(Function.prototype.toString.call(type))) return false;
  return Object.keys(value).length > 0 && Object.values(value).every(shows);
}

/** Whether it is an object other than a date, bytes, an array or a plain object. */
export function isInstance(value: unknown): value is object {
  if (!isObject(value) || types.isDate(value) || types.isUint8Array(value)) return false;
  return !Array.isArray(value) && !isPlainObject(value);
}

export function holdsInstance(value: unknown, seen = new Set<object>()): value is object {
  if (isInstance(value)) return true;
  if (!(Array.isArray(value) || isPlainObject(value)) || seen.has(value)) return false;
  seen.add(value);
  return Object.values(value).some((item) => holdsInstance(item, seen));
}

function hasOnlyPlainFields(instance: object): boolean {
  const isPlainField = (key: string | symbol): boolean => {
    const field = Object.getOwnPropertyDescriptor(instance, key)!;
    return Boolean(field.enumerable && field.writable && field.configurable) && isPrimitive(field.value);
  };
  return showsItsState(instance) && Reflect.ownKeys(instance).every(isPlainField);
}

/**
 * Gives `live` the content of `wanted` where that is safe. It is not for one that hides its state, or that holds other
 * objects, which the program may hold too.
 */
export function overwriteInstance(live: object, wanted: object): void {
  const prototype: unknown = Object.getPrototypeOf(live);
  if (live === wanted || prototype !== Object.getPrototypeOf(wanted)) return;
  if (live instanceof URL) {
    if (prototype === URL.prototype) live.href = (wanted as URL).href;
  } else if (types.isSet(live)) {
    if (prototype !== Set.prototype || ![...live].every(isPrimitive)) return;
    live.clear();
    for (const item of wanted as Set<unknown>) live.add(item);
  } else if (types.isMap(live)) {
    if (prototype !== Map.prototype || ![...live.keys(), ...live.values()].every(isPrimitive)) return;
    live.clear();
    for (const [key, item] of wanted as Map<unknown, unknown>) live.set(key, item);
  } else if (hasOnlyPlainFields(live) && Object.isExtensible(live)) {
    for (const key of Reflect.ownKeys(live)) if (!Object.hasOwn(wanted, key)) Reflect.deleteProperty(live, key);
    Object.defineProperties(live, Object.getOwnPropertyDescriptors(wanted));
  }
}
