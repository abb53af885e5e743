// The compiler's own test of assignability cannot compare two releases. It lets a method narrow its parameters, does
// not miss an optional member, and takes two copies of a private member or a unique symbol for different ones.
import ts from 'typescript';
import { compareComputed, formulaOf } from './computed-types.mjs';
import { ACCEPTS, GIVES, opposite, SAME } from './directions.mjs';
import { at, fault } from './faults.mjs';
import { compareContainers } from './foreign-types.mjs';
import { compareMembers } from './members.mjs';
import { hasModifier, is, isBrand, isNamed, typeArgumentsOf, unwrapped } from './type-facts.mjs';
import { compareIntersections, compareUnions } from './unions.mjs';

/** How often a recursive type is entered from within itself, each time with other arguments. */
const RECURSION_LIMIT = 2;

function entryOf(map, key, create) {
  if (!map.has(key)) map.set(key, create());
  return map.get(key);
}

/** Returns the direction for a type argument. Only an `in` or `out` on its parameter lets it differ. */
function along({ declarations: [parameter] }, direction) {
  const [isIn, isOut] = [ts.ModifierFlags.In, ts.ModifierFlags.Out].map((flag) => hasModifier(parameter, flag));
  if (isIn === isOut) return SAME;
  return isOut ? direction : opposite(direction);
}

/** Compares types of a release, called `before` or `old`, with those of today's build, called `now` or `current`. */
export class Comparison {
  #results = new Map();
  #depths = new Map();
  /** For each of today's type parameters, those of the release that stand in the same place. */
  #typeParameters = new Map();
  /** For each declaration of the release, the directions in which signatures pass its values. */
  #uses = new Map();
  #exports;

  /** `exports` maps each exported symbol of the release to today's. `isOwn` tells whether a node is part of Sluice. */
  constructor(checker, exports, isOwn) {
    this.checker = checker;
    this.#exports = exports;
    this.isOwn = isOwn;
  }

  /** Returns the faults that a program written for `before` would meet in `now`. */
  compare(before, now, direction) {
    const old = unwrapped(before);
    const current = unwrapped(now);
    this.noteUse(old.aliasSymbol, direction);
    if (old === current) return [];
    const byType = entryOf(this.#results, old, () => new Map());
    const results = entryOf(byType, current, () => ({}));
    if (!results[direction]) {
      // A type that contains itself meets this entry, and so is judged by its other members.
      results[direction] = [];
      results[direction] = this.#compareAnew(old, current, direction);
    }
    return results[direction];
  }

  #compareAnew(old, current, direction) {
    if (is(old, ts.TypeFlags.Any) || is(current, ts.TypeFlags.Any)) return this.#compareAny(old, current, direction);
    if (direction !== SAME && is(direction === GIVES ? old : current, ts.TypeFlags.Unknown)) return [];
    if (is(current, ts.TypeFlags.Never)) return is(old, ts.TypeFlags.Never) ? [] : this.mismatch(old, current);
    if (current.isTypeParameter() && !current.isThisType && !this.#typeParameters.has(current.symbol)) {
      const standIn = current.getDefault() ?? current.getConstraint() ?? this.checker.getUnknownType();
      return this.compare(old, standIn, direction);
    }
    if (old.isUnion() || current.isUnion()) return compareUnions(this, old, current, direction);
    const areObjects = this.isPlainObject(old) && this.isPlainObject(current);
    if (old.isIntersection() || current.isIntersection()) {
      const faults = compareIntersections(this, old, current, direction);
      // Members may have moved from one part to another, so object types get a second chance as a whole.
      if (faults.length === 0 || !areObjects) return faults;
    }
    if (areObjects) return this.#compareObjects(old, current, direction);
    if (old.isTypeParameter() && current.isTypeParameter()) {
      const isPaired = old.isThisType ? current.isThisType : this.#typeParameters.get(current.symbol)?.has(old.symbol);
      return isPaired ? [] : this.mismatch(old, current);
    }
    if (is(old, ts.TypeFlags.UniqueESSymbol) && is(current, ts.TypeFlags.UniqueESSymbol)) return [];
    if (formulaOf(this.checker, old) && formulaOf(this.checker, current))
      return compareComputed(this, old, current, direction);
    return this.#compareByAssignment(old, current, direction);
  }

