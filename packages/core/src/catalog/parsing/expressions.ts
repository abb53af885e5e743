import { flatten, isName, lowerAscii, type Syntax, type Token, tokenize, wordOf } from './tokens';

const SYNONYMS = new Map(Object.entries({ '!=': '<>', '==': '=' }));

const folded = ({ kind, value }: Token, { fold }: Syntax): string => fold(kind === 'name' ? value : lowerAscii(value));

const unwrapped = (tokens: readonly Token[]): readonly Token[] =>
  tokens.length === 1 && tokens[0]!.kind === 'group' ? unwrapped(tokens[0]!.items) : tokens;

/** One spelling for SQL that differs only in spacing, case, quoting or outer parentheses. */
export function normalized(sql: string, syntax: Syntax): string {
  const spell = (tokens: readonly Token[]): string => unwrapped(tokens).map(spellOne).join(' ');
  const spellOne = (token: Token): string => {
    const { kind, text, value, items } = token;
    if (kind === 'group') return `(${spell(items)})`;
    if (kind === 'string') return JSON.stringify(value);
    return SYNONYMS.get(text) ?? folded(token, syntax);
  };
  return spell(tokenize(sql, syntax));
}

function tokensWithoutCasts(sql: string, syntax: Syntax): Token[] {
  const tokens = tokenize(sql, syntax);
  return syntax.withoutCasts?.(tokens) ?? tokens;
}

/** The text of an expression that is only a string, a number or a boolean. */
export function constantOf(sql: string, syntax: Syntax): string | undefined {
  const [first, second, ...rest] = unwrapped(tokensWithoutCasts(sql, syntax));
  if (!first || rest.length > 0) return undefined;
  if (second) return first.text === '-' && second.kind === 'number' ? `-${second.text}` : undefined;
  if (['true', 'false'].includes(wordOf(first))) return wordOf(first);
  // In a default, SQLite reads a name in double quotes as a string.
  return ['string', 'number', 'name'].includes(first.kind) ? first.value : undefined;
}

/** For a condition that only lists the strings which a column may hold, that column and those strings. */
export function membershipOf(sql: string, syntax: Syntax): { column: string; members: string[] } | undefined {
  const [subject, ...rest] = flatten(tokensWithoutCasts(sql, syntax));
  const members = rest.filter(({ kind }) => kind === 'string').map(({ value }) => value);
  const fillers = [',', ...(syntax.listFillers ?? [])];
  const operator = rest
    .filter((token) => token.kind !== 'string' && !fillers.includes(token.text))
    .map(({ text }) => text.toLowerCase());
  const isList = ['in', '=', ...(syntax.listOperators ?? [])].includes(operator.join(' '));
  return isName(subject) && isList && members.length > 0 ? { column: subject!.value, members } : undefined;
}

/** The tokens that may name a column or a table. The name of a function is left out. */
function namesIn(tokens: readonly Token[]): Token[] {
  return tokens.flatMap((token, i) => {
    if (token.kind === 'group') return namesIn(token.items);
    const isFunction = token.kind === 'word' && tokens[i + 1]?.start === token.start + token.text.length;
    const isCall = isFunction && tokens[i + 1]?.kind === 'group';
    return isName(token) && !isCall ? [token] : [];
  });
}

const spells = (token: Token, name: string, syntax: Syntax): boolean => folded(token, syntax) === syntax.fold(name);

/** Whether the SQL uses any of these names of columns or tables. */
export function mentions(sql: string | undefined, names: readonly string[], syntax: Syntax): boolean {
  if (sql === undefined || names.length === 0) return false;
  return namesIn(tokensWithoutCasts(sql, syntax)).some((token) => names.some((name) => spells(token, name, syntax)));
}

/** `replacements` maps a name to the SQL that takes its place. */
export function withNamesReplaced(
  sql: string,
  replacements: readonly (readonly [string, string])[],
  syntax: Syntax,
): string {
  return namesIn(tokensWithoutCasts(sql, syntax)).reduceRight((text, token) => {
    const replacement = replacements.find(([name]) => spells(token, name, syntax))?.[1];
    return replacement ? text.slice(0, token.start) + replacement + text.slice(token.start + token.text.length) : text;
  }, sql);
}
