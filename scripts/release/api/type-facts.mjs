import ts from 'typescript';

export const is = (type, flags) => (type.flags & flags) !== 0;

export const isObject = (type, flags) => is(type, ts.TypeFlags.Object) && (type.objectFlags & flags) !== 0;

export const isOptional = (symbol) => (symbol.flags & ts.SymbolFlags.Optional) !== 0;

export const hasModifier = (declaration, flags) =>
  declaration !== undefined && (ts.getCombinedModifierFlags(declaration) & flags) !== 0;

export const isPublic = (declaration) =>
  !hasModifier(declaration, ts.ModifierFlags.NonPublicAccessibilityModifier) &&
  !(declaration?.name && ts.isPrivateIdentifier(declaration.name));

/** Whether the type is an instance of a class or an interface, an array or a tuple. */
export const isNamed = (type) => isObject(type, ts.ObjectFlags.ClassOrInterface | ts.ObjectFlags.Reference);

/** A brand is a property whose key is a unique symbol that Sluice keeps to itself, such as `[TYPES]`. */
const declaresBrand = ({ name }) =>
  name !== undefined && ts.isComputedPropertyName(name) && ts.isIdentifier(name.expression);

export const isBrand = (property) => property.declarations?.some(declaresBrand) ?? false;

export const isInsideBrand = (type) =>
  type.symbol?.declarations?.some((declaration) => ts.findAncestor(declaration, declaresBrand)) ?? false;

export function typeArgumentsOf(checker, type) {
  if (!isObject(type, ts.ObjectFlags.Reference)) return [];
  // The list may end in the type of `this`, which is no argument.
  return checker.getTypeArguments(type).slice(0, type.target.typeParameters?.length ?? 0);
}

/** Returns the type without `NoInfer`, and without what a conditional type has learnt about it. */
export function unwrapped(type) {
  return is(type, ts.TypeFlags.Substitution) ? unwrapped(type.baseType) : type;
}

/** Returns the type parameters of a class, an interface or an alias. */
export function typeParametersOf(checker, symbol) {
  const declaration = symbol.declarations.find((each) => each.typeParameters && !ts.isFunctionDeclaration(each));
  return declaration?.typeParameters.map((node) => checker.getTypeAtLocation(node));
}
