// A computed type waits for a type argument, as `KeyOf<T>` does. Whether two of them agree for every argument cannot be
// decided, so they are compared part by part.
import ts from 'typescript';
import { SAME } from './directions.mjs';
import { fault } from './faults.mjs';
import { is, isObject, typeParametersOf } from './type-facts.mjs';

const EXPAND_ALIAS = ts.NodeBuilderFlags.InTypeAlias | ts.NodeBuilderFlags.IgnoreErrors;
const formulas = new WeakMap();

function readFormula(checker, type) {
  if (is(type, ts.TypeFlags.Index)) return { form: 'keyof', inputs: [type.type], results: [] };
  if (is(type, ts.TypeFlags.IndexedAccess))
    return { form: 'lookup', inputs: [type.objectType, type.indexType], results: [] };
  if (is(type, ts.TypeFlags.TemplateLiteral)) return { form: type.texts.join('${}'), inputs: type.types, results: [] };
  if (is(type, ts.TypeFlags.StringMapping)) return { form: type.symbol.name, inputs: [type.type], results: [] };
  if (!is(type, ts.TypeFlags.Conditional) && !isObject(type, ts.ObjectFlags.Mapped)) return undefined;

  // The compiler fills in the parts of these two kinds only when it needs them, and it needs them to print the type.
  const printed = checker.typeToTypeNode(type, undefined, EXPAND_ALIAS);
  if (is(type, ts.TypeFlags.Conditional)) {
    return {
      form: type.root.isDistributive ? 'distributive conditional' : 'conditional',
      node: type.root.node,
      variables: type.root.inferTypeParameters,
      inputs: [type.checkType, type.extendsType],
      results: [type.resolvedTrueType, type.resolvedFalseType],
    };
  }
  // A mapped type whose keys are known is an ordinary object type.
  if (!ts.isMappedTypeNode(printed)) return undefined;
  return {
    form: `mapped ${printed.readonlyToken?.kind} ${printed.questionToken?.kind}`,
    node: type.declaration,
    variables: [type.typeParameter],
    inputs: [type.constraintType, type.nameType ?? type.typeParameter],
    results: [type.templateType],
  };
}

/** Returns the parts of a computed type, or `undefined` for any other type. */
export function formulaOf(checker, type) {
  if (!formulas.has(type)) formulas.set(type, readFormula(checker, type));
  return formulas.get(type);
}

function compareParts(comparison, before, now, direction) {
  if (before.form !== now.form) return fault('is computed differently');
  comparison.pairTypeParameters(before.variables, now.variables);
  const inputFaults = before.inputs.flatMap((input, i) => comparison.compare(input, now.inputs[i], SAME));
  if (inputFaults.length > 0) return inputFaults;
  return comparison.unlessRecursive(before.node, () =>
    before.results.flatMap((result, i) => comparison.compare(result, now.results[i], direction)),
  );
}

/**
 * Compares two uses of aliases by their declarations, if their arguments are the same. A use would have the keys of its
 * arguments spelled out, so a new method of `Entity` would look like a change to each alias that is given one.
 */
function compareAliases(comparison, before, now, direction) {
  const [olds, currents] = [before, now].map(({ aliasTypeArguments }) => aliasTypeArguments);
  if (!olds || olds.length !== currents?.length) return undefined;
  const [old, current] = [before, now].map(({ aliasSymbol }) =>
    comparison.checker.getDeclaredTypeOfSymbol(aliasSymbol),
  );
  if (old === before || olds.some((each, i) => comparison.compare(each, currents[i], SAME).length > 0))
    return undefined;
  const parameters = [before, now].map(({ aliasSymbol }) => typeParametersOf(comparison.checker, aliasSymbol));
  comparison.pairTypeParameters(...parameters);
  return comparison.compare(old, current, direction);
}

export function compareComputed(comparison, before, now, direction) {
  const [old, current] = [before, now].map((type) => formulaOf(comparison.checker, type));
  const faults =
    compareAliases(comparison, before, now, direction) ?? compareParts(comparison, old, current, direction);
  const alias = old.node && ts.findAncestor(old.node, ts.isTypeAliasDeclaration);
  if (!alias || !comparison.isOwn(alias) || faults.every(({ isPlaced }) => isPlaced)) return faults;
  // Many signatures reach one alias, so its change is reported once, under the name that it had in the release.
  return [{ path: alias.name.text, problem: 'is computed differently', isPlaced: true }];
}
