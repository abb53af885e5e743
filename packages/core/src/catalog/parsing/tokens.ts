export interface Token {
  /** A `word` is bare and a `name` is quoted. A `group` is what stands in parentheses. */
  readonly kind: 'word' | 'name' | 'string' | 'number' | 'symbol' | 'group';
  /** As written. */
  readonly text: string;
  /** Without quotes and escapes; for a group, the text inside it. */
  readonly value: string;
  readonly start: number;
  readonly items: readonly Token[];
}

/** How one database spells SQL. */
export interface Syntax {
  readonly tokenPattern: RegExp;
  /** A backslash escapes in every string. */
  readonly hasEscapes: boolean;
  /** Beyond the standard's, the words that start an item of CREATE TABLE which is no column, and a column's clause. */
  readonly tableClauses: readonly string[];
  readonly columnClauses: readonly string[];
  /** One spelling for the quoted names that mean the same column. */
  readonly fold: (name: string) => string;
  /** Leaves out the casts that the database adds to an expression when it shows one. */
  readonly withoutCasts?: (tokens: readonly Token[]) => Token[];
  /** Besides `in` and `=`, the operators with which the database shows that a column is one of some strings. */
  readonly listOperators?: readonly string[];
  /** Besides commas, the tokens that it shows around those strings. */
  readonly listFillers?: readonly string[];
}

export const PLAIN_STRING = String.raw`'(?:[^']|'')*'`;
export const ESCAPED_STRING = String.raw`'(?:[^'\\]|''|\\.)*'`;
export const QUOTED_NAME = '"(?:[^"]|"")*"|`(?:[^`]|``)*`';

export const lowerAscii = (name: string): string => name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());

export function tokenPattern(string: string, name: string): RegExp {
  const parts = [
    String.raw`\s+|--[^\n]*|/\*.*?\*/`,
    `(?<string>${string})`,
    `(?<name>${name})`,
    String.raw`(?<number>0x[\da-f]+|(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)`,
    String.raw`(?<word>[\w$\u0080-\uffff]+)`,
    '(?<symbol>::|[<>!=]=|<>|.)',
  ];
  return new RegExp(parts.join('|'), 'gis');
}

const ESCAPES: Partial<Record<string, string>> = { n: '\n', r: '\r', t: '\t', b: '\b', 0: '\0', Z: '\x1a' };

function unquote(text: string, hasEscapes: boolean): string {
  if (/^e/i.test(text)) return unquote(text.slice(1), true);
  const quote = text[0]!;
  const inner = text.slice(1, -1);
  if (quote === '[') return inner;
  return hasEscapes && quote === "'"
    ? inner.replace(/''|\\(.)/gs, (_, escaped: string = "'") => ESCAPES[escaped] ?? escaped)
    : inner.replaceAll(quote + quote, quote);
}

/** Splits SQL into tokens, nested by parentheses. Comments are left out. */
export function tokenize(sql: string, syntax: Syntax): Token[] {
  const open = [{ start: 0, items: [] as Token[] }];
  for (const { 0: text, index: start, groups } of sql.matchAll(syntax.tokenPattern)) {
    const kind = Object.keys(groups!).find((name) => groups![name] !== undefined) as Token['kind'] | undefined;
    if (text === '(') {
      open.push({ start, items: [] });
    } else if (text === ')' && open.length > 1) {
      const group = open.pop()!;
      const whole = sql.slice(group.start, start + 1);
      open.at(-1)!.items.push({ ...group, kind: 'group', text: whole, value: textOf(group.items, sql) });
    } else if (kind) {
      const value = kind === 'string' || kind === 'name' ? unquote(text, syntax.hasEscapes) : text;
      open.at(-1)!.items.push({ kind, text, value, start, items: [] });
    }
  }
  return open.flatMap(({ items }) => items);
}

/** The stretch of `sql` that the tokens were read from. */
export function textOf(tokens: readonly Token[], sql: string): string {
  const last = tokens.at(-1);
  return last ? sql.slice(tokens[0]!.start, last.start + last.text.length) : '';
}

/** A bare word in lower case, or nothing for any other token. */
export const wordOf = (token: Token | undefined): string => (token?.kind === 'word' ? token.text.toLowerCase() : '');

export const isName = (token: Token | undefined): boolean => token?.kind === 'word' || token?.kind === 'name';

export const flatten = (tokens: readonly Token[]): Token[] =>
  tokens.flatMap((token) => (token.kind === 'group' ? flatten(token.items) : [token]));

export function splitAtCommas(tokens: readonly Token[]): Token[][] {
  const parts: Token[][] = tokens.length > 0 ? [[]] : [];
  for (const token of tokens) {
    if (token.text === ',') parts.push([]);
    else parts.at(-1)!.push(token);
  }
  return parts;
}
