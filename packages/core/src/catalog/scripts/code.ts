import { escapeInvisible, indentedBlock } from '../../support/source-text';

const WIDTH = 116;

/** A TypeScript string, in the quotes that need fewer escapes. */
export function quoted(text: string): string {
  const quote = text.split("'").length > text.split('"').length ? '"' : "'";
  return quote + escapeInvisible(text.replaceAll('\\', '\\\\').replaceAll(quote, `\\${quote}`)) + quote;
}

export const comment = (text: string): string => `// ${escapeInvisible(text)}`;

/** On one line if that fits, else with a line for each item. */
export function enclosed(open: string, items: readonly string[], close: string): string {
  const line = open + items.join(', ') + close;
  if (line.length <= WIDTH) return line;
  const lines = items.map((item) => `${item},`);
  return indentedBlock(open, lines, close);
}

export const stringList = (items: readonly string[]): string => `[${items.map(quoted).join(', ')}]`;
