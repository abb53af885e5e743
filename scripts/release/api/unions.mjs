import ts from 'typescript';
import { ACCEPTS, GIVES, SAME } from './directions.mjs';
import { closest, fault } from './faults.mjs';
import { is, isOptional } from './type-facts.mjs';

const alternativesOf = (type) => (type.isUnion() ? type.types : [type]);

const partsOf = (type) => (type.isIntersection() ? type.types : [type]);

const isWord = (type) => type.isStringLiteral();

const nameOf = (type) => (type.aliasSymbol ?? type.symbol)?.name;

/** Ruling out the wrong partner can take a walk through two large classes, so a namesake is tried first. */
function likeliestFirst(candidates, type) {
  const isLikely = (each) => each.flags === type.flags && nameOf(each) === nameOf(type);
  return candidates.toSorted((a, b) => isLikely(b) - isLikely(a));
}

export function compareUnions(comparison, before, now, direction) {
  const { checker } = comparison;
  // The compiler has turned `keyof Entity` into a list of names, which grows with the interface.
  if (direction === SAME && [before, now].every(({ origin }) => origin && is(origin, ts.TypeFlags.Index)))
    return comparison.compare(before.origin.type, now.origin.type, SAME);

  const olds = alternativesOf(before);
  const currents = alternativesOf(now);
  // Programs test for each word of a list such as `'applied' | 'pending'`, so none may go. New words are additions.
  const isWordList = direction === GIVES && olds.filter(isWord).length > 1;
  const mustStay = (old) =>
    direction !== GIVES || (isWordList && isWord(old)) || is(old, ts.TypeFlags.Object | ts.TypeFlags.Intersection);
  const mustBeKnown = (current) => direction !== ACCEPTS && !(isWordList && isWord(current));

  const lost = olds.filter(mustStay).flatMap((old) =>
    closest(
      likeliestFirst(currents, old),
      (current) => comparison.compare(old, current, direction),
      () => fault(`no longer ${direction === GIVES ? 'gives' : 'accepts'} ${checker.typeToString(old)}`),
    ),
  );
  if (lost.length > 0) return lost;
  return currents.filter(mustBeKnown).flatMap((current) =>
    closest(
      likeliestFirst(olds, current),
      (old) => comparison.compare(old, current, direction),
      () => fault(`may now be ${checker.typeToString(current)}`),
    ),
  );
}

/** Compares intersections, such as `T & Options`, part by part. */
export function compareIntersections(comparison, before, now, direction) {
  const { checker } = comparison;
  const olds = partsOf(before);
  const currents = partsOf(now);
  const asksNothing = (part) =>
    comparison.isPlainObject(part) &&
    !part.getCallSignatures()[0] &&
    part.getProperties().every((each) => isOptional(each) && !olds.some((old) => old.getProperty(each.name)));
  const mustStay = (old) => direction !== ACCEPTS || (comparison.isPlainObject(old) && !comparison.isMadeBySluice(old));
  const mustBeKnown = (current) => direction !== GIVES && !asksNothing(current);
  return [
    ...olds.filter(mustStay).flatMap((old) =>
      closest(
        likeliestFirst(currents, old),
        (current) => comparison.compare(old, current, direction),
        () => fault(`is no longer ${checker.typeToString(old)}`),
      ),
    ),
    ...currents.filter(mustBeKnown).flatMap((current) =>
      closest(
        likeliestFirst(olds, current),
        (old) => comparison.compare(old, current, direction),
        () => fault(`must now be ${checker.typeToString(current)}`),
      ),
    ),
  ];
}
