import ts from 'typescript';
import type { Code, Imported } from '../emit/definitions';
import { faultAt } from './faults';
import type { Project } from './project';
import { enumOf } from './value-shapes';

const resolved = (symbol: ts.Symbol, checker: ts.TypeChecker): ts.Symbol =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : checker.getExportSymbolOfSymbol(symbol);

/** The import statement that brought a name in from a package, where one did. */
export function packageImport(symbol: ts.Symbol | undefined): Imported | undefined {
  const declaration = symbol?.declarations?.[0];
  const statement = declaration && ts.findAncestor(declaration, ts.isImportDeclaration);
  const from = (statement?.moduleSpecifier as ts.StringLiteral | undefined)?.text;
  if (!declaration || from === undefined || from.startsWith('.')) return undefined;
  if (ts.isImportSpecifier(declaration)) return { name: (declaration.propertyName ?? declaration.name).text, from };
  return ts.isImportClause(declaration) ? { name: 'default', from } : undefined;
}

/** How the output reaches a top-level declaration, if it can. */
function tryImport(symbol: ts.Symbol, project: Project): Imported | undefined {
  const { checker } = project;
  const target = resolved(symbol, checker);
  const file = target.declarations?.[0]?.getSourceFile();
  const module = file && !file.fileName.includes('/node_modules/') && checker.getSymbolAtLocation(file);
  const found = module && checker.getExportsOfModule(module).find((each) => resolved(each, checker) === target);
  return packageImport(symbol) ?? (found ? { name: found.name, from: project.specifier(file.fileName) } : undefined);
}

/** A `const enum` has no object to import. */
export function enumObject(type: ts.Type, project: Project): Imported | undefined {
  const symbol = enumOf(type, project.checker);
  const isAmbient = symbol?.declarations?.some(
    (declaration) => ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Ambient,
  );
  return symbol && symbol.flags & ts.SymbolFlags.RegularEnum && !isAmbient ? tryImport(symbol, project) : undefined;
}

export function importOf(symbol: ts.Symbol, at: ts.Node, project: Project): Imported {
  const imported = tryImport(symbol, project);
  if (!imported) throw faultAt(at, `Generated code needs ${symbol.name}. Export it from the top level of its file.`);
  return imported;
}

/** An expression's own text, with an import for each name that it takes from its module. */
export function portable(expression: ts.Expression, project: Project): Code {
  const { checker } = project;
  const file = expression.getSourceFile();
  const margin = /^[ \t]*/.exec(file.text.slice(file.text.lastIndexOf('\n', expression.getStart()) + 1))![0];
  const parts: Code[] = [];
  let copied = expression.getStart();
  const copyTo = (end: number): void => void parts.push(file.text.slice(copied, end).replaceAll(`\n${margin}`, '\n'));
  const visit = (node: ts.Node): void => {
    if (ts.isTemplateLiteral(node) && node.getText().includes('\n'))
      throw faultAt(node, 'A template of several lines cannot be copied into generated code. Export it as a constant.');
    if (!ts.isIdentifier(node)) return ts.forEachChild(node, visit);
    const isShorthand = ts.isShorthandPropertyAssignment(node.parent);
    if (!isShorthand && (node.parent as ts.NamedDeclaration).name === node) return;
    const symbol = isShorthand
      ? checker.getShorthandAssignmentValueSymbol(node.parent)
      : checker.getSymbolAtLocation(node);
    const declaration = symbol?.declarations?.[0];
    if (declaration?.getSourceFile() !== file || ts.findAncestor(declaration, (each) => each === expression)) return;
    copyTo(node.getStart());
    const imported = { ...importOf(symbol!, node, project), typeOnly: ts.isTypeReferenceNode(node.parent) };
    parts.push(isShorthand ? `${node.text}: ` : '', imported);
    copied = node.end;
  };
  visit(expression);
  copyTo(expression.end);
  return parts;
}

export function initializerOf(symbol: ts.Symbol | undefined, checker: ts.TypeChecker): ts.Expression | undefined {
  const declaration = symbol && resolved(symbol, checker).valueDeclaration;
  if (declaration && ts.isExportAssignment(declaration)) return declaration.expression;
  const isConstant =
    declaration && ts.isVariableDeclaration(declaration) && ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const;
  return isConstant ? declaration.initializer : undefined;
}

/** Looks through parentheses, assertions and constants. */
export function unwrapped(expression: ts.Expression, checker: ts.TypeChecker, depth = 0): ts.Expression {
  const inner =
    ts.isParenthesizedExpression(expression) || ts.isAsExpression(expression) || ts.isSatisfiesExpression(expression)
      ? expression.expression
      : initializerOf(checker.getSymbolAtLocation(expression), checker);
  // Constants may be defined in a circle.
  return inner && depth < 20 ? unwrapped(inner, checker, depth + 1) : expression;
}
