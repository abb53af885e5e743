// Foreign types are those of JavaScript, Node and knex. Both releases share them, so only their arguments can differ.
import ts from 'typescript';
import { ACCEPTS, GIVES, SAME } from './directions.mjs';
import { at } from './faults.mjs';
import { isOptional, typeArgumentsOf } from './type-facts.mjs';

const requiredLength = (tuple) => tuple.target.elementFlags.filter((flag) => flag & ts.ElementFlags.Required).length;

/** Tells whether one container can stand in for another, as an array can for an `Iterable`, whatever they hold. */
function canStandIn(checker, source, target) {
  if (checker.isTupleType(target) && !(checker.isTupleType(source) && requiredLength(source) >= requiredLength(target)))
    return false;
  if (checker.isTupleType(target) && !(target.target.combinedFlags & ts.ElementFlags.Variable)) {
    const isLonger = source.target.fixedLength > target.target.fixedLength;
    if (isLonger || source.target.combinedFlags & ts.ElementFlags.Variable) return false;
  }
  const names = new Set(source.getProperties().map(({ escapedName }) => escapedName));
  return target.getProperties().every((property) => isOptional(property) || names.has(property.escapedName));
}

/** Compares two instances of generic foreign types, such as `Promise<T>`, `Map<K, V>` or a tuple. */
export function compareContainers(comparison, before, now, direction) {
  const { checker } = comparison;
  const fits =
    before.target === now.target ||
    ((direction === GIVES || canStandIn(checker, before, now)) &&
      (direction === ACCEPTS || canStandIn(checker, now, before)));
  if (!fits) return comparison.mismatch(before, now);

  const olds = typeArgumentsOf(checker, before);
  const currents = typeArgumentsOf(checker, now);
  // Each element of a tuple meets the one element type of a list.
  if (direction !== SAME && checker.isTupleType(before) && !checker.isTupleType(now))
    return olds.flatMap((old) => at('[]', comparison.compare(old, currents[0], direction)));
  if (direction !== SAME && checker.isTupleType(now) && !checker.isTupleType(before))
    return currents.flatMap((current) => at('[]', comparison.compare(olds[0], current, direction)));

  const step = checker.isArrayLikeType(before) ? '[]' : '';
  const shared = olds.slice(0, currents.length);
  return shared.flatMap((old, i) => at(step, comparison.compare(old, currents[i], direction)));
}
