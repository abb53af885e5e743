import { InvalidValueError, UsageError } from '../../errors/errors';
import { kindOf } from '../../errors/misfit';
import { isPlainObject } from '../../types/json';
import { BOOLEAN } from '../../types/value-type';
import { labelOf, type Node } from '../tree/node';
import { adapted, isFlag, scalarAs } from './adapting';
import { nodeOf, Typed } from './typed';

/** A callback that builds a condition from a table's columns. */
export type Predicate<Fields> = (fields: Fields) => Typed<boolean | null>;

/** The conditions made so far by the predicate that is running. Predicates are synchronous, so one list will do. */
let made: Typed[] | undefined;

export function noteCondition(condition: Typed): void {
  made?.push(condition);
}

/** A boolean column is a condition as it stands, as in `e.active && e.id.eq(1)`, so reading one counts as making one. */
const WATCHER: ProxyHandler<Record<PropertyKey, unknown>> = {
  get(fields, key) {
    const field = fields[key];
    if (!(field instanceof Typed)) return typeof key === 'symbol' || Object.isFrozen(fields) ? field : watched(field);
    if (made && (field.node.type.kind === 'boolean' || isFlag(field.node.type))) {
      field.used = false;
      made.push(field as Typed);
    }
    return field;
  },
};

function watched<T>(fields: T): T {
  return fields instanceof Typed || !isPlainObject(fields) ? fields : (new Proxy(fields, WATCHER) as T);
}

export function conditionNode(condition: unknown): Node {
  if (condition === undefined)
    throw new InvalidValueError('A condition is undefined. Use filterIf, or leave it out of the list.');
  const given = nodeOf(condition, 'a condition');
  const node = given.type.conversion ? adapted(given, BOOLEAN, labelOf(given)) : scalarAs(given, BOOLEAN);
  if (node.type.kind !== 'boolean') {
    throw new UsageError(`Expected a condition, got an expression of type ${node.type.kind}.`);
  }
  return node;
}

/**
 * Runs a predicate, and refuses it if it built a condition that its result does not contain. That is the trace that
 * `a.eq(1) && b.eq(2)` leaves: JavaScript evaluates both and keeps only the second.
 */
export function runPredicate<Fields>(predicate: Predicate<Fields>, fields: Fields): Node {
  if (typeof predicate !== 'function') {
    const hint = predicate === undefined ? ' To write every row, use updateAll, deleteAll or clear.' : '';
    throw new UsageError(`Expected a predicate such as (e) => e.id.eq(1), got ${kindOf(predicate)}.${hint}`);
  }
  const outer = made;
  const conditions: Typed[] = (made = []);
  try {
    const result: unknown = predicate(watched(fields));
    if (result === undefined) {
      throw new InvalidValueError(
        'A condition is undefined. Check that the predicate returns it. For one that is optional, use filterIf.',
      );
    }
    const node = conditionNode(result);
    if (conditions.some((condition) => !condition.used)) {
      throw new UsageError(
        'A predicate built a condition and dropped it, as && and ?: do. Combine conditions with a.and(b), a.or(b), and(...list) or or(...list).',
      );
    }
    return node;
  } finally {
    made = outer;
  }
}
