import ts from 'typescript';
import { faultAt } from './faults';
import { type Option, optionAt, Options, optionsIn } from './options';
import { packageImport } from './symbols';

export const COLUMN_FLAGS = [
  'generated',
  'generatedOnUpdate',
  'unique',
  'index',
  'hidden',
  'version',
  'createdAt',
  'updatedAt',
  'deletedAt',
] as const;

const COLUMN = [
  ...'name propertyName type length precision scale storedAs unsigned asString sqlType element members converter'.split(
    ' ',
  ),
  ...['default', 'scoped', 'nullable', ...COLUMN_FLAGS],
];

/** The options of each annotation. The first is the one that may be given without its name. */
const ANNOTATIONS = {
  table: ['name', 'schema', 'alias', 'view', 'ignore', 'members', 'fromRow'],
  column: COLUMN,
  primaryKey: COLUMN,
  references: ['name', 'propertyName', 'nullable', 'unique', 'index', 'onDelete', 'onUpdate', 'join'],
  hasMany: ['by', 'owned'],
  ignore: [] as string[],
};

type Kind = keyof typeof ANNOTATIONS;

/** What the JSDoc tags or the decorators of a declaration say. */
export type Annotations = Partial<Record<Kind, Options>>;

interface Annotation {
  readonly kind: Kind;
  readonly entries: [string, Option][];
}

/** Words that are more likely a slip than a column's name. */
const TYPE_WORDS = /^(boolean|short|int|long|float|double|decimal|varchar|text|uuid|blob|timestamp|datetime|json)$/;
const WORD = /([^\s='"]+=)?(?:'((?:[^'\\\n]|\\.)*)'|"((?:[^"\\\n]|\\.)*)"|(\S+))/g;

const kindNamed = (name: string): Kind | undefined =>
  (Object.keys(ANNOTATIONS) as Kind[]).find((kind) => kind.toLowerCase() === name.toLowerCase());

/** One letter is missing, added, or in the wrong case. */
function resembles(word: string, option: string): boolean {
  const [short, long] = [word.toLowerCase(), option.toLowerCase()].sort((a, b) => a.length - b.length) as [
    string,
    string,
  ];
  return short === long || [...long].some((_, i) => long.slice(0, i) + long.slice(i + 1) === short);
}

function tagsInLine(line: string, fault: Option['fault']): Annotation[] {
  const tags: Annotation[] = [];
  let current: Annotation | undefined;
  // Apostrophes in the prose before the first tag are not quotes.
  for (const [, key, single, double, bare] of line.replace(/^.*?(?=(?<!\S)@|$)/, '').matchAll(WORD)) {
    const value = bare ?? (single ?? double)!.replace(/\\(['"\\])/g, '$1');
    if (!key && bare?.startsWith('@')) {
      const name = /^@(\w*)/.exec(bare)![1]!;
      const kind = kindNamed(name) ?? (name === 'reference' ? 'references' : undefined);
      if (kind && bare !== `@${kind}`) throw fault(`Write @${kind}, followed by options such as name=value.`);
      current = kind && { kind, entries: [] };
      if (current) tags.push(current);
    } else if (current && current.kind !== 'ignore') {
      const names = ANNOTATIONS[current.kind];
      if (bare && /^['"]/.test(bare)) throw fault(`Close the quote of ${bare} on the same line.`);
      if (key) current.entries.push([key.slice(0, -1), { value, fault }]);
      else if (bare && (names.includes(bare) || current.entries.length > 0))
        current.entries.push([bare, { value: true, fault }]);
      else {
        const meant = bare && (TYPE_WORDS.test(bare) ? `type=${bare}` : names.find((name) => resembles(bare, name)));
        if (meant && current.kind !== 'table') throw fault(`Write ${meant}, or ${names[0]}=${bare} if that is a name.`);
        current.entries.push([names[0]!, { value, fault }]);
      }
    }
  }
  return tags;
}

/** The compiler drops a comment that shares a line with the code before it, so the text is read here. */
function tagsOf(node: ts.Node): Annotation[] {
  const trivia = node.getSourceFile().text.slice(node.pos, node.getStart());
  return [...trivia.matchAll(/\/\/.*|\/\*[^]*?\*\//g)].flatMap(({ 0: comment, index }) => {
    if (!comment.startsWith('/**')) return [];
    const trails =
      node.pos > 0 && !trivia.slice(0, index).includes('\n') && trivia.slice(index + comment.length).includes('\n');
    return [...comment.slice(0, -2).matchAll(/.+/g)].flatMap((line) => {
      const fault: Option['fault'] = (message) => faultAt(node, message, node.pos + index + line.index);
      const tags = tagsInLine(line[0].replace(/^\s*\/?\*+/, ''), fault);
      if (trails && tags[0]) throw fault(`Put @${tags[0].kind} before the declaration that it is about, not after it.`);
      return tags;
    });
  });
}

/** The name under which `sluice-orm/decorators` exports what is called, whatever it was imported as. */
function decoratorName(callee: ts.Expression, checker: ts.TypeChecker): string | undefined {
  const local = checker.getSymbolAtLocation(ts.isPropertyAccessExpression(callee) ? callee.expression : callee);
  const declaration = local?.declarations?.[0];
  if (declaration && ts.isNamespaceImport(declaration) && ts.isPropertyAccessExpression(callee))
    return declaration.parent.parent.moduleSpecifier.getText().includes('sluice-orm/decorators')
      ? callee.name.text
      : undefined;
  for (
    let symbol = local;
    symbol && symbol.flags & ts.SymbolFlags.Alias;
    symbol = checker.getImmediateAliasedSymbol(symbol)
  ) {
    const imported = packageImport(symbol);
    if (imported?.from === 'sluice-orm/decorators') return imported.name;
  }
  // Re-exported by a module of the application.
  const target = checker.getTypeAtLocation(callee).getSymbol();
  const file = target?.declarations?.[0]?.getSourceFile().fileName ?? '';
  return /\/packages\/decorators\/(src|dist)\//.test(file) ? target?.name : undefined;
}

function decoratorsOf(node: ts.Node, checker: ts.TypeChecker): Annotation[] {
  return (ts.canHaveDecorators(node) ? (ts.getDecorators(node) ?? []) : []).flatMap(({ expression }) => {
    const isCall = ts.isCallExpression(expression);
    const kind = kindNamed(decoratorName(isCall ? expression.expression : expression, checker) ?? '');
    if (!kind) return [];
    if (!isCall) throw faultAt(expression, `Call the decorator: @${expression.getText()}().`);
    // A function names the other class, which the property's type says as well.
    const entries = expression.arguments
      .filter((argument) => !ts.isArrowFunction(argument))
      .flatMap((argument): [string, Option][] => {
        const option = optionAt(argument, checker);
        return typeof option.value === 'string' ? [['name', option]] : optionsIn(argument, checker);
      });
    return [{ kind, entries }];
  });
}

export function annotationsOf(node: ts.Node, checker: ts.TypeChecker): Annotations {
  const annotations: Annotations = {};
  for (const { kind, entries } of [...tagsOf(node), ...decoratorsOf(node, checker)]) {
    const [name, option] = entries.find(([each]) => !ANNOTATIONS[kind].includes(each)) ?? [];
    if (option) throw option.fault(`@${kind} has no option ${name}. Its options are: ${ANNOTATIONS[kind].join(', ')}.`);
    annotations[kind] = (annotations[kind] ?? new Options()).with(new Options(entries));
  }
  return annotations;
}
