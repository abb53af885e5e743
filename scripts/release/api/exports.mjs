import ts from 'typescript';
import { Comparison } from './comparison.mjs';
import { ACCEPTS, GIVES } from './directions.mjs';
import { at, fault } from './faults.mjs';
import { compareMembers } from './members.mjs';
import { compareTypeParameters } from './signatures.mjs';
import { isNamed, typeParametersOf } from './type-facts.mjs';

/** An exported type that no signature mentions counts as one that Sluice gives, unless it is listed here. */
const WRITTEN_BY_PROGRAMS = ['EnumConverter', 'MigrationStep'];

const isType = (symbol) => (symbol.flags & ts.SymbolFlags.Type) !== 0;

/** Maps each name that the module exports to its symbol, and to its value unless it is exported as a type only. */
function exportsOf(checker, file) {
  const module = checker.getSymbolAtLocation(file);
  const values = new Set(checker.getPropertiesOfType(checker.getTypeOfSymbol(module)).map(({ name }) => name));
  return new Map(
    checker.getExportsOfModule(module).map((exported) => {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      return [exported.name, { symbol, value: values.has(exported.name) && checker.getTypeOfSymbol(symbol) }];
    }),
  );
}

function ancestorsOf(checker, symbol) {
  if (!(symbol.flags & ts.SymbolFlags.Class)) return [];
  const bases = checker.getBaseTypes(checker.getDeclaredTypeOfSymbol(symbol)).filter((base) => base.symbol);
  return bases.flatMap((base) => [base.symbol, ...ancestorsOf(checker, base.symbol)]);
}

/** `instanceof` shows a program which exported classes a class extends. */
function lostAncestors(checker, { old, current }, counterparts) {
  const ancestors = ancestorsOf(checker, current.symbol);
  return ancestorsOf(checker, old.symbol)
    .filter((ancestor) => counterparts.has(ancestor) && !ancestors.includes(counterparts.get(ancestor)))
    .flatMap(({ name }) => fault(`no longer extends ${name}`));
}

function compareValue(comparison, { old, current }) {
  if (!current) return fault('is gone');
  if (isType(old.symbol) && !isType(current.symbol)) return fault('is no longer a type');
  if (!old.value) return [];
  return current.value ? comparison.compare(old.value, current.value, GIVES) : fault('is no longer a value');
}

function compareDeclaration(comparison, { old, current }, direction) {
  const [before, now] = [old, current].map(({ symbol }) => comparison.checker.getDeclaredTypeOfSymbol(symbol));
  const isAlias = (old.symbol.flags & ts.SymbolFlags.TypeAlias) !== 0;
  if (isAlias || !isNamed(now)) return comparison.compare(before, now, direction);
  return compareMembers(comparison, before, now, comparison.isMadeBySluice(before) ? GIVES : direction);
}

/**
 * An exported type is compared in each direction in which a signature passes it, so an interface of options may not
 * gain a required member, while one of results may. Comparing one type can show a new use of another.
 */
function compareDeclarations(comparison, types, report) {
  const compared = new Map(types.map((each) => [each, new Set()]));
  const waiting = (each) => [...comparison.usesOf(each.old.symbol)].find((use) => !compared.get(each).has(use));
  for (;;) {
    const next = types.find(waiting);
    const unused = types.find((each) => compared.get(each).size === 0);
    if (next) {
      const direction = waiting(next);
      compared.get(next).add(direction);
      report(next, compareDeclaration(comparison, next, direction));
    } else if (unused) {
      comparison.noteUse(unused.old.symbol, WRITTEN_BY_PROGRAMS.includes(unused.name) ? ACCEPTS : GIVES);
    } else {
      return;
    }
  }
}

/** Returns a line for each break. Each of `modules` has a `name`, and the paths of its declarations `before` and `now`. */
export function exportBreaks(program, modules, isOwn) {
  const checker = program.getTypeChecker();
  const exports = modules.flatMap(({ name: module, before, now }) => {
    const currents = exportsOf(checker, program.getSourceFile(now));
    const olds = exportsOf(checker, program.getSourceFile(before));
    return [...olds].map(([name, old]) => ({ module, name, old, current: currents.get(name) }));
  });
  const types = exports.filter(({ old, current }) => current && isType(old.symbol) && isType(current.symbol));
  const counterparts = new Map(types.map(({ old, current }) => [old.symbol, current.symbol]));
  const comparison = new Comparison(checker, counterparts, isOwn);

  const lines = new Set();
  const report = ({ module, name }, faults) => {
    for (const { path, problem } of at(`${module}: ${name}`, faults)) lines.add(`${path} ${problem}`);
  };
  const typeParameters = types.map(({ old, current }) =>
    [old, current].map(({ symbol }) => typeParametersOf(checker, symbol)),
  );
  for (const [before, now] of typeParameters) comparison.pairTypeParameters(before, now);
  for (const [i, each] of types.entries()) {
    report(each, compareTypeParameters(comparison, ...typeParameters[i]));
    report(each, lostAncestors(checker, each, counterparts));
  }
  for (const each of exports) report(each, compareValue(comparison, each));
  compareDeclarations(comparison, types, report);
  return [...lines].sort();
}
