import ts from 'typescript';
import { ACCEPTS, GIVES } from './directions.mjs';
import { at, closest, fault } from './faults.mjs';
import { compareSignatures } from './signatures.mjs';
import { hasModifier, isBrand, isInsideBrand, isOptional, isPublic } from './type-facts.mjs';

const membersOf = (checker, type) =>
  checker
    .getPropertiesOfType(type)
    .filter(({ flags, valueDeclaration }) => !(flags & ts.SymbolFlags.Prototype) && isPublic(valueDeclaration));

const isMethod = ({ flags }) => (flags & ts.SymbolFlags.Method) !== 0;

const isReadonly = ({ flags, valueDeclaration }) =>
  hasModifier(valueDeclaration, ts.ModifierFlags.Readonly) ||
  (flags & ts.SymbolFlags.Accessor) === ts.SymbolFlags.GetAccessor;

function compareMember(comparison, old, current, direction) {
  const { checker } = comparison;
  if (!current) return fault('is gone');
  if (direction !== ACCEPTS && isOptional(current) && !isOptional(old)) return fault('may now be absent');
  if (direction !== GIVES && isOptional(old) && !isOptional(current)) return fault('is now required');
  if (direction === GIVES && old.valueDeclaration && !isMethod(old) && isReadonly(current) && !isReadonly(old))
    return fault('is now read-only');
  return comparison.compare(checker.getTypeOfSymbol(old), checker.getTypeOfSymbol(current), direction);
}

/** No program can name the symbol of a brand, so any brand with the same content will do. */
function compareBrand(comparison, old, currents, direction) {
  return closest(
    currents.filter(isBrand),
    (current) => at('[brand]', compareMember(comparison, old, current, direction)),
    () => at('[brand]', fault('is gone')),
  );
}

function compareIndexSignatures(comparison, before, now, direction) {
  const currents = comparison.checker.getIndexInfosOfType(now);
  return comparison.checker.getIndexInfosOfType(before).flatMap(({ keyType, type }) => {
    const current = currents.find((each) => each.keyType === keyType);
    return at('[key]', current ? comparison.compare(type, current.type, direction) : fault('is gone'));
  });
}

/**
 * A program cannot write such a value, but only hand back one that Sluice gave it. So the value has whatever members its
 * type has today, and only its brands and the members that it lacks can make it unfit.
 */
function compareHandedBack(comparison, before, now) {
  const { checker } = comparison;
  const olds = membersOf(checker, before);
  const today = membersOf(checker, comparison.exportedToday(before) ?? before);
  const names = new Set([...olds, ...today].map(({ escapedName }) => escapedName));
  return membersOf(checker, now).flatMap((current) => {
    if (isBrand(current)) {
      return closest(
        olds.filter(isBrand),
        (old) => at('[brand]', compareMember(comparison, old, current, ACCEPTS)),
        () => at('[brand]', fault('is new and required')),
      );
    }
    if (isOptional(current) || names.has(current.escapedName)) return [];
    return at(`.${current.name}`, fault('is new and required'));
  });
}

export function compareMembers(comparison, before, now, direction) {
  if (direction === ACCEPTS && comparison.isMadeBySluice(before)) return compareHandedBack(comparison, before, now);
  const olds = membersOf(comparison.checker, before);
  const currents = membersOf(comparison.checker, now);
  const namesake = (member, members) => members.find(({ escapedName }) => escapedName === member.escapedName);

  const kept = olds.flatMap((old) => {
    comparison.noteUse(old.declarations?.[0]?.parent.symbol, direction);
    if (isBrand(old)) return compareBrand(comparison, old, currents, direction);
    // A brand may tell less about a value that Sluice accepts, since Sluice alone reads it.
    if (direction === ACCEPTS && isInsideBrand(before) && !namesake(old, currents)) return [];
    const step = `.${comparison.checker.symbolToString(old)}`;
    return at(step, compareMember(comparison, old, namesake(old, currents), direction));
  });
  const mayGrow = direction === GIVES || isInsideBrand(before) || comparison.isMadeBySluice(before);
  const required = mayGrow ? [] : currents.filter((each) => !isOptional(each) && !namesake(each, olds));
  return [
    ...kept,
    ...required.flatMap((each) => at(isBrand(each) ? '[brand]' : `.${each.name}`, fault('is new and required'))),
    ...compareIndexSignatures(comparison, before, now, direction),
    ...compareSignatures(comparison, before, now, direction),
  ];
}
