import { type DialectName, flatten, isName, type Token, tokenize, wordOf } from './tokens';

const SYNONYMS: Partial<Record<string, string>> = { '!=': '<>', '==': '=' };

const unwrapped = (tokens: readonly Token[]): readonly Token[] =>
  tokens.length === 1 && tokens[0]!.kind === 'group' ? unwrapped(tokens[0]!.items) : tokens;

/** One spelling for SQL that differs only in spacing, case, quoting or outer parentheses. */
export function normalized(sql: string, dialect: DialectName): string {
  const spell = (tokens: readonly Token[]): string => unwrapped(tokens).map(spellOne).join(' ');
  const spellOne = ({ kind, text, value, items }: Token): string => {
    if (kind === 'group') return `(${spell(items)})`;
    if (kind === 'string') return JSON.stringify(value);
    return kind === 'name' && dialect === 'postgres' ? value : (SYNONYMS[text] ?? value.toLowerCase());
  };
  return spell(tokenize(sql, dialect));
}

const CAST_WORDS = new Set(['varying', 'precision', 'with', 'without', 'time', 'zone']);

/** Leaves out the `::type` that PostgreSQL puts after its constants. */
function withoutCasts(tokens: readonly Token[]): Token[] {
  const kept: Token[] = [];
  for (let i = 0; i < tokens.length; i++) {
    const token = tokens[i]!;
    if (token.text !== '::') {
      kept.push(token.kind === 'group' ? { ...token, items: withoutCasts(token.items) } : token);
      continue;
    }
    i++;
    while (CAST_WORDS.has(wordOf(tokens[i + 1])) || tokens[i + 1]?.kind === 'group') i++;
    while (tokens[i + 1]?.text === '[' && tokens[i + 2]?.text === ']') i += 2;
  }
  return kept;
}

/** The text of an expression that is only a string, a number or a boolean. */
export function constantOf(sql: string, dialect: DialectName): string | undefined {
  const [first, second, ...rest] = unwrapped(withoutCasts(tokenize(sql, dialect)));
  if (!first || rest.length > 0) return undefined;
  if (second) return first.text === '-' && second.kind === 'number' ? `-${second.text}` : undefined;
  if (['true', 'false'].includes(wordOf(first))) return wordOf(first);
  // In a default, SQLite reads a name in double quotes as a string.
  return ['string', 'number', 'name'].includes(first.kind) ? first.value : undefined;
}

/** For a condition that only lists the strings which a column may hold, that column and those strings. */
export function membershipOf(sql: string, dialect: DialectName): { column: string; members: string[] } | undefined {
  const [subject, ...rest] = flatten(withoutCasts(tokenize(sql, dialect)));
  const members = rest.filter(({ kind }) => kind === 'string').map(({ value }) => value);
  const operator = rest
    .filter((token) => token.kind !== 'string' && !['[', ']', ',', '_utf8mb4'].includes(token.text))
    .map(({ text }) => text.toLowerCase());
  const isList = ['in', '= any array', '='].includes(operator.join(' '));
  return isName(subject) && isList && members.length > 0 ? { column: subject!.value, members } : undefined;
}

function namesIn(tokens: readonly Token[]): Token[] {
  return tokens.flatMap((token, i) => {
    if (token.kind === 'group') return namesIn(token.items);
    const isFunction = token.kind === 'word' && tokens[i + 1]?.start === token.start + token.text.length;
    const isCall = isFunction && tokens[i + 1]?.kind === 'group';
    return isName(token) && !isCall && tokens[i - 1]?.text !== '::' ? [token] : [];
  });
}

const spells = (token: Token, name: string, dialect: DialectName): boolean =>
  dialect === 'postgres' ? token.value === name : token.value.toLowerCase() === name.toLowerCase();

export function mentions(sql: string | undefined, names: readonly string[], dialect: DialectName): boolean {
  if (sql === undefined || names.length === 0) return false;
  return namesIn(tokenize(sql, dialect)).some((token) => names.some((name) => spells(token, name, dialect)));
}

/** `replacements` maps a name to the SQL that takes its place. */
export function withNamesReplaced(
  sql: string,
  replacements: readonly (readonly [string, string])[],
  dialect: DialectName,
): string {
  return namesIn(tokenize(sql, dialect)).reduceRight((text, token) => {
    const replacement = replacements.find(([name]) => spells(token, name, dialect))?.[1];
    return replacement ? text.slice(0, token.start) + replacement + text.slice(token.start + token.text.length) : text;
  }, sql);
}
