import { types } from 'node:util';
import { InvalidValueError } from './errors';

/**
 * Thrown by checks and codecs, which know why a value does not fit but not whose value it is.
 * The caller that knows turns it into an `InvalidValueError`.
 */
export class Misfit extends Error {}

/** Names the kind of a value without showing it, since messages end up in logs. */
export function kindOf(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (Array.isArray(value)) return 'an array';
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
  if (typeof value !== 'object') return `a ${typeof value}`;
  if (types.isPromise(value)) return 'a promise (is an await missing?)';
  const className = (Object.getPrototypeOf(value) as object | null)?.constructor?.name;
  return className && className !== 'Object' ? `an instance of ${className}` : 'an object';
}

export function expected(what: string, value: unknown): Misfit {
  return new Misfit(`expected ${what}, got ${kindOf(value)}`);
}

export function reasonOf(error: unknown): string {
  return error instanceof Misfit ? error.message : 'its conversion threw (see the cause)';
}

/** `label` is `Owner.property`, or the name of a parameter. */
export function invalidValue(label: string, error: unknown): InvalidValueError {
  if (error instanceof InvalidValueError) return error;
  return new InvalidValueError(`Invalid value for ${label}: ${reasonOf(error)}.`, {
    property: label.slice(label.indexOf('.') + 1),
    cause: error instanceof Misfit ? undefined : error,
  });
}

/** Adds a row's position in its batch to the error that the row caused. */
export function atPosition(position: number, error: unknown): unknown {
  if (!(error instanceof InvalidValueError) || error.position !== undefined) return error;
  return new InvalidValueError(`Row ${position}: ${error.message}`, {
    property: error.property,
    position,
    cause: error.cause,
  });
}

export function wholeNumber(name: string, value: unknown, least = 0): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= least) return value;
  throw invalidValue(name, expected(`a whole number of at least ${least}`, value));
}

export function oneOf<T extends string>(name: string, value: T, choices: readonly T[]): T {
  if (choices.includes(value)) return value;
  throw invalidValue(name, new Misfit(`expected one of ${choices.map((choice) => `'${choice}'`).join(', ')}`));
}
