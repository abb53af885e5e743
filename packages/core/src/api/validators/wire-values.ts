import { types } from 'node:util';
import { UsageError } from '../../errors/errors';
import { kindOf, Misfit } from '../../errors/misfit';
import type { StandardSchema } from '../../types/json';
import { sameData } from '../../types/snapshot';
import { LONG_AS_NUMBER, unconverted, userValue, type ValueType } from '../../types/value-type';
import type { ValidationIssue } from './validation-error';

/** Past this many, the faults of an input cost time and memory, and tell its sender nothing new. */
const MOST_ISSUES = 100;

/** A position in an input, and the faults of the whole input. */
export class Place {
  constructor(
    readonly issues: ValidationIssue[] = [],
    private readonly path: ValidationIssue['path'] = [],
  ) {}

  at(...steps: ValidationIssue['path']): Place {
    return new Place(this.issues, [...this.path, ...steps]);
  }

  /** No more faults are kept, so nothing more need be read. */
  get isFull(): boolean {
    return this.issues.length >= MOST_ISSUES;
  }

  report(message: string): undefined {
    if (!this.isFull) this.issues.push({ path: this.path, message });
  }

  /** What `read` gives, or `undefined` if it reports a fault or throws. */
  attempt<T>(read: () => T): T | undefined {
    if (this.isFull) return undefined;
    const before = this.issues.length;
    try {
      const value = read();
      return this.issues.length === before ? value : undefined;
    } catch (error) {
      if (error instanceof UsageError) throw error;
      // The message of a transform's own error may quote the value.
      return this.issues.length > before
        ? undefined
        : this.report(error instanceof Misfit ? error.message : 'it cannot be converted');
    }
  }
}

/** The output of the user's own schema. With `message`, that stands in for the schema's, which may quote the value. */
export function runSchema(schema: StandardSchema, wire: unknown, place: Place, message?: string): unknown {
  if (place.isFull) return undefined;
  const result = schema['~standard'].validate(wire);
  if ('then' in result) {
    result.catch(() => undefined);
    throw new UsageError('A validator cannot wait for a schema that validates asynchronously.');
  }
  if (!result.issues) return result.value;
  for (const issue of result.issues.slice(0, MOST_ISSUES)) {
    const keys = (issue.path ?? []).map((step) => (typeof step === 'object' ? step.key : step));
    place.at(...keys.map((key) => (typeof key === 'number' ? key : String(key)))).report(message ?? issue.message);
  }
  return undefined;
}

function fromWire(type: ValueType, wire: unknown, place: Place): unknown {
  const read = type.definition.fromWire;
  if (!read) return wire;
  return read(wire, type, {
    applySchema: (schema, value) => runSchema(schema, value, place, 'its schema refuses it'),
    readItem(element, item, index) {
      // This ends the loop over the items.
      if (place.isFull) throw new Misfit('it has too many faults');
      return item === null ? place.at(index).report('it cannot be null') : decodeValue(element, item, place.at(index));
    },
  });
}

function wireForm(value: unknown): unknown {
  if (types.isUint8Array(value)) return Buffer.from(value).toString('base64');
  return JSON.parse(JSON.stringify(value, (_, item: unknown) => (typeof item === 'bigint' ? String(item) : item)));
}

export const checked = (type: ValueType, value: unknown): unknown => userValue(type, type.check(value));

/**
 * A transform says nothing of how its values look in JSON. One is taken as it comes if the transform gives back the same
 * kind of thing, and as the stored form only if `toJSON()` would write exactly this. So cents never pass for euros.
 */
function fromTransformedWire(type: ValueType, wire: unknown): unknown {
  const trial = new Place();
  const asGiven = trial.attempt(() => checked(type, wire));
  if (asGiven !== undefined && kindOf(wireForm(asGiven)) === kindOf(wire)) return asGiven;
  const stored = decodeValue(unconverted(type), wire, new Place());
  const asStored =
    stored === undefined ? undefined : trial.attempt(() => checked(type, type.conversion!.fromDb(stored)));
  if (asStored !== undefined && sameData(wireForm(asStored), wire)) return asStored;
  throw new Misfit(trial.issues[0]?.message ?? 'it cannot be converted');
}

/** A column's value from its JSON form, which is not null. After a fault, `undefined`. */
export function decodeValue(type: ValueType, wire: unknown, place: Place): unknown {
  return place.attempt(() => {
    if (type.conversion === LONG_AS_NUMBER) return userValue(type, fromWire(type, wire, place));
    const { userType } = type;
    // A transform on top of a defined type gives values of another type, which `fromJson` does not make.
    if (userType?.fromJson && type.conversion === userType.conversion) return checked(type, userType.fromJson(wire));
    return type.conversion ? fromTransformedWire(type, wire) : checked(type, fromWire(type, wire, place));
  });
}
