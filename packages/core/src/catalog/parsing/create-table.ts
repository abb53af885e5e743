import { splitAtCommas, type Syntax, textOf, type Token, tokenize, wordOf } from './tokens';

/** A constraint or attribute, of a column or of a table. */
export interface Clause {
  /** Its first word: `primary`, `not`, `default`, `check`, `references`, `foreign`, … */
  readonly kind: string;
  readonly name: string | undefined;
  /** From its first word on. */
  readonly tokens: readonly Token[];
  /** The SQL of its name, if any, and of `tokens`. */
  readonly prefix: string;
  readonly body: string;
}

export interface ParsedColumn {
  readonly name: string;
  readonly quotedName: string;
  readonly type: string;
  readonly clauses: readonly Clause[];
}

/** The text of a CREATE TABLE, split into clauses. Nothing is interpreted, so that it can be written back whole. */
export interface ParsedCreateTable {
  readonly columns: readonly ParsedColumn[];
  readonly constraints: readonly Clause[];
  /** What follows the closing parenthesis. */
  readonly options: string;
}

const CONSTRAINTS = ['constraint', 'primary', 'unique', 'check', 'foreign'];
const COLUMN_CLAUSES = [...CONSTRAINTS, 'not', 'null', 'default', 'collate', 'references', 'generated', 'as'];

function startsClause(tokens: readonly Token[], at: number, syntax: Syntax): boolean {
  const [before, word, after] = [-1, 0, 1].map((offset) => wordOf(tokens[at + offset])) as [string, string, string];
  if (['not', 'set', 'default', 'always', 'constraint'].includes(before) && wordOf(tokens[at - 2]) !== 'set')
    return false;
  if (wordOf(tokens[at - 2]) === 'constraint' || (word === 'not' && after !== 'null')) return false;
  return COLUMN_CLAUSES.includes(word) || syntax.columnClauses.includes(word);
}

function clauseOf(all: readonly Token[], sql: string): Clause {
  const isNamed = wordOf(all[0]) === 'constraint';
  const tokens = all.slice(isNamed ? 2 : 0);
  return {
    kind: wordOf(tokens[0]),
    name: isNamed ? all[1]?.value : undefined,
    tokens,
    prefix: isNamed ? `${textOf(all.slice(0, 2), sql)} ` : '',
    body: textOf(tokens, sql),
  };
}

function splitBefore(tokens: readonly Token[], starts: (at: number) => boolean): Token[][] {
  const parts: Token[][] = [[]];
  tokens.forEach((token, at) => (starts(at) ? parts.push([token]) : parts.at(-1)!.push(token)));
  return parts;
}

function columnOf([name, ...rest]: readonly Token[], sql: string, syntax: Syntax): ParsedColumn {
  const [type, ...clauses] = splitBefore(rest, (at) => startsClause(rest, at, syntax));
  return {
    name: name!.value,
    quotedName: name!.text,
    type: textOf(type!, sql),
    clauses: clauses.map((tokens) => clauseOf(tokens, sql)),
  };
}

/** One item may hold several constraints, as not every database needs commas between them. */
function constraintsOf(tokens: readonly Token[], sql: string): Clause[] {
  const starts = (at: number): boolean =>
    at > 0 && CONSTRAINTS.includes(wordOf(tokens[at])) && ![1, 2].some((n) => wordOf(tokens[at - n]) === 'constraint');
  return splitBefore(tokens, starts).map((part) => clauseOf(part, sql));
}

export function parseTable(sql: string, syntax: Syntax): ParsedCreateTable {
  const tokens = tokenize(sql, syntax);
  const at = tokens.findIndex(({ kind }) => kind === 'group');
  const items = splitAtCommas(tokens[at]?.items ?? []);
  const isConstraint = ([first]: Token[]): boolean =>
    CONSTRAINTS.includes(wordOf(first)) || syntax.tableClauses.includes(wordOf(first));
  return {
    columns: items.filter((item) => !isConstraint(item)).map((item) => columnOf(item, sql, syntax)),
    constraints: items.filter(isConstraint).flatMap((item) => constraintsOf(item, sql)),
    options: textOf(tokens.slice(at + 1), sql),
  };
}

export const clauseSql = ({ prefix, body }: Clause): string => prefix + body;

export const groupOf = (clause: Clause | undefined): Token | undefined =>
  clause?.tokens.find(({ kind }) => kind === 'group');

/** The first name of each entry of a parenthesised list. */
export const namesOf = (group: Token | undefined): string[] =>
  splitAtCommas(group?.items ?? []).map(([first]) => first!.value);

export const findClause = (clauses: readonly Clause[], ...kinds: string[]): Clause | undefined =>
  clauses.find(({ kind }) => kinds.includes(kind));

export function defaultOf({ clauses }: ParsedColumn): string | undefined {
  const sql = findClause(clauses, 'default')?.body.slice('default'.length).trim();
  return sql?.toLowerCase() === 'null' ? undefined : sql;
}

export const computationOf = ({ clauses }: ParsedColumn): string | undefined =>
  groupOf(findClause(clauses, 'generated', 'as'))?.value;
