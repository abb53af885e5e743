import { type Token, wordOf } from '../../../catalog/parsing/tokens';

/** The words that continue the name of a type, as in `timestamp with time zone`. */
const TYPE_WORDS = new Set(['varying', 'precision', 'with', 'without', 'time', 'zone']);

/** Returns the position after the type whose name starts at `start`, with its size and its array brackets. */
function endOfType(tokens: readonly Token[], start: number): number {
  let end = start + 1;
  while (TYPE_WORDS.has(wordOf(tokens[end])) || tokens[end]?.kind === 'group') end++;
  while (tokens[end]?.text === '[' && tokens[end + 1]?.text === ']') end += 2;
  return end;
}

/** Leaves out each `::type`. PostgreSQL puts one after most constants in the SQL that it shows. */
export function withoutCasts(tokens: readonly Token[]): Token[] {
  const kept: Token[] = [];
  let at = 0;
  while (at < tokens.length) {
    const token = tokens[at]!;
    if (token.text === '::') {
      at = endOfType(tokens, at + 1);
    } else {
      kept.push(token.kind === 'group' ? { ...token, items: withoutCasts(token.items) } : token);
      at++;
    }
  }
  return kept;
}
