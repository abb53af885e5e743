const WIDTH = 116;

/** Spells out whatever an editor would hide, or would take for the end of a line. */
const visible = (text: string): string =>
  text.replace(/[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu, (character) =>
    character === '\n' ? '\\n' : `\\u{${character.codePointAt(0)!.toString(16)}}`,
  );

/** A TypeScript string, in the quotes that need fewer escapes. */
export function quoted(text: string): string {
  const quote = text.split("'").length > text.split('"').length ? '"' : "'";
  return quote + visible(text.replaceAll('\\', '\\\\').replaceAll(quote, `\\${quote}`)) + quote;
}

export const comment = (text: string): string => `// ${visible(text)}`;

const indented = (text: string): string => text.replace(/^(?=.)/gm, '  ');

export const block = (open: string, lines: readonly string[], close: string): string =>
  [open, ...lines.map(indented), close].join('\n');

/** On one line if that fits, else with a line for each item. */
export function enclosed(open: string, items: readonly string[], close: string): string {
  const line = open + items.join(', ') + close;
  return line.length <= WIDTH
    ? line
    : block(
        open,
        items.map((item) => `${item},`),
        close,
      );
}

export const stringList = (items: readonly string[]): string => `[${items.map(quoted).join(', ')}]`;
