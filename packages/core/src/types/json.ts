import { kindOf, Misfit } from '../errors/misfit';
import { stringifyExactly } from './inexact-numbers';
import { checkText } from './text';

/** The part of Standard Schema (standardschema.dev) that Sluice calls. Zod, Valibot and ArkType schemas fit it. */
export interface StandardSchema<T = unknown> {
  readonly '~standard': {
    readonly version: 1;
    readonly vendor: string;
    readonly validate: (value: unknown) => SchemaResult<T> | Promise<SchemaResult<T>>;
    readonly types?: { readonly input: unknown; readonly output: T } | undefined;
  };
}

/** The outcome of a Standard Schema validation. */
export type SchemaResult<T> =
  { readonly value: T; readonly issues?: undefined } | { readonly issues: readonly SchemaIssue[] };

/** One fault that a validation found, and where. */
export interface SchemaIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

/** MariaDB's JSON functions stop at 32 levels and SQLite's at 1,000; this only keeps cycles off the stack. */
const DEEPEST = 500;
/** How many of a schema's faults a message names. */
const MOST_PATHS = 10;

/** True for object literals of any realm, and for objects without a prototype. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Refuses what `JSON.stringify` would silently turn into something else. */
function checkTree(value: unknown, depth: number): void {
  if (value === null || typeof value === 'boolean' || Number.isFinite(value)) return;
  if (typeof value === 'string') return void checkText(value);
  if (depth > DEEPEST) throw new Misfit(`it is circular, or nested more than ${DEEPEST} deep`);
  if (Array.isArray(value)) {
    for (const item of value) checkTree(item, depth + 1);
  } else if (isPlainObject(value)) {
    for (const key of Object.keys(value)) {
      checkText(key);
      const item = value[key];
      if (item !== undefined) checkTree(item, depth + 1);
    }
  } else {
    const what = typeof value === 'object' ? 'an instance of a class, such as a Date' : kindOf(value);
    throw new Misfit(`JSON cannot hold ${what}`);
  }
}

function checkSchema(value: unknown, schema: StandardSchema): void {
  const result = schema['~standard'].validate(value);
  if ('then' in result) {
    result.catch(() => undefined);
    throw new Misfit('its schema validates asynchronously, which a column cannot wait for');
  }
  if (!result.issues) return;
  // A validator's own messages may quote the value, so only the paths are shown.
  const paths = result.issues
    .slice(0, MOST_PATHS)
    .map(({ path = [] }) => ['$', ...path.map((step) => String(typeof step === 'object' ? step.key : step))].join('.'));
  throw new Misfit(
    `its schema refuses it at ${paths.join(', ')}${result.issues.length > MOST_PATHS ? ' and more' : ''}`,
  );
}

/** Gives the JSON text, which later changes to the value cannot affect. */
export function checkJson(value: unknown, schema: StandardSchema | undefined): string {
  checkTree(value, 0);
  if (schema) checkSchema(value, schema);
  return stringifyExactly(value);
}
