import { modelOf } from '../../schema/tables/meta';
import type { ColumnKey, EntityOf, EntityTable, KeysWith, PropertyOf } from '../../schema/tables/table-types';
import { onDemand } from '../../support/on-demand';
import type { StandardSchema } from '../../types/json';
import type { InputReader } from './input-reader';
import type { ValidationIssue } from './validation-error';

const readers = onDemand(() => require('./input-reader') as typeof import('./input-reader'));

/** The properties that have a column without one of these flags. */
type PropertiesWithout<T extends EntityTable, Flags> = PropertyOf<T[Exclude<ColumnKey<T>, KeysWith<T, Flags>>]> &
  keyof EntityOf<T>;

type Writable<T extends EntityTable> = PropertiesWithout<T, 'computed'>;
type Schemas<E, K extends keyof E> = { readonly [P in K]?: StandardSchema<E[P]> };
type Some<E, K extends keyof E> = { -readonly [P in K]?: E[P] };
type Given<E, K extends keyof E, Needed> = { -readonly [P in K & Needed]: E[P] } & Some<E, Exclude<K, Needed>>;

/** Turns JSON into property values. It is a Standard Schema, so whatever takes a Zod schema that way takes this too. */
export interface Validator<Values> {
  readonly '~standard': {
    readonly version: 1;
    readonly vendor: string;
    readonly validate: (
      input: unknown,
    ) => { readonly value: Values; readonly issues?: undefined } | { readonly issues: readonly ValidationIssue[] };
    readonly types?: { readonly input: unknown; readonly output: Values } | undefined;
  };
  /** The listed properties that the input has, decoded. Throws a `ValidationError` with the first 100 faults. */
  parse(input: unknown): Values;
}

/** A validator of changes to an entity. */
export interface PatchValidator<E, Values> extends Validator<Values> {
  /**
   * Assigns what differs from the entity, or throws and assigns nothing. A nested part keeps what the input leaves out,
   * and a `version` that differs is a `StaleEntityError`. Returns the entity, or a new instance if it is immutable.
   */
  apply(entity: E, input: unknown): E;
}

/** The reader is untyped; the list of properties that it was given decides what its values hold. */
function validatorOf<Values>(reader: InputReader): Validator<Values> {
  return {
    '~standard': { version: 1, vendor: 'sluice-orm', validate: (input) => reader.validate(input) as { value: Values } },
    parse: (input) => reader.parse(input) as Values,
  };
}

/**
 * A validator for the values of a new entity. Only the listed properties get through, and those without a default are
 * required. A schema in `schemas` decodes its property instead, and the column then checks the result.
 *
 * @example
 * const NewEmployee = validatorForCreate(Employees, ['name', 'job', 'hireDate', 'salary', 'department']);
 * await employees.add(Employee(NewEmployee.parse(req.body)));
 */
export function validatorForCreate<T extends EntityTable, K extends Writable<T>>(
  table: T,
  properties: readonly K[],
  schemas: NoInfer<Schemas<EntityOf<T>, K>> = {},
): Validator<Given<EntityOf<T>, K, PropertiesWithout<T, 'optional'>>> {
  return validatorOf(new (readers().InputReader)(modelOf(table), properties, schemas, true));
}

/**
 * Like `validatorForCreate`, for changes to an entity: every property may be left out.
 *
 * @example
 * validatorForPatch(Employees, ['name', 'job']).apply(employee, req.body);
 */
export function validatorForPatch<T extends EntityTable, K extends Writable<T>>(
  table: T,
  properties: readonly K[],
  schemas: NoInfer<Schemas<EntityOf<T>, K>> = {},
): PatchValidator<EntityOf<T>, Some<EntityOf<T>, K>> {
  const reader = new (readers().InputReader)(modelOf(table), properties, schemas, false);
  return { ...validatorOf(reader), apply: (entity, input) => reader.apply(entity, input) };
}
