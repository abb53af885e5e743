import { types } from 'node:util';
import { UsageError } from '../../errors/errors';
import { expected, kindOf, Misfit } from '../../errors/misfit';
import type { StandardSchema } from '../../types/json';
import { sameData } from '../../types/snapshot';
import { readInstant } from '../../types/temporal';
import { isBinary, LONG_AS_NUMBER, unconverted, userValue, type ValueType } from '../../types/value-type';
import type { ValidationIssue } from './validation-error';

const WHOLE_NUMBER = /^-?\d{1,20}$/;
const INSTANT = /^\d{4}-\d\d-\d\dT([01]\d|2[0-3]):\d\d(:\d\d(\.\d+)?)?(Z|[+-]([01]\d|2[0-3]):[0-5]\d)$/;

/** A position in an input, and the faults of the whole input. */
export class Place {
  constructor(
    readonly issues: ValidationIssue[] = [],
    private readonly path: ValidationIssue['path'] = [],
  ) {}

  at(...steps: ValidationIssue['path']): Place {
    return new Place(this.issues, [...this.path, ...steps]);
  }

  report(message: string): undefined {
    this.issues.push({ path: this.path, message });
  }

  /** What `read` gives, or `undefined` if it reports a fault or throws. */
  attempt<T>(read: () => T): T | undefined {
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
  const result = schema['~standard'].validate(wire);
  if ('then' in result) {
    result.catch(() => undefined);
    throw new UsageError('A validator cannot wait for a schema that validates asynchronously.');
  }
  if (!result.issues) return result.value;
  for (const issue of result.issues) {
    const keys = (issue.path ?? []).map((step) => (typeof step === 'object' ? step.key : step));
    place.at(...keys.map((key) => (typeof key === 'number' ? key : String(key)))).report(message ?? issue.message);
  }
  return undefined;
}

function readLong(wire: unknown): bigint {
  if (typeof wire === 'string' ? WHOLE_NUMBER.test(wire) : Number.isSafeInteger(wire)) return BigInt(wire as string);
  throw new Misfit('expected a whole number, in a string if it is past 2^53');
}

function readTimestamp(wire: unknown): Date {
  if (typeof wire === 'string' && INSTANT.test(wire)) return readInstant(wire);
  throw new Misfit("expected an instant with its zone, such as '2021-01-31T23:59:00Z'");
}

function readBytes(wire: unknown): Uint8Array {
  if (typeof wire !== 'string') throw expected('a base64 string', wire);
  const bytes = Buffer.from(wire, 'base64');
  // Node skips what is not base64, so the only check is the way back.
  if (bytes.toString('base64') !== wire.padEnd(Math.ceil(wire.length / 4) * 4, '='))
    throw new Misfit('expected base64');
  return bytes;
}

function fromWire(type: ValueType, wire: unknown, place: Place): unknown {
  const { kind, element, schema } = type;
  if (kind === 'long') return readLong(wire);
  if (kind === 'timestamp') return readTimestamp(wire);
  if (isBinary(type)) return readBytes(wire);
  if (schema) runSchema(schema, wire, place, 'its schema refuses it');
  if (!element || !Array.isArray(wire)) return wire;
  return wire.map((item, i) =>
    item === null ? place.at(i).report('it cannot be null') : decodeValue(element, item, place.at(i)),
  );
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
    if (type.conversion === LONG_AS_NUMBER) return userValue(type, readLong(wire));
    return type.conversion ? fromTransformedWire(type, wire) : checked(type, fromWire(type, wire, place));
  });
}
