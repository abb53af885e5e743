import ts from 'typescript';
import { ACCEPTS, GIVES, opposite, SAME } from './directions.mjs';
import { at, closest, fault } from './faults.mjs';
import { hasModifier, is, isPublic, typeArgumentsOf } from './type-facts.mjs';

const isConst = ({ symbol }) => hasModifier(symbol.declarations[0], ts.ModifierFlags.Const);

/** Compares the type parameters of two signatures, or of two exported types. */
export function compareTypeParameters(comparison, before = [], now = [], direction = GIVES) {
  const { checker } = comparison;
  const constraintOf = (type) => {
    if (!type.symbol.declarations.some(({ constraint }) => constraint)) return checker.getUnknownType();
    // Asking for the base constraint makes the compiler fill in the declared one.
    checker.getBaseConstraintOfType(type);
    return type.constraint;
  };
  comparison.pairTypeParameters(before, now);
  const kept = before.flatMap((old, i) => {
    const step = `<${old.symbol.name}>`;
    if (!now[i]) return at(step, fault('is gone'));
    if (isConst(old) && !isConst(now[i])) return at(step, fault('is no longer const'));
    if (old.getDefault() && !now[i].getDefault()) return at(step, fault('has lost its default'));
    return at(step, [
      ...comparison.compare(constraintOf(old), constraintOf(now[i]), opposite(direction)),
      ...(old.getDefault() ? comparison.compare(old.getDefault(), now[i].getDefault(), SAME) : []),
    ]);
  });
  const required = now.slice(before.length).filter((added) => !added.getDefault());
  return [...kept, ...required.flatMap(({ symbol }) => at(`<${symbol.name}>`, fault('is new and required')))];
}

/** Returns each list of parameters that the signature takes. A rest parameter such as `...x: [] | [T]` makes several. */
function parameterLists(checker, signature) {
  const parameters = signature.parameters.map((symbol) => ({
    name: symbol.name,
    type: checker.getTypeOfSymbol(symbol),
    isRequired: !checker.isOptionalParameter(symbol.valueDeclaration),
    isRest: symbol.valueDeclaration.dotDotDotToken !== undefined,
  }));
  if (!parameters.at(-1)?.isRest) return [parameters];
  const { name, type: rest } = parameters.pop();
  const spread = (type) => {
    if (checker.isArrayType(type)) return [{ name, type: typeArgumentsOf(checker, type)[0], isRest: true }];
    if (!checker.isTupleType(type)) return [{ name, type, isRest: true }];
    return typeArgumentsOf(checker, type).map((element, i) => ({
      name,
      type: element,
      isRequired: (type.target.elementFlags[i] & ts.ElementFlags.Required) !== 0,
      isRest: (type.target.elementFlags[i] & ts.ElementFlags.Variable) !== 0,
    }));
  };
  return (rest.isUnion() ? rest.types : [rest]).map((type) => [...parameters, ...spread(type)]);
}

function compareParameters(comparison, before, now, direction) {
  const isCalledByProgram = direction !== ACCEPTS;
  const kept = before.flatMap((old, i) => {
    const current = now[i] ?? (now.at(-1)?.isRest ? now.at(-1) : undefined);
    const step = `(${old.name})`;
    if (!current) return at(step, fault('is gone'));
    if (old.isRest && !current.isRest) return at(step, fault('is no longer a rest parameter'));
    if (isCalledByProgram && current.isRequired && !old.isRequired) return at(step, fault('is now required'));
    return at(step, comparison.compare(old.type, current.type, opposite(direction)));
  });
  const required = isCalledByProgram ? now.slice(before.length).filter(({ isRequired }) => isRequired) : [];
  return [...kept, ...required.flatMap(({ name }) => at(`(${name})`, fault('is new and required')))];
}

function compareThis(comparison, before, now, direction) {
  const [old, current] = [before, now].map(({ thisParameter }) =>
    thisParameter ? comparison.checker.getTypeOfSymbol(thisParameter) : comparison.checker.getUnknownType(),
  );
  return at('(this)', comparison.compare(old, current, opposite(direction)));
}

function compareResults(comparison, before, now, direction) {
  const [old, current] = [before, now].map((signature) => signature.getReturnType());
  const [oldGuard, guard] = [before, now].map((each) => comparison.checker.getTypePredicateOfSignature(each)?.type);
  if (oldGuard) return guard ? comparison.compare(oldGuard, guard, direction) : fault('is no longer a type guard');
  // Nobody reads a result that is void.
  if (is(direction === ACCEPTS ? current : old, ts.TypeFlags.Void)) return [];
  return comparison.compare(old, current, direction);
}

function compareSignature(comparison, before, now, direction) {
  const lists = parameterLists(comparison.checker, now);
  return [
    // No program passes type arguments to a function that had no type parameters, so new ones are inferred.
    ...(before.typeParameters
      ? compareTypeParameters(comparison, before.typeParameters, now.typeParameters, direction)
      : []),
    ...compareThis(comparison, before, now, direction),
    ...parameterLists(comparison.checker, before).flatMap((old) =>
      closest(lists, (current) => compareParameters(comparison, old, current, direction)),
    ),
    ...at('()', compareResults(comparison, before, now, direction)),
  ];
}

const isAbstract = ({ declaration }, type) =>
  hasModifier(declaration, ts.ModifierFlags.Abstract) ||
  hasModifier(type.symbol?.valueDeclaration, ts.ModifierFlags.Abstract);

/** Each overload of the release needs one that does its work today. Methods are held to this as strictly as functions. */
export function compareSignatures(comparison, before, now, direction) {
  const constructorsOf = (type) =>
    type
      .getConstructSignatures()
      .filter((each) => isPublic(each.declaration) && (direction !== GIVES || !isAbstract(each, type)));
  const compareOverloads = (olds, currents, problem) =>
    olds.flatMap((old) =>
      closest(
        currents,
        (current) => compareSignature(comparison, old, current, direction),
        () => fault(problem),
      ),
    );
  const mustBeCallable = direction !== GIVES && !before.getCallSignatures()[0] && now.getCallSignatures()[0];
  return [
    ...(mustBeCallable ? fault('must now be a function') : []),
    ...compareOverloads(before.getCallSignatures(), now.getCallSignatures(), 'can no longer be called'),
    ...compareOverloads(constructorsOf(before), constructorsOf(now), 'can no longer be constructed'),
  ];
}
