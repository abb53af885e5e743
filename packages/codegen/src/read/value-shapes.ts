import { KIND_NAMES, kindsWithShape, type Shape } from 'sluice-orm/internal';
import ts from 'typescript';
import type { TypeDefinition } from '../emit/definitions';

export type Kind = TypeDefinition['kind'];

/** The column types that can hold each shape of value. The first is the default. */
export const KINDS: Readonly<Record<Shape, readonly Kind[]>> = {
  boolean: kindsWithShape('boolean'),
  number: kindsWithShape('number'),
  bigint: kindsWithShape('bigint'),
  string: kindsWithShape('string'),
  Date: kindsWithShape('Date'),
  Uint8Array: kindsWithShape('Uint8Array'),
  members: kindsWithShape('members'),
  list: kindsWithShape('list'),
  data: kindsWithShape('data'),
};

export const ALL_KINDS: readonly Kind[] = KIND_NAMES;

const partsOf = (type: ts.Type): readonly ts.Type[] => (type.isUnion() ? type.types : [type]);

/** The values of a union of literals or an enum, if they are all strings or all whole numbers. */
export function membersOf(type: ts.Type): (string | number)[] | undefined {
  const parts = partsOf(type);
  if (parts.every((part) => part.isStringLiteral())) return parts.map(({ value }) => value);
  const numbers = parts.map((part) => (part.isNumberLiteral() ? part.value : NaN));
  return numbers.every(Number.isInteger) ? numbers : undefined;
}

/** The enum of which the type is all the members. */
export function enumOf(type: ts.Type, checker: ts.TypeChecker): ts.Symbol | undefined {
  const member = partsOf(type)[0]?.getSymbol()?.declarations?.[0];
  const declaration = member && ts.findAncestor(member, ts.isEnumDeclaration);
  const symbol = declaration && checker.getSymbolAtLocation(declaration.name);
  return symbol && checker.isTypeAssignableTo(checker.getDeclaredTypeOfSymbol(symbol), type) ? symbol : undefined;
}

/** Whether JSON gives back what it was given. */
function isPlainData(type: ts.Type, checker: ts.TypeChecker, seen = new Set<ts.Type>()): boolean {
  if (seen.has(type)) return true;
  seen.add(type);
  const isPlain = (inner: ts.Type): boolean => isPlainData(inner, checker, seen);
  if (type.isUnion()) return type.types.every(isPlain);
  if (type.flags & (ts.TypeFlags.BigIntLike | ts.TypeFlags.ESSymbolLike)) return false;
  if (type.isIntersection()) return primitiveOf(type) ? primitiveOf(type) !== 'bigint' : type.types.every(isPlain);
  if (!(type.flags & ts.TypeFlags.Object)) return true;
  if (checker.isArrayType(type) || checker.isTupleType(type))
    return checker.getTypeArguments(type as ts.TypeReference).every(isPlain);
  if (type.getCallSignatures().length > 0 || (type.getSymbol()?.flags ?? 0) & ts.SymbolFlags.Class) return false;
  const values = checker.getIndexInfosOfType(type).map((index) => index.type);
  return [...type.getProperties().map((symbol) => checker.getTypeOfSymbol(symbol)), ...values].every(isPlain);
}

/** Branded and template types count as the primitive that they narrow. */
function primitiveOf(type: ts.Type): Shape | undefined {
  const isAll = (flags: ts.TypeFlags): boolean =>
    partsOf(type).every((part) => (part.isIntersection() ? part.types : [part]).some((each) => each.flags & flags));
  if (isAll(ts.TypeFlags.BooleanLike)) return 'boolean';
  if (isAll(ts.TypeFlags.StringLike)) return 'string';
  if (isAll(ts.TypeFlags.NumberLike)) return 'number';
  return isAll(ts.TypeFlags.BigIntLike) ? 'bigint' : undefined;
}

/** `undefined` for what needs a converter. With `asPrimitive`, literals count as strings or numbers. */
export function shapeOf(type: ts.Type, checker: ts.TypeChecker, asPrimitive = false): Shape | undefined {
  if (type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Never)) return undefined;
  if (!asPrimitive && membersOf(type)) return 'members';
  const symbol = type.getSymbol();
  const isBuiltIn = symbol?.declarations?.some((declaration) =>
    /\/lib\.[\w.]+\.d\.ts$/.test(declaration.getSourceFile().fileName),
  );
  if (isBuiltIn && (symbol?.name === 'Date' || symbol?.name === 'Uint8Array')) return symbol.name;
  const primitive = primitiveOf(type);
  if (primitive) return primitive;
  if (checker.isArrayType(type)) return 'list';
  return isPlainData(type, checker) ? 'data' : undefined;
}

export const fitsJson = (type: ts.Type, checker: ts.TypeChecker): boolean =>
  !(type.flags & ts.TypeFlags.Any) && isPlainData(type, checker);

/** Whether the type is narrower than the primitive that a column gives. */
export const isNarrowed = (type: ts.Type): boolean =>
  primitiveOf(type) !== undefined &&
  !(type.flags & (ts.TypeFlags.String | ts.TypeFlags.Number | ts.TypeFlags.BigInt | ts.TypeFlags.Boolean));
