import type { Request } from 'express';
import type { StandardSchema } from 'sluice-orm';
import { HttpError } from './errors';

/** A rule for a string. An application with Zod or Valibot would pass their schemas to the validators instead. */
function matching(pattern: RegExp, message: string): StandardSchema<string> {
  const validate = (value: unknown) =>
    typeof value === 'string' && pattern.test(value) ? { value } : { issues: [{ message }] };
  return { '~standard': { version: 1, vendor: 'conduit', validate } };
}

export const notBlank = matching(/\S/, 'expected text that is not blank');
export const emailAddress = matching(/^[^\s@]+@[^\s@]+$/, 'expected an email address');

/** Every body wraps its fields in one object: `{ "user": { … } }`. */
export function payload(req: Request, name: string): Record<string, unknown> {
  const fields = (req.body as Record<string, unknown> | undefined)?.[name];
  if (typeof fields !== 'object' || fields === null) throw new HttpError(422, `${name}: expected an object`);
  return fields as Record<string, unknown>;
}

export function textParameter(req: Request, name: string): string | undefined {
  const value = req.query[name];
  if (value !== undefined && typeof value !== 'string') throw new HttpError(422, `${name}: expected one value`);
  return value;
}

export function wholeNumber(name: string, text: string, least: number): number {
  if (/^\d{1,9}$/.test(text) && Number(text) >= least) return Number(text);
  throw new HttpError(422, `${name}: expected a whole number of at least ${least}`);
}