  /** `any` fits everything, so it would hide every loss. An import that does not resolve is `any` too. */
  #compareAny(old, current, direction) {
    const isUnresolved = is(current, ts.TypeFlags.Any) && current !== this.checker.getAnyType();
    if (isUnresolved) return fault('refers to a type that does not resolve');
    const acceptsAll = direction === ACCEPTS && is(current, ts.TypeFlags.Any | ts.TypeFlags.Unknown);
    // The parameters of a callback take their types from the signature that accepts it.
    const isCallback = old.getNonNullableType().getCallSignatures().length > 0;
    return acceptsAll && !isCallback ? [] : this.mismatch(old, current);
  }

  #compareObjects(old, current, direction) {
    const olds = typeArgumentsOf(this.checker, old);
    const currents = typeArgumentsOf(this.checker, current);
    if (this.#isForeign(old)) {
      const areContainers = this.#isForeign(current) && olds.length > 0 && currents.length > 0;
      if (areContainers) return compareContainers(this, old, current, direction);
      return this.#compareByAssignment(old, current, direction);
    }
    if (isNamed(old) && isNamed(current) && this.#exports.get(old.symbol) === current.symbol) {
      // An exported declaration is compared once, under its own name.
      this.noteUse(old.symbol, direction);
      return olds.flatMap((argument, i) => {
        const parameter = old.target.typeParameters[i].symbol;
        const faults = currents[i]
          ? this.compare(argument, currents[i], along(parameter, direction))
          : fault('is gone');
        return at(`<${parameter.name}>`, faults);
      });
    }
    return this.unlessRecursive(old.symbol, () => compareMembers(this, old, current, direction));
  }

  #compareByAssignment(old, current, direction) {
    const fits =
      (direction === GIVES || this.checker.isTypeAssignableTo(old, current)) &&
      (direction === ACCEPTS || this.checker.isTypeAssignableTo(current, old));
    return fits ? [] : this.mismatch(old, current);
  }

  #isForeign(type) {
    return isNamed(type) && !type.symbol?.declarations?.some(this.isOwn);
  }

  mismatch(old, current) {
    return fault(`was ${this.checker.typeToString(old)}, and is now ${this.checker.typeToString(current)}`);
  }

  isPlainObject(type) {
    if (type.isIntersection()) return type.types.every((part) => this.isPlainObject(part));
    return is(type, ts.TypeFlags.Object) && !formulaOf(this.checker, type);
  }

  /** Instances of classes, branded values and entities come only from Sluice. A program writes all others itself. */
  isMadeBySluice(type) {
    const isInstance = isNamed(type) && (type.symbol?.flags & ts.SymbolFlags.Class) !== 0;
    return isInstance || type.symbol?.name === 'Entity' || type.getProperties().some(isBrand);
  }

  /** Returns the type that is exported today under the name that this one had. */
  exportedToday(old) {
    const symbol = this.#exports.get(old.symbol);
    return symbol && this.checker.getDeclaredTypeOfSymbol(symbol);
  }

  pairTypeParameters(olds = [], currents = []) {
    for (const [i, current] of currents.slice(0, olds.length).entries())
      entryOf(this.#typeParameters, current.symbol, () => new Set()).add(olds[i].symbol);
  }

  unlessRecursive(declaration, compare) {
    const depth = this.#depths.get(declaration) ?? 0;
    if (declaration && depth >= RECURSION_LIMIT) return [];
    this.#depths.set(declaration, depth + 1);
    const faults = compare();
    this.#depths.set(declaration, depth);
    return faults;
  }

  noteUse(symbol, direction) {
    if (symbol && direction !== SAME) this.usesOf(symbol).add(direction);
  }

  usesOf(symbol) {
    return entryOf(this.#uses, symbol, () => new Set());
  }
}
