import ts from 'typescript';
import type { Code } from '../emit/definitions';
import type { GenerationError } from '../errors';
import { faultAt } from './faults';
import type { Project } from './project';
import { portable, unwrapped } from './symbols';

/** One option of a JSDoc tag, a decorator or a converter. */
export interface Option {
  /** A tag's text, with `true` for a bare word, or what an expression evaluates to where that is plain. */
  readonly value: unknown;
  /** Absent in a tag. */
  readonly expression?: ts.Expression;
  fault(message: string): GenerationError;
}

function evaluate(given: ts.Expression, checker: ts.TypeChecker): unknown {
  const expression = unwrapped(given, checker);
  if (ts.isArrayLiteralExpression(expression)) return expression.elements.map((each) => evaluate(each, checker));
  if (expression.kind === ts.SyntaxKind.TrueKeyword) return true;
  if (expression.kind === ts.SyntaxKind.FalseKeyword) return false;
  const type = checker.getTypeAtLocation(expression);
  return type.isStringLiteral() || type.isNumberLiteral() ? type.value : undefined;
}

export const optionAt = (expression: ts.Expression, checker: ts.TypeChecker): Option => ({
  value: evaluate(expression, checker),
  expression,
  fault: (message) => faultAt(expression, message, expression.getStart()),
});

export function optionsIn(given: ts.Expression, checker: ts.TypeChecker): [string, Option][] {
  const object = unwrapped(given, checker);
  if (!ts.isObjectLiteralExpression(object))
    throw faultAt(
      given,
      'The generator reads this without running it. Write an object literal, or a constant for one.',
    );
  return object.properties.flatMap((property): [string, Option][] => {
    if (ts.isSpreadAssignment(property)) return optionsIn(property.expression, checker);
    const name = property.name.getText().replace(/^['"]|['"]$/g, '');
    if (ts.isPropertyAssignment(property)) return [[name, optionAt(property.initializer, checker)]];
    if (ts.isShorthandPropertyAssignment(property)) return [[name, optionAt(property.name, checker)]];
    return [[name, { value: undefined, fault: (message) => faultAt(property, message) }]];
  });
}

/** A re-export counts, since an import that only a tag uses would be reported as unused. */
function symbolNamed(name: string, at: ts.Node, checker: ts.TypeChecker): ts.Symbol | undefined {
  const module = checker.getSymbolAtLocation(at.getSourceFile());
  return (
    checker.resolveName(name, at, ts.SymbolFlags.Value | ts.SymbolFlags.Alias, true) ??
    (module && checker.tryGetMemberInModuleExports(name, module))
  );
}

/** Options by name, each checked as it is read. */
export class Options {
  private readonly given: ReadonlyMap<string, Option>;

  constructor(readonly entries: readonly (readonly [string, Option])[] = []) {
    this.given = new Map(entries);
  }

  /** `other` wins where both have an option. */
  with(other: Options | undefined): Options {
    return new Options([...this.entries, ...(other?.entries ?? [])]);
  }

  get(name: string): Option | undefined {
    return this.given.get(name);
  }

  text(name: string): string | undefined {
    return this.read(name, 'some text', (value) => (typeof value === 'string' && value !== '' ? value : undefined));
  }

  flag(name: string): boolean | undefined {
    return this.read(name, 'true or false', (value) =>
      /^(true|false)$/.test(String(value)) ? String(value) === 'true' : undefined,
    );
  }

  count(name: string): number | undefined {
    return this.read(name, 'a whole number', (value) => (/^\d+$/.test(String(value)) ? Number(value) : undefined));
  }

  oneOf<T extends string>(name: string, choices: readonly T[]): T | undefined {
    return this.read(name, `one of: ${choices.join(', ')}`, (value) => choices.find((choice) => choice === value));
  }

  list(name: string): string[] | undefined {
    return this.read(name, 'a list of names', (value) => {
      const items: unknown = typeof value === 'string' ? value.split(',').map((item) => item.trim()) : value;
      return Array.isArray(items) && items.every((item) => typeof item === 'string') ? items : undefined;
    });
  }

  /** What an option names: an expression in a decorator, or in a tag a name that is visible at `at`. */
  symbol(name: string, at: ts.Node, { checker }: Project): ts.Symbol | undefined {
    const option = this.get(name);
    if (!option) return undefined;
    const { expression } = option;
    const symbol = !expression
      ? symbolNamed(this.text(name)!, at, checker)
      : ts.isShorthandPropertyAssignment(expression.parent)
        ? checker.getShorthandAssignmentValueSymbol(expression.parent)
        : checker.getSymbolAtLocation(expression);
    if (!symbol)
      throw option.fault(`${name} must name an exported value that this file declares, imports or re-exports.`);
    return symbol;
  }

  /** A decorator's expression, as the output can spell it. */
  code(name: string, project: Project): Code | undefined {
    const expression = this.get(name)?.expression;
    return expression && !ts.isShorthandPropertyAssignment(expression.parent)
      ? portable(expression, project)
      : undefined;
  }

  private read<T>(name: string, expected: string, convert: (value: unknown) => T | undefined): T | undefined {
    const option = this.get(name);
    const value = option && convert(option.value);
    if (option && value === undefined)
      throw option.fault(`${name} must be ${expected}${option.expression ? ', written as a literal' : ''}.`);
    return value;
  }
}
